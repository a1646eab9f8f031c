package descent

import (
	"context"

	"bigfit/internal/numeric/information"
	"bigfit/internal/rows"
)

// sampleInformation estimates one row's information on the pilot sample, with
// the ridge penalty. It fills whole if that is not nil, and returns the diagonal.
//
// The information is taken at theta, mixed with a share of that at the start, so
// that a wild early iterate cannot make it vanish.
func (r *runner) sampleInformation(ctx context.Context, theta []float64, mixed float64, whole information.Matrix) ([]float64, error) {
	sample := &pieceSource{r.source, r.pilot.pieces}
	r.env.Read += rows.Stored(sample)
	diagonal := make([]float64, len(theta))
	if err := r.pilot.coupling.sumInformation(ctx, r, sample, theta, mixed, diagonal, whole); err != nil {
		return nil, err
	}
	count, penalty := float64(r.pilot.rows), r.penaltyWeights()
	if whole != nil {
		whole.Scale(1 / count)
	}
	for j := range diagonal {
		_, ridge := penalty.of(j)
		if !(diagonal[j] > 0) {
			diagonal[j], ridge = 0, ridge+r.pilot.curvature/count
		}
		if diagonal[j] = diagonal[j]/count + ridge; whole != nil {
			whole.AddAt(j, j, ridge)
		}
	}
	return diagonal, nil
}
