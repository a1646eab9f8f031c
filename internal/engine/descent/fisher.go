package descent

import (
	"context"
	"math"

	"bigfit/internal/design"
	"bigfit/internal/engine/family"
	"bigfit/internal/kernel"
	"bigfit/internal/sparse"
	"bigfit/internal/tri"
)

// full is an iterate with a whole matrix for its conditioner, so that an update
// costs p times the row's non-zeros.
type full struct {
	layout      *sparse.Layout
	conditioner *tri.Matrix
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

// matricesFit reports whether the run can afford this many dense p × p matrices.
func (r *runner) matricesFit(count int64) bool {
	return 2*count*tri.Bytes(r.source.Layout().P) <= r.Memory/2
}

// sampleInformation estimates one row's information on the surveyed rows, with
// the ridge penalty. It fills whole if that is not nil, and returns the diagonal.
//
// Each row's weight is taken at theta, mixed with a share of the weight at the
// mean outcome so that a wild early iterate cannot make the matrix vanish.
func (r *runner) sampleInformation(ctx context.Context, theta []float64, mixed float64, whole *tri.Matrix) ([]float64, error) {
	layout, survey := r.source.Layout(), r.survey
	diagonal := make([]float64, layout.P)
	var gram *sparse.Gram
	if whole != nil {
		gram = sparse.NewGram(layout)
	}
	weights := make([]float64, design.TileRows(layout))
	reader := r.source.NewReader()
	defer reader.Close()
	err := scanPieces(ctx, r.source, reader, survey.pieces, func(b *design.Batch, stored int) error {
		r.env.Read += int64(stored)
		if b.X.N == 0 {
			return nil
		}
		weights := weights[:b.X.N]
		b.X.MulVec(weights, theta)
		for i, eta := range weights {
			weights[i] = r.rowInformation(r.family, b, i, eta, mixed) / float64(survey.rows)
		}
		b.X.AddSquaredTMul(diagonal, weights)
		if whole != nil {
			gram.Add(whole, &b.X, weights)
		}
		return nil
	})
	if whole != nil {
		gram.Flush(whole)
	}
	penalty := r.penaltyWeights()
	for j := range diagonal {
		_, ridge := penalty.of(j)
		if diagonal[j] == 0 {
			ridge += survey.curvature / float64(survey.rows)
		}
		if diagonal[j] += ridge; whole != nil {
			whole.AddAt(j, j, ridge)
		}
	}
	return diagonal, err
}

func (r *runner) rowInformation(fam *family.Family, b *design.Batch, i int, eta, mixed float64) float64 {
	weight := 1.0
	if b.Weight != nil {
		weight = b.Weight[i]
	}
	typical := r.survey.curvature * weight / r.survey.MeanWeight
	if fam.Cox() || mixed == 1 {
		return typical
	}
	if b.Offset != nil {
		eta += b.Offset[i]
	}
	_, information := fam.RowScore(b.Y[i], weight, eta)
	return mixed*typical + (1-mixed)*min(information, 1e4*typical)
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
		information := tri.New(p)
		if _, err := r.sampleInformation(ctx, theta, mixed, information); err != nil {
			return err
		}
		factor, err := tri.Factor(ctx, information, func(_ int, pivot, diagonal float64) bool { return pivot < 1e-13*diagonal })
		if err != nil {
			return err
		}
		iterate.conditioner, err = factor.Inverse(ctx)
		return err
	}
	return nil
}
