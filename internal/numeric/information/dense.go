package information

import (
	"context"
	"encoding/gob"

	"bigfit/internal/numeric/gram"
	"bigfit/internal/numeric/kernel"
	"bigfit/internal/numeric/tri"
	"bigfit/sparse"
)

// Dense is the Structure that holds every element, as a packed triangle.
type Dense struct{ P int }

func init() {
	gob.Register(Dense{})
	gob.Register(Packed{})
}

// Size implements Structure.
func (d Dense) Size() int { return d.P }

// Bytes implements Structure.
func (d Dense) Bytes() int64 { return tri.Bytes(d.P) }

// New implements Structure.
func (d Dense) New() Matrix { return NewPacked(d.P) }

// NewSum implements Structure.
func (d Dense) NewSum() Sum { return d.New() }

// NewAccumulator implements Structure.
func (Dense) NewAccumulator(layout *sparse.Layout) Accumulator { return denseSum{gram.New(layout)} }

// Precedes implements Structure.
func (Dense) Precedes(i, j int) bool { return i < j }

type denseSum struct{ gram *gram.Gram }

func (s denseSum) Add(into Sum, x *sparse.Batch, w []float64) { s.gram.Add(Triangle(into), x, w) }
func (s denseSum) Flush(into Sum)                             { s.gram.Flush(Triangle(into)) }

// Packed is the Matrix and the Inverse of the Dense structure.
type Packed struct{ *tri.Matrix }

// NewPacked returns a p × p matrix of zeros.
func NewPacked(p int) Packed { return Packed{tri.New(p)} }

// Triangle returns the elements of a Packed matrix, or nil for none. It is for
// the methods that fill or read every element, and so need the Dense structure.
func Triangle(m Sum) *tri.Matrix {
	if m == nil {
		return nil
	}
	return m.(Packed).Matrix
}

// Size implements Symmetric.
func (m Packed) Size() int { return m.N }

// Structure implements Matrix.
func (m Packed) Structure() Structure { return Dense{m.N} }

// Form implements Matrix.
func (m Packed) Form() Form { return m.Structure() }

// Add implements Matrix.
func (m Packed) Add(other Sum) { m.Matrix.Add(Triangle(other)) }

// Contents implements Matrix.
func (m Packed) Contents() []any { return []any{m.Data} }

// CopyFrom implements Matrix.
func (m Packed) CopyFrom(other Matrix) { copy(m.Data, Triangle(other).Data) }

// Factor implements Matrix.
func (m Packed) Factor(ctx context.Context, skip Skip) (Factor, error) {
	factor, err := tri.Factor(ctx, m.Matrix, skip)
	if err != nil {
		return nil, err
	}
	return denseFactor{factor}, nil
}

// Each implements Matrix.
func (m Packed) Each(visit func(i, j int, value float64)) {
	for i := range m.N {
		for j, value := range m.Matrix.Row(i) {
			visit(i, j, value)
		}
	}
}

// Complete implements Covariance.
func (Packed) Complete() bool { return true }

// Row implements Covariance.
func (m Packed) Row(i int, dst []float64) {
	for j := copy(dst, m.Matrix.Row(i)); j < m.N; j++ {
		dst[j] = m.At(j, i)
	}
}

// NewVariance implements Covariance.
func (m Packed) NewVariance() func(index []int, value []float64) float64 {
	return func(index []int, value []float64) (sum float64) {
		leading := 0 // entries that are coefficients 0, 1, 2...
		for a, j := range index {
			row := m.Matrix.Row(j)
			inner := value[a]*row[j]/2 + kernel.Dot(value[:leading], row)
			for b := leading; b < a; b++ {
				inner += value[b] * m.At(j, index[b])
			}
			if sum += 2 * value[a] * inner; j == leading && a == leading {
				leading++
			}
		}
		return sum
	}
}

// Wald implements Covariance.
func (m Packed) Wald(ctx context.Context, index []int, b []float64) (float64, error) {
	return waldByElements(ctx, m, index, b)
}

// Sandwich implements Inverse.
func (m Packed) Sandwich(ctx context.Context, meat Matrix) (Draft, error) {
	product, err := tri.Sandwich(ctx, m.Matrix, Triangle(meat))
	return Packed{product}, err
}

// SandwichOf implements Inverse.
func (m Packed) SandwichOf(ctx context.Context, vectors Vectors, _ int64) (Draft, error) {
	meat, err := Squares(vectors, m.N)
	if err != nil {
		return nil, err
	}
	return m.Sandwich(ctx, meat)
}

// A vector with more than one element in this many set is squared as a dense one.
const denseShare = 6

// Squares returns the sum of each vector, of p elements, times its transpose.
func Squares(vectors Vectors, p int) (Packed, error) {
	sum, whole := NewPacked(p), make([]float64, p)
	held := gram.NewOuterSum(sum.Matrix)
	defer held.Flush()
	return sum, vectors.Each(func(sign float64, index []int32, value []float64) {
		if len(index)*denseShare <= p {
			kernel.AddOuter(sum.Data, sign, index, value, 0)
			return
		}
		clear(whole)
		for k, j := range index {
			whole[j] = value[k]
		}
		held.Add(sign, whole)
	})
}

// Clone implements Draft.
func (m Packed) Clone() Draft { return Packed{m.Matrix.Clone()} }

// Subtract implements Draft.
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

func (f denseFactor) Regress(j int) (index []int, weight []float64) {
	all := make([]float64, j)
	f.Cholesky.Regress(j, all)
	for k, value := range all {
		if value != 0 {
			index, weight = append(index, k), append(weight, value)
		}
	}
	return index, weight
}

func (f denseFactor) Inverse(ctx context.Context) (Inverse, error) {
	inverse, err := f.Cholesky.Inverse(ctx)
	return Packed{inverse}, err
}
