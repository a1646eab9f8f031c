package exact

import (
	"context"

	"bigfit/engine/design"
	"bigfit/internal/numeric/hugepage"
	"bigfit/internal/numeric/kernel"
	"bigfit/internal/pass"
	"bigfit/internal/rows"
	"bigfit/sparse"
)

// constantShare of its mean square is the variance that rounding gives a constant.
const constantShare = 1e-13

// Moments are each column's weighted mean and population variance.
type Moments struct {
	Weight         float64
	Mean, Variance []float64
}

// NewMoments returns room for p columns.
func NewMoments(p int) *Moments {
	return &Moments{Mean: hugepage.Make[float64](p), Variance: hugepage.Make[float64](p)}
}

// MomentSums gathers Moments. Dense columns are summed about a value of their
// own, so that a mean that dwarfs the spread costs no digits.
type MomentSums struct {
	Sums    *Moments // Mean and Variance hold Σwx and Σwx² until Finish
	origin  []float64
	shifted [][]float64
}

// NewMomentSums sums into the room of into, about one origin per dense column.
func NewMomentSums(into *Moments, origin []float64) *MomentSums {
	into.Weight = 0
	clear(into.Mean)
	clear(into.Variance)
	return &MomentSums{Sums: into, origin: origin, shifted: make([][]float64, len(origin))}
}

// Origin returns the dense values of a batch's first row.
func Origin(x *sparse.Batch) []float64 {
	origin := make([]float64, len(x.Dense))
	for k, column := range x.Dense {
		origin[k] = column[0]
	}
	return origin
}

// Add adds the rows of x with the given weights.
func (m *MomentSums) Add(x *sparse.Batch, weights []float64) {
	for k, column := range x.Dense {
		m.shifted[k] = resized(m.shifted[k], x.N)
		shifted, origin := m.shifted[k], m.origin[k]
		for i, value := range column[:len(shifted)] {
			shifted[i] = value - origin
		}
	}
	view := *x
	view.Dense = m.shifted
	view.AddTMul(m.Sums.Mean, weights)
	view.AddSquaredTMul(m.Sums.Variance, weights)
	m.Sums.Weight += kernel.Sum(weights)
}

func (m *MomentSums) merge(other *MomentSums) {
	m.Sums.Weight += other.Sums.Weight
	other.Sums.Weight = 0
	pass.MergeVector(m.Sums.Mean, other.Sums.Mean)
	pass.MergeVector(m.Sums.Variance, other.Sums.Variance)
}

// Finish turns the sums into moments. A constant column gets a variance of 0.
func (m *MomentSums) Finish(layout *sparse.Layout) {
	sums := m.Sums
	for j := range sums.Mean {
		mean, square := sums.Mean[j]/sums.Weight, sums.Variance[j]/sums.Weight
		sums.Mean[j], sums.Variance[j] = mean, square-mean*mean
		if !(sums.Variance[j] > constantShare*square) {
			sums.Variance[j] = 0
		}
	}
	for k, j := range layout.Dense {
		sums.Mean[j] += m.origin[k]
	}
}

// firstOrigin returns the Origin of the source's first usable row.
func firstOrigin(ctx context.Context, source design.Source) ([]float64, error) {
	reader := source.NewReader()
	defer reader.Close()
	tile := rows.TileRows(source.Layout())
	for block := 0; block < source.Blocks() && ctx.Err() == nil; block++ {
		for lo := 0; lo < source.BlockRows(block); lo += tile {
			b, err := reader.Read(block, lo, min(lo+tile, source.BlockRows(block)))
			if err != nil {
				return nil, err
			}
			if b.X.N > 0 {
				return Origin(&b.X), nil
			}
		}
	}
	return make([]float64, len(source.Layout().Dense)), ctx.Err()
}

// ColumnMoments returns the moments under the prior weights, in one pass.
func ColumnMoments(ctx context.Context, env *pass.Env, source design.Source) (*Moments, error) {
	origin, err := firstOrigin(ctx, source)
	if err != nil {
		return nil, err
	}
	total, err := pass.Total[*momentSum](ctx, env, source, 0, &momentRequest{source.Layout().P, origin})
	if err != nil {
		return nil, err
	}
	total.Moments.Finish(source.Layout())
	return total.Moments.Sums, nil
}

type momentRequest struct {
	P      int
	Origin []float64
}

func (r *momentRequest) Floats() int { return 2 * r.P }

func (r *momentRequest) NewSum(*sparse.Layout, pass.Sum) pass.Sum {
	return &momentSum{Moments: NewMomentSums(NewMoments(r.P), r.Origin)}
}

type momentSum struct {
	Moments *MomentSums
	work    RowWork
}

func (s *momentSum) Add(b *design.Batch) error {
	if b.X.N > 0 {
		s.Moments.Add(&b.X, s.work.priorWeights(b))
	}
	return nil
}

func (*momentSum) Flush() {}

func (s *momentSum) Merge(later pass.Sum) { s.Moments.merge(later.(*momentSum).Moments) }
