package descent

import (
	"context"

	"bigfit/engine/design"
	"bigfit/engine/internal/cox"
	"bigfit/internal/numeric/tri"
	"bigfit/sparse"
)

// matricesFit reports whether the run can afford this many dense p × p matrices.
func (r *runner) matricesFit(count int64) bool {
	return 2*count*tri.Bytes(r.source.Layout().P) <= r.Memory/2
}

// sampleInformation estimates one row's information on the surveyed rows, with
// the ridge penalty. It fills whole if that is not nil, and returns the diagonal.
//
// The information is taken at theta, mixed with a share of that at the start, so
// that a wild early iterate cannot make it vanish.
func (r *runner) sampleInformation(ctx context.Context, theta []float64, mixed float64, whole *tri.Matrix) ([]float64, error) {
	sample := &pieceSource{r.source, r.survey.pieces}
	r.env.Read += design.StoredRows(sample)
	diagonal, sum := make([]float64, len(theta)), r.sumRows
	if r.family.Cox() {
		sum = r.sumRiskSets
	}
	if err := sum(ctx, sample, theta, mixed, diagonal, whole); err != nil {
		return nil, err
	}
	rows, penalty := float64(r.survey.rows), r.penaltyWeights()
	if whole != nil {
		whole.Scale(1 / rows)
	}
	for j := range diagonal {
		_, ridge := penalty.of(j)
		if !(diagonal[j] > 0) {
			diagonal[j], ridge = 0, ridge+r.survey.curvature/rows
		}
		if diagonal[j] = diagonal[j]/rows + ridge; whole != nil {
			whole.AddAt(j, j, ridge)
		}
	}
	return diagonal, nil
}

func (r *runner) sumRows(ctx context.Context, sample design.Source, theta []float64, mixed float64, diagonal []float64, whole *tri.Matrix) error {
	var gram *sparse.Gram
	if whole != nil {
		gram = sparse.NewGram(sample.Layout())
		defer gram.Flush(whole)
	}
	room := make([]float64, design.TileRows(sample.Layout()))
	return design.Scan(ctx, sample, func(b *design.Batch) error {
		weights := room[:b.X.N]
		b.X.MulVec(weights, theta)
		for i, eta := range weights {
			weights[i] = r.rowInformation(b, i, eta, mixed)
		}
		b.X.AddSquaredTMul(diagonal, weights)
		if whole != nil {
			gram.Add(whole, &b.X, weights)
		}
		return nil
	})
}

func (r *runner) rowInformation(b *design.Batch, i int, eta, mixed float64) float64 {
	weight := 1.0
	if b.Weight != nil {
		weight = b.Weight[i]
	}
	typical := r.survey.curvature * weight / r.survey.MeanWeight
	if mixed == 1 {
		return typical
	}
	if b.Offset != nil {
		eta += b.Offset[i]
	}
	_, information := r.family.RowScore(b.Y[i], weight, eta)
	return mixed*typical + (1-mixed)*min(information, 1e4*typical)
}

func (r *runner) sumRiskSets(ctx context.Context, sample design.Source, theta []float64, mixed float64, diagonal []float64, whole *tri.Matrix) error {
	sets, err := cox.Sort(ctx, sample, cox.Options{Breslow: true, Memory: r.Memory / 8, ScratchDir: r.env.ScratchDir})
	if err != nil {
		return err
	}
	defer sets.Close()
	if _, err := sets.Evaluate(ctx, make([]float64, len(theta)), cox.Outputs{Diagonal: diagonal, Information: whole}); err != nil || whole == nil {
		return err
	}
	current := tri.New(whole.N)
	likelihood, err := sets.Evaluate(ctx, theta, cox.Outputs{Information: current})
	if err == nil && likelihood > -hugePredictor {
		whole.Scale(mixed)
		current.Scale(1 - mixed)
		whole.Add(current)
	}
	return err
}
