package descent

import (
	"context"
	"math"

	"bigfit/internal/numeric/information"
	"bigfit/internal/numeric/kernel"
	"bigfit/sparse"
)

// full is an iterate with a whole matrix for its conditioner, so that an update
// costs p times the row's non-zeros.
type full struct {
	layout      *sparse.Layout
	conditioner information.Inverse
	theta, lag  []float64
	x, scaled   []float64 // the current row, and C times it
	penalty     *penaltyWeights
}

func newFull(layout *sparse.Layout, theta []float64) *full {
	p := layout.P
	return &full{layout: layout, theta: append([]float64(nil), theta...), lag: make([]float64, p), x: make([]float64, p), scaled: make([]float64, p)}
}

func (f *full) linear(x *row) (eta, norm float64) {
	clear(f.x)
	for k, j := range f.layout.Dense {
		f.x[j] = x.dense[k]
	}
	for k, j := range x.index {
		f.x[j] = x.value[k]
	}
	f.conditioner.MulVec(f.scaled, f.x)
	return kernel.Dot(f.x, f.theta), kernel.Dot(f.x, f.scaled)
}

func (f *full) adapt(*row, float64) float64 { return kernel.Dot(f.x, f.scaled) }

func (f *full) move(_ *row, xi, rate, earlier float64) {
	f.add(xi, earlier)
	if f.penalty == nil {
		return
	}
	for j, value := range f.theta {
		lasso, ridge := f.penalty.of(j)
		if f.x[j] = ridge * value; value != 0 {
			f.x[j] += math.Copysign(lasso, value)
		}
	}
	f.conditioner.MulVec(f.scaled, f.x)
	f.add(-min(rate, 1), earlier) // C includes the ridge, so a rate up to 1 is stable
}

func (f *full) add(amount, earlier float64) {
	kernel.Axpy(amount, f.scaled, f.theta)
	kernel.Axpy(amount*earlier, f.scaled, f.lag)
}

func (f *full) estimate(theta []float64, count int64) {
	copy(theta, f.theta)
	if count > 0 {
		kernel.Axpy(-1/float64(count), f.lag, theta)
	}
}

// refreshFisher sets the conditioner to the inverse information at theta.
func (r *runner) refreshFisher(ctx context.Context, theta []float64) error {
	// The starting guess counts for as many updates as there are coefficients.
	p := r.source.Layout().P
	mixed := float64(p) / float64(int64(p)+r.updates)
	switch iterate := r.iterate.(type) {
	case *diagonal:
		scale, err := r.sampleInformation(ctx, theta, mixed, nil)
		for j, value := range scale {
			scale[j] = 1 / value
		}
		iterate.rescale(scale)
		return err
	case *full:
		sampled := r.structure().New()
		_, err := r.sampleInformation(ctx, theta, mixed, sampled)
		if err == nil {
			iterate.conditioner, err = information.Invert(ctx, sampled, information.Below(roundingLevel))
		}
		return err
	}
	return nil
}
