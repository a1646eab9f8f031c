package exact

import (
	"context"

	"bigfit/engine/design"
	"bigfit/internal/numeric/hugepage"
	"bigfit/internal/numeric/kernel"
	"bigfit/sparse"
)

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
	sums    *Moments // Mean and Variance hold Σwx and Σwx² until Finish
	origin  []float64
	shifted [][]float64
}

// NewMomentSums sums into the room of into, about one origin per dense column.
func NewMomentSums(into *Moments, origin []float64) *MomentSums {
	into.Weight = 0
	clear(into.Mean)
	clear(into.Variance)
	return &MomentSums{sums: into, origin: origin, shifted: make([][]float64, len(origin))}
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
	view.AddTMul(m.sums.Mean, weights)
	view.AddSquaredTMul(m.sums.Variance, weights)
	m.sums.Weight += kernel.Sum(weights)
}

func (m *MomentSums) absorb(other *MomentSums) {
	m.sums.Weight += other.sums.Weight
	other.sums.Weight = 0
	absorbVector(m.sums.Mean, other.sums.Mean)
	absorbVector(m.sums.Variance, other.sums.Variance)
}

// Finish turns the sums into moments. A constant column gets a variance of 0.
func (m *MomentSums) Finish(layout *sparse.Layout) {
	sums := m.sums
	for j := range sums.Mean {
		mean, square := sums.Mean[j]/sums.Weight, sums.Variance[j]/sums.Weight
		sums.Mean[j], sums.Variance[j] = mean, square-mean*mean
		if !(sums.Variance[j] > 1e-13*square) {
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
	tile := design.TileRows(source.Layout())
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
func ColumnMoments(ctx context.Context, env *Env, source design.Source) (*Moments, error) {
	origin, err := firstOrigin(ctx, source)
	if err != nil {
		return nil, err
	}
	p := source.Layout().P
	total, err := sum(ctx, env, source, 0, 2*p, func() *priorMoments {
		return &priorMoments{sums: NewMomentSums(NewMoments(p), origin)}
	})
	if err != nil {
		return nil, err
	}
	total.sums.Finish(source.Layout())
	return total.sums.sums, nil
}

type priorMoments struct {
	noHeldWork
	sums *MomentSums
	work rowWork
}

func (m *priorMoments) add(b *design.Batch) error {
	if b.X.N > 0 {
		m.sums.Add(&b.X, m.work.priorWeights(b))
	}
	return nil
}

func (m *priorMoments) absorb(other *priorMoments) { m.sums.absorb(other.sums) }
