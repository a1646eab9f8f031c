// Package tri holds symmetric matrices as packed lower triangles, and factors
// and inverts them in place, so that a fit needs half of p × p.
package tri

import (
	"bigfit/internal/numeric/hugepage"
	"bigfit/internal/numeric/kernel"
)

// Matrix is a symmetric N × N matrix. Its lower triangle is packed by rows:
// element (i, j), j <= i, is Data[i(i+1)/2+j].
type Matrix struct {
	N    int
	Data []float64
}

// New returns an n × n matrix of zeros.
func New(n int) *Matrix { return &Matrix{N: n, Data: hugepage.Make[float64](n * (n + 1) / 2)} }

// Bytes is the memory that an n × n matrix takes.
func Bytes(n int) int64 { return 4 * int64(n) * int64(n+1) }

// Row returns elements (i, 0) to (i, i), sharing their memory.
func (m *Matrix) Row(i int) []float64 {
	start := i * (i + 1) >> 1
	return m.Data[start : start+i+1 : start+i+1]
}

// At returns element (i, j), in either order.
func (m *Matrix) At(i, j int) float64 { return m.Data[position(i, j)] }

// Set sets elements (i, j) and (j, i).
func (m *Matrix) Set(i, j int, v float64) { m.Data[position(i, j)] = v }

// AddAt adds v to element (i, j), which is also element (j, i).
func (m *Matrix) AddAt(i, j int, v float64) { m.Data[position(i, j)] += v }

func position(i, j int) int {
	row := max(i, j)
	return row*(row+1)>>1 + min(i, j)
}

// Zero sets every element to 0.
func (m *Matrix) Zero() { clear(m.Data) }

// Add adds other, of the same size, to m.
func (m *Matrix) Add(other *Matrix) { kernel.Axpy(1, other.Data, m.Data) }

// Scale multiplies every element by f.
func (m *Matrix) Scale(f float64) {
	for i := range m.Data {
		m.Data[i] *= f
	}
}

// Clone returns a copy of m.
func (m *Matrix) Clone() *Matrix {
	clone := New(m.N)
	copy(clone.Data, m.Data)
	return clone
}

// MulVec sets dst to m x. dst must not be x.
func (m *Matrix) MulVec(dst, x []float64) {
	for i := range m.N {
		row := m.Row(i)
		dst[i] = kernel.Dot(row, x)
		kernel.Axpy(x[i], row[:i], dst)
	}
}

// span returns the part of row i that lies in columns lo to hi, for lo <= i.
func (m *Matrix) span(i, lo, hi int) []float64 { return m.Row(i)[lo:min(hi, i+1)] }

// packTransposed makes a strip's columns from rows first to end: their elements from lo on, times w.
func (m *Matrix) packTransposed(strip *kernel.Strip, first, end, lo int, w []float64) {
	var rows [stripWidth][]float64
	for i := first; i < end; i++ {
		rows[i-first] = m.Row(i)
	}
	strip.SetColumns(rows[:end-first], lo, w)
}
