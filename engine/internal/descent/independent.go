package descent

import (
	"context"
	"math"

	"bigfit/engine/design"
	"bigfit/internal/numeric/information"
	"bigfit/internal/rows"
)

// wildInformation, times a typical row's, is the most that one row may count for.
const wildInformation = 1e4

// Independent is the Coupling of rows that do not depend on each other.
type Independent struct{}

func (Independent) traits() couplingTraits             { return couplingTraits{} }
func (Independent) outcomes(b *design.Batch) []float64 { return b.Y }
func (Independent) newOffsets() offsets                { return givenOffsets{} }

// givenOffsets are the source's own, which never change.
type givenOffsets struct{}

func (givenOffsets) reset()             {}
func (givenOffsets) keep(*design.Batch) {}
func (givenOffsets) begin(*runner)      {}
func (givenOffsets) due() int64         { return math.MaxInt64 }
func (givenOffsets) refresh(*runner)    {}

func (Independent) farWorse(r *runner, theta []float64) bool {
	start := r.measureWith(checkRows, func(int) float64 { return r.checks.startIntercept })
	if math.IsInf(start, 0) {
		start = r.measureWith(checkRows, func(int) float64 { return r.pilot.Intercept })
	}
	return !(r.measure(theta) <= blowUpFactor*start)
}

func (Independent) sumInformation(ctx context.Context, r *runner, sample design.Source, theta []float64, mixed float64, diagonal []float64, whole information.Matrix) error {
	var accumulator information.Accumulator
	if whole != nil {
		accumulator = whole.Structure().NewAccumulator(sample.Layout())
		defer accumulator.Flush(whole)
	}
	workspace := make([]float64, rows.TileRows(sample.Layout()))
	return rows.Scan(ctx, sample, func(b *design.Batch) error {
		weights := workspace[:b.X.N]
		b.X.MulVec(weights, theta)
		for i, eta := range weights {
			weights[i] = r.rowInformation(b, i, eta, mixed)
		}
		b.X.AddSquaredTMul(diagonal, weights)
		if whole != nil {
			accumulator.Add(whole, &b.X, weights)
		}
		return nil
	})
}

func (r *runner) rowInformation(b *design.Batch, i int, eta, mixed float64) float64 {
	weight := rows.WeightOf(b, i)
	typical := r.pilot.curvature * weight / r.pilot.MeanWeight
	if mixed == 1 {
		return typical
	}
	if b.Offset != nil {
		eta += b.Offset[i]
	}
	_, own := r.family.RowScore(b.Y[i], weight, eta)
	return mixed*typical + (1-mixed)*min(own, wildInformation*typical)
}
