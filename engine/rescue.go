package engine

import (
	"context"
	"math"

	"bigfit/engine/internal/exact"
	"bigfit/engine/internal/likelihood"
	"bigfit/internal/rows"
)

// rescuer returns the check of a finish's first point. A start that is outside
// the link's range, or far worse than no model at all, gives way to the null
// model, and that to R's start: a step of least squares from the outcomes.
func rescuer(f *fit, model likelihood.Model, start warmStart) func(context.Context, *exact.Point) (bool, error) {
	starts := []func(context.Context, []float64) error{func(_ context.Context, theta []float64) error {
		copy(theta, f.nullStart())
		return nil
	}}
	if f.traits.Dependence == "" {
		starts = append(starts, func(ctx context.Context, theta []float64) error {
			return reweight(ctx, f, rows.Orthogonalise(f.source, start.bases...), nil, theta)
		})
	}
	first := !start.chosen
	return func(ctx context.Context, at *exact.Point) (bool, error) {
		bad := math.IsInf(at.Deviance, 0) || first && model.WorseThanNull(at)
		if first = false; !bad || len(starts) == 0 {
			return false, nil
		}
		next := starts[0]
		starts = starts[1:]
		return true, next(ctx, at.Theta)
	}
}
