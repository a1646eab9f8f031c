package engine

import (
	"context"
	"math"

	"bigfit/engine/internal/exact"
	"bigfit/engine/internal/solve"
)

const (
	// roundShare of its decrement is all that a solve need remove while the
	// shape or scale is still moving.
	roundShare = 0.02
	// A shape this many times the mean adds nothing to a Poisson variance.
	poissonShape = 1e6
	// A scale this small beside the outcomes is rounding.
	zeroScale = 1e-12
)

// solve runs the finisher. The negative binomial shape and the Huber scale are
// estimated in turn with the coefficients, until neither moves the other.
func (f *fit) solve(ctx context.Context, finisher *finisher) (solve.Outcome, error) {
	m := finisher.model
	for settled := !f.family.Negbin() && !f.family.Huber(); !settled; {
		outcome, err := finisher.Solve(ctx, roundShare)
		if err != nil || outcome.Stop != solve.Converged {
			return outcome, err
		}
		moved, err := f.retune(ctx, m, finisher.Point().Theta)
		if err != nil || m.exactLine {
			return solve.Outcome{}, err
		}
		settled = moved < finisher.goal*5 && outcome.Decrement < 100*finisher.goal
	}
	return finisher.Solve(ctx, 0)
}

// retune re-estimates the shape or scale at theta. It returns about how many
// standard errors that could move a coefficient.
func (f *fit) retune(ctx context.Context, m *model, theta []float64) (moved float64, err error) {
	before, totals := m.glm.Family().Nuisance(), m.glm.Totals()
	if f.family.Negbin() {
		err = f.fitShape(ctx, m, theta)
		return 10 * math.Abs(math.Log(m.glm.Family().Nuisance()/before)), err
	}
	median, err := m.glm.MedianResidual(ctx, theta, before/exact.MADToScale)
	if err != nil {
		return 0, err
	}
	scale := median * exact.MADToScale
	if scale <= zeroScale*math.Sqrt(totals.Squares/float64(totals.Rows)) {
		m.exactLine = true
		return 0, nil
	}
	m.glm.SetNuisance(scale)
	return math.Sqrt(float64(totals.Rows)) * math.Abs(math.Log(scale/before)), nil
}

// fitShape maximises the likelihood over the shape, at fixed means.
func (f *fit) fitShape(ctx context.Context, m *model, theta []float64) error {
	totals := m.glm.Totals()
	highest := poissonShape * max(totals.Outcome/totals.Weight, 1)
	for range 30 {
		sums, err := m.glm.ShapeSums(ctx, theta)
		if err != nil {
			return err
		}
		shape := m.glm.Family().Nuisance()
		next := min(shape*math.Exp(sums.LogStep()), highest)
		step := math.Abs(math.Log(next / shape))
		if m.saturated = sums.Saturated; step < 1e-8 {
			return nil
		}
		m.glm.SetNuisance(next)
		if step < 1e-3 { // the next step would be about its square
			m.saturated += sums.SaturatedSlope * (next - shape)
			return nil
		}
	}
	return nil
}

// evaluateEstimate measures the fit at theta, with its own shape or scale.
func (f *fit) evaluateEstimate(ctx context.Context, m *model, theta []float64) (*exact.Point, error) {
	at := &exact.Point{Theta: theta}
	err := m.Evaluate(ctx, at, exact.Request{})
	if err != nil || !f.family.Negbin() && !f.family.Huber() || math.IsInf(at.Deviance, 0) {
		return at, err
	}
	if _, err := f.retune(ctx, m, theta); err != nil {
		return nil, err
	}
	return at, m.Evaluate(ctx, at, exact.Request{})
}
