package engine

import (
	"context"
	"math"
	"slices"

	"bigfit/engine/internal/exact"
	"bigfit/internal/numeric/tri"
)

// rescuer returns the check of a finish's first point. A start that is outside
// the link's range, or far worse than no model at all, gives way to the null
// model, and that to R's start: a step of least squares from the outcomes.
//
// A likelihood that is not concave may have several peaks. There a cold fit takes
// R's start first, so as to climb the peak that R does.
func (f *fit) rescuer(m *model, warm bool) func(context.Context, *exact.Point) (bool, error) {
	null := func(_ context.Context, at *exact.Point) error {
		copy(at.Theta, f.nullStart())
		return nil
	}
	starts := []func(context.Context, *exact.Point) error{null}
	if f.newton && m.glm != nil {
		starts = append(starts, func(ctx context.Context, at *exact.Point) error { return startFromOutcomes(ctx, m.glm, at) })
	}
	distrust := !f.family.Concave() && !warm
	if distrust {
		slices.Reverse(starts)
	}
	first := true
	return func(ctx context.Context, at *exact.Point) (bool, error) {
		bad := math.IsInf(at.Deviance, 0) || first && (distrust || f.worseThanNull(m, at))
		if first = false; !bad || len(starts) == 0 {
			return false, nil
		}
		next := starts[0]
		starts = starts[1:]
		return true, next(ctx, at)
	}
}

func (f *fit) worseThanNull(m *model, at *exact.Point) bool {
	if m.survival != nil {
		// No model does worse than risk sets that each hold every row.
		summary := m.survival.Summary()
		return at.Deviance > 2*float64(summary.Events)*f.typical.weight*math.Log(summary.Weight+1)
	}
	return !f.family.Linear() && !f.family.Huber() && at.Deviance > 1.5*m.glm.Null().Deviance
}

func startFromOutcomes(ctx context.Context, glm *exact.GLM, at *exact.Point) error {
	information := tri.New(len(at.Theta))
	if err := glm.EvaluateAtOutcomes(ctx, at, information); err != nil {
		return err
	}
	factor, err := tri.Factor(ctx, information, func(_ int, pivot, diagonal float64) bool { return pivot < 1e-12*diagonal })
	if err == nil {
		factor.Solve(at.Theta, at.Score)
	}
	return err
}
