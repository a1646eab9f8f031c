package solve

import (
	"context"
	"math"
	"slices"

	"bigfit/engine/internal/exact"
	"bigfit/internal/numeric/information"
	"bigfit/internal/numeric/kernel"
)

// distancePivot is the share of a column, left by those before it, below which a
// distance leaves it out.
const distancePivot = 1e-12

// Distance is how far a point is from the optimum, in standard errors.
type Distance struct {
	Decrement    float64
	Largest, RMS float64 // over the coefficients
}

// Spread returns the Largest and RMS of step[j] / se(j), over the j whose se is above 0.
func Spread(step []float64, se func(j int) float64) (d Distance) {
	var count float64
	for j, change := range step {
		if unit := se(j); unit > 0 {
			size := math.Abs(change) / unit
			d.Largest, d.RMS, count = max(d.Largest, size), d.RMS+size*size, count+1
		}
	}
	d.RMS = math.Sqrt(d.RMS / max(count, 1))
	return d
}

// Measure estimates a point's distance by the length of a Newton step. found is what
// its pass was asked for, and is spent: the Information, or else the Moments, with
// which the columns are taken to be uncorrelated.
func Measure(ctx context.Context, at *exact.Point, found exact.Want, penalty *Penalty, intercept bool) (Distance, error) {
	score, step := slices.Clone(at.Score), make([]float64, len(at.Score))
	for j, value := range at.Theta {
		if score[j] -= penalty.ridge(j) * value; value == 0 {
			score[j] = SoftThreshold(score[j], penalty.lasso(j))
		} else {
			score[j] -= math.Copysign(penalty.lasso(j), value)
		}
	}
	var variance func(j int) float64
	if found.Information == nil {
		diagonal := newPreconditioner(found.Moments, penalty, intercept, make([]bool, len(score)))
		diagonal.centreScore(score)
		diagonal.apply(step, score)
		variance = func(j int) float64 { return diagonal.inverse[j] }
	} else {
		matrix := found.Information.(information.Matrix)
		for j := range score {
			matrix.AddAt(j, j, penalty.ridge(j))
		}
		factor, err := matrix.Factor(ctx, information.Below(distancePivot))
		if err != nil {
			return Distance{}, err
		}
		factor.Solve(step, score)
		inverse, err := factor.Inverse(ctx)
		if err != nil {
			return Distance{}, err
		}
		variance = func(j int) float64 { return inverse.At(j, j) }
	}
	d := Spread(step, func(j int) float64 { return math.Sqrt(variance(j) * at.Dispersion) })
	d.Decrement = math.Sqrt(max(kernel.Dot(step, score), 0) / at.Dispersion)
	return d, nil
}
