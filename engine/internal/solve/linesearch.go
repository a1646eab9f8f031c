package solve

import (
	"context"
	"math"

	"bigfit/engine/internal/exact"
	"bigfit/internal/numeric/hugepage"
	"bigfit/internal/numeric/kernel"
)

const (
	maxTrials = 30
	// A failed step that moved some η by more than this is cut back to it, or to a
	// radius that doubles for as long as such cuts prove too timid.
	trustedDrift = 4
	// A step that gains this share of what its slope predicts could have been longer.
	nearlyLinear = 0.7
	// After so many searches that left the link's range, its boundary is in the way.
	maxBlocked = 8

	// A step is taken if it gains this share of what its slope predicts (the Armijo
	// condition), or loses only noise and leaves this share of the slope (the
	// approximate Wolfe condition of Hager and Zhang).
	armijo, wolfe = 0.1, 0.8
	// Noise is a loss that a step of 0.01 standard errors could make, or that
	// summing the deviance could.
	harmlessLoss, devianceRounding = 1e-4, 1e-11
	// A step that predicts less is a millionth of a standard error long.
	negligibleGain = 1e-12
)

// lineSearch holds the current point and backtracks along steps away from it.
type lineSearch struct {
	Problem
	current, trial *exact.Point
	step           []float64 // the last step tried
	fullDrift      float64   // Drift of the last search's first, unshortened trial
	radius         float64   // of the trust region, as a drift
	blocked        int
}

func newLineSearch(problem Problem, start []float64) lineSearch {
	p := len(start)
	current := &exact.Point{Theta: start, Score: hugepage.Make[float64](p), Deviance: math.NaN()}
	return lineSearch{Problem: problem, current: current, trial: exact.NewPoint(p), step: hugepage.Make[float64](p), radius: trustedDrift}
}

// Point returns the best point so far.
func (w *lineSearch) Point() *exact.Point { return w.current }

// search shortens a step until it improves the fit, then makes it current; the
// point left behind becomes the trial. place sets step to the share t of the
// full step.
func (w *lineSearch) search(ctx context.Context, want exact.Want, place func(t float64)) error {
	if w.Bounded && w.blocked >= maxBlocked {
		return errBlocked
	}
	t, cutToRadius := 1.0, false
	for attempt := range maxTrials {
		place(t)
		for j, change := range w.step {
			w.trial.Theta[j] = w.current.Theta[j] + change
		}
		lasso, ridge := w.Penalty.change(w.current.Theta, w.trial.Theta)
		predicted := kernel.Dot(w.current.Score, w.step) - lasso
		if !(predicted > 0) {
			t /= 4
			continue
		}
		if err := w.evaluate(ctx, w.trial, want); err != nil {
			return err
		}
		if attempt == 0 {
			if w.fullDrift = w.trial.Drift; math.IsInf(w.trial.Deviance, 0) {
				w.blocked++
			}
		}
		if w.trial.Swing > 4*w.radius {
			t, cutToRadius = t*2*w.radius/w.trial.Swing, true
			continue
		}
		if w.trial.Rise > 2*trustedDrift {
			// Some deviances hardly mind a mean that is far too high, and the
			// way back down is one unit of η a step.
			t *= trustedDrift / w.trial.Rise
			continue
		}
		actual := (w.current.Deviance-w.trial.Deviance)/2 - lasso - ridge
		slopeLeft := kernel.Dot(w.trial.Score, w.step) - lasso
		// Near the optimum the gain is lost in rounding, but the slope is not.
		noise := noiseAt(w.current.Deviance, w.current.Dispersion)
		if actual >= armijo*predicted || actual >= -noise && math.Abs(slopeLeft) <= wolfe*predicted {
			if cutToRadius && actual >= nearlyLinear*predicted {
				w.radius *= 2
			} else if w.radius > trustedDrift {
				w.radius /= 2
			}
			w.current, w.trial = w.trial, w.current
			return nil
		}
		if predicted < negligibleGain*w.current.Dispersion && attempt > 1 {
			break
		}
		share := shortening(predicted, actual)
		if drift := w.trial.Drift; drift*share > w.radius && !math.IsInf(drift, 0) {
			share, cutToRadius = w.radius/drift, true
		}
		t *= share
	}
	return errStalled
}

func noiseAt(deviance, dispersion float64) float64 {
	return harmlessLoss*dispersion + devianceRounding*math.Abs(deviance)
}

// shortening is the share of a failed step to try next: the top of the parabola
// through what is known, within limits.
func shortening(predicted, actual float64) float64 {
	if math.IsInf(actual, 0) {
		return 0.5
	}
	return min(max(predicted/(2*(predicted-actual)), 0.1), 0.5)
}
