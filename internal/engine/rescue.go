package engine

import (
	"context"
	"math"

	"bigfit/internal/engine/exact"
	"bigfit/internal/tri"
)

// rescuer returns the check of a finish's first point. A start that is outside
// the link's range, or far worse than no model at all, gives way to the null
// model, and that to a step of least squares from the outcomes themselves.
func (f *fit) rescuer(m *model) func(context.Context, *exact.Point) (bool, error) {
	tried := 0
	return func(ctx context.Context, at *exact.Point) (bool, error) {
		tried++
		invalid := math.IsInf(at.Deviance, 0)
		switch {
		case tried == 1 && (invalid || f.worseThanNull(m, at)):
			copy(at.Theta, f.nullStart())
			return true, nil
		case tried == 2 && invalid && f.newton && m.glm != nil:
			return true, startFromOutcomes(ctx, m.glm, at)
		}
		return false, nil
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
