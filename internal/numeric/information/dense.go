package information

import (
	"context"

	"bigfit/internal/numeric/gram"
	"bigfit/internal/numeric/kernel"
	"bigfit/internal/numeric/tri"
	"bigfit/sparse"
)

// Dense is the Structure that holds every element, as a packed triangle.
type Dense struct{ P int }

// Bytes implements Structure.
func (d Dense) Bytes() int64 { return tri.Bytes(d.P) }

// New implements Structure.
func (d Dense) New() Matrix { return NewPacked(d.P) }

// NewAccumulator implements Structure.
func (Dense) NewAccumulator(layout *sparse.Layout) Accumulator { return denseSum{gram.New(layout)} }

type denseSum struct{ gram *gram.Gram }

func (s denseSum) Add(into Matrix, x *sparse.Batch, w []float64) { s.gram.Add(Triangle(into), x, w) }
func (s denseSum) Flush(into Matrix)                             { s.gram.Flush(Triangle(into)) }

// Packed is the Matrix and the Inverse of the Dense structure.
type Packed struct{ *tri.Matrix }

// NewPacked returns a p × p matrix of zeros.
func NewPacked(p int) Packed { return Packed{tri.New(p)} }

// Triangle returns the elements of a Packed matrix, or nil for none. It is for
// the methods that fill or read every element, and so need the Dense structure.
func Triangle(m Symmetric) *tri.Matrix {
	if m == nil {
		return nil
	}
	return m.(Packed).Matrix
}

// Size implements Symmetric.
func (m Packed) Size() int { return m.N }

// Structure implements Matrix.
func (m Packed) Structure() Structure { return Dense{m.N} }

// Add implements Matrix.
func (m Packed) Add(other Matrix) { m.Matrix.Add(Triangle(other)) }

// CopyFrom implements Matrix.
func (m Packed) CopyFrom(other Matrix) { copy(m.Data, Triangle(other).Data) }

// AddDiagonal implements Matrix.
func (m Packed) AddDiagonal(j int, value float64) { m.AddAt(j, j, value) }

// Factor implements Matrix.
func (m Packed) Factor(ctx context.Context, skip Skip) (Factor, error) {
	factor, err := tri.Factor(ctx, m.Matrix, skip)
	if err != nil {
		return nil, err
	}
	return denseFactor{factor}, nil
}

// Moved implements Matrix.
func (m Packed) Moved(into Structure, position []int) Matrix {
	moved := into.New()
	elements := Triangle(moved)
	for i, to := range position {
		for j, value := range m.Row(i) {
			elements.Set(to, position[j], value)
		}
	}
	return moved
}

// DotRow implements Covariance.
func (m Packed) DotRow(i int, x []float64) float64 { return kernel.Dot(x, m.Row(i)) }

// Sandwich implements Inverse.
func (m Packed) Sandwich(ctx context.Context, meat Matrix) (Inverse, error) {
	product, err := tri.Sandwich(ctx, m.Matrix, Triangle(meat))
	return Packed{product}, err
}

// Subtract implements Inverse.
func (m Packed) Subtract(j int, index []int, weight []float64) {
	column := make([]float64, m.N)
	for i := range column {
		column[i] = m.At(i, j)
	}
	// Subtracting weight × column from both sides, with half of the variance term
	// folded into each.
	for k, to := range index {
		column[to] -= weight[k] * m.At(j, j) / 2
	}
	for k, to := range index {
		for i, value := range column {
			m.AddAt(i, to, -weight[k]*value)
		}
		m.AddAt(to, to, -weight[k]*column[to])
	}
}

type denseFactor struct{ *tri.Cholesky }

func (f denseFactor) Inverse(ctx context.Context) (Inverse, error) {
	inverse, err := f.Cholesky.Inverse(ctx)
	return Packed{inverse}, err
}
