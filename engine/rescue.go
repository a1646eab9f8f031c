package engine

import (
	"context"
	"math"
	"slices"

	"bigfit/engine/internal/exact"
	"bigfit/engine/internal/likelihood"
	"bigfit/internal/numeric/information"
)

// rescuer returns the check of a finish's first point. A start that is outside
// the link's range, or far worse than no model at all, gives way to the null
// model, and that to R's start: a step of least squares from the outcomes.
//
// A likelihood that is not concave may have several peaks. There a cold fit takes
// R's start first, so as to climb the peak that R does.
func rescuer(f *fit, model likelihood.Model, warm bool) func(context.Context, *exact.Point) (bool, error) {
	null := func(_ context.Context, at *exact.Point) error {
		copy(at.Theta, f.nullStart())
		return nil
	}
	starts := []func(context.Context, *exact.Point) error{null}
	if rowWise, ok := model.(likelihood.RowWise); ok && f.method.holdsInformation() {
		starts = append(starts, func(ctx context.Context, at *exact.Point) error {
			return startFromOutcomes(ctx, rowWise, f.structure.New(), at)
		})
	}
	distrust := !f.family.Concave() && !warm
	if distrust {
		slices.Reverse(starts)
	}
	first := true
	return func(ctx context.Context, at *exact.Point) (bool, error) {
		bad := math.IsInf(at.Deviance, 0) || first && (distrust || model.WorseThanNull(at))
		if first = false; !bad || len(starts) == 0 {
			return false, nil
		}
		next := starts[0]
		starts = starts[1:]
		return true, next(ctx, at)
	}
}

// startPivot is the share of a column that the earlier ones must leave for it to
// take part in a start. The finish judges aliasing more finely.
const startPivot = 1e-12

func startFromOutcomes(ctx context.Context, model likelihood.RowWise, workspace information.Matrix, at *exact.Point) error {
	if err := model.EvaluateAtOutcomes(ctx, at, workspace); err != nil {
		return err
	}
	factor, err := workspace.Factor(ctx, information.Below(startPivot))
	if err == nil {
		factor.Solve(at.Theta, at.Score)
	}
	return err
}
