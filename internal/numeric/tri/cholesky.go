package tri

import (
	"context"
	"math"
	"slices"

	"bigfit/internal/numeric/kernel"
)

const (
	stripWidth = kernel.StripWidth
	blockSize  = kernel.StripDepth / stripWidth * stripWidth // columns eliminated together
)

// Weights for packing a strip. They are never written.
var (
	ones      = slices.Repeat([]float64{1}, kernel.StripDepth)
	minusOnes = slices.Repeat([]float64{-1}, kernel.StripDepth)
)

// Cholesky is a factor L with L L' equal to a matrix, less its skipped rows
// and columns. A skipped column of L is zero, but its row is kept for Regress.
type Cholesky struct {
	l *Matrix
}

// Factor overwrites m with its Cholesky factor, taking the columns in order.
//
// skip, unless nil, is asked about each column in turn, with its squared pivot
// and its original diagonal element. A column is left out of the factor if
// skip says so or if its pivot is not positive.
func Factor(ctx context.Context, m *Matrix, skip func(j int, pivot, diagonal float64) bool) (*Cholesky, error) {
	f := factoring{m: m, skip: skip, strip: kernel.NewStrip(), diagonal: make([]float64, m.N)}
	for j := range f.diagonal {
		f.diagonal[j] = m.At(j, j)
	}
	for lo := 0; lo < m.N; lo += blockSize {
		hi := min(lo+blockSize, m.N)
		for j := lo; j < m.N; j += stripWidth {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			f.eliminate(lo, min(j, hi), j)
			if j < hi {
				f.finishStrip(j, min(j+stripWidth, hi))
			}
		}
	}
	return &Cholesky{l: m}, nil
}

type factoring struct {
	m        *Matrix
	skip     func(j int, pivot, diagonal float64) bool
	diagonal []float64
	strip    *kernel.Strip
}

// eliminate takes the finished columns lo to hi out of the strip that starts at column first.
func (f *factoring) eliminate(lo, hi, first int) {
	m := f.m
	end := min(first+stripWidth, m.N)
	m.packTransposed(f.strip, first, end, lo, minusOnes[:hi-lo])
	f.strip.MulAdd(first, m.N, func(i int) (c, a []float64) { return m.span(i, first, end), m.Row(i)[lo:hi] })
}

// finishStrip factors columns lo to hi, from which all earlier ones are eliminated.
func (f *factoring) finishStrip(lo, hi int) {
	var reciprocal [stripWidth]float64
	var columns [stripWidth][stripWidth]float64 // the strip's own triangle, transposed
	for i := lo; i < f.m.N; i++ {
		row := f.m.span(i, lo, hi)
		for j := range min(i, hi) - lo {
			v := row[j] * reciprocal[j]
			row[j] = v
			if i < hi {
				columns[j][i-lo] = v
			}
			rest := row[j+1:]
			for k, l := range columns[j][j+1:][:len(rest)] {
				rest[k] -= v * l
			}
		}
		if i < hi {
			row[i-lo], reciprocal[i-lo] = f.root(i, row[i-lo])
		}
	}
}

// root returns L's diagonal element and its reciprocal, or zeros for a skipped column.
func (f *factoring) root(j int, pivot float64) (root, reciprocal float64) {
	if (f.skip != nil && f.skip(j, pivot, f.diagonal[j])) || !(pivot > 0) {
		return 0, 0
	}
	root = math.Sqrt(pivot)
	return root, 1 / root
}

// Skipped reports whether column j was left out of the factor.
func (c *Cholesky) Skipped(j int) bool { return c.l.At(j, j) == 0 }

// Solve sets dst to the solution of m x = b, with 0 for skipped columns. dst may be b.
func (c *Cholesky) Solve(dst, b []float64) {
	for i := range c.l.N {
		if row := c.l.Row(i); row[i] == 0 {
			dst[i] = 0
		} else {
			dst[i] = (b[i] - kernel.Dot(row[:i], dst)) / row[i]
		}
	}
	c.backSubstitute(dst[:c.l.N])
}

// Regress sets dst[:j] to the coefficients of column j, skipped or not, on
// the kept columns before it, and the rest of dst to 0.
func (c *Cholesky) Regress(j int, dst []float64) {
	clear(dst[j:])
	copy(dst, c.l.Row(j)[:j])
	c.backSubstitute(dst[:j])
}

// backSubstitute overwrites y with the solution of L'x = y in the leading len(y) columns.
func (c *Cholesky) backSubstitute(y []float64) {
	for i := len(y) - 1; i >= 0; i-- {
		if row := c.l.Row(i); row[i] == 0 {
			y[i] = 0
		} else {
			y[i] /= row[i]
			kernel.Axpy(-y[i], row[:i], y)
		}
	}
}
