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
	// A failed step that moved some η by more than this is cut back to it.
	trustedDrift = 4
)

// walker holds the current point and controls the steps away from it.
type walker struct {
	Problem
	current, trial *exact.Point
	step           []float64 // the last step tried
	fullDrift      float64   // Drift of the last search's first, unshortened trial
}

func newWalker(problem Problem, start []float64) walker {
	p := len(start)
	current := &exact.Point{Theta: start, Score: hugepage.Make[float64](p), Deviance: math.NaN()}
	return walker{Problem: problem, current: current, trial: exact.NewPoint(p), step: hugepage.Make[float64](p)}
}

// Point returns the best point so far.
func (w *walker) Point() *exact.Point { return w.current }

// search shortens a step until it improves the fit, then makes it current; the
// point left behind becomes the trial. place sets step to the share t of the
// full step.
func (w *walker) search(ctx context.Context, want exact.Request, place func(t float64)) error {
	t := 1.0
	for attempt := range maxTrials {
		place(t)
		for j, change := range w.step {
			w.trial.Theta[j] = w.current.Theta[j] + change
		}
		lasso, ridge := w.Penalty.change(w.current.Theta, w.trial.Theta)
		promised := kernel.Dot(w.current.Score, w.step) - lasso
		if !(promised > 0) {
			t /= 4
			continue
		}
		if err := w.evaluate(ctx, w.trial, want); err != nil {
			return err
		}
		if attempt == 0 {
			w.fullDrift = w.trial.Drift
		}
		if w.trial.Rise > 2*trustedDrift {
			// Some deviances hardly mind a mean that is far too high, and the
			// way back down is one unit of η a step.
			t *= trustedDrift / w.trial.Rise
			continue
		}
		gained := (w.current.Deviance-w.trial.Deviance)/2 - lasso - ridge
		slopeLeft := kernel.Dot(w.trial.Score, w.step) - lasso
		// Near the optimum the gain is lost in rounding, but the slope is not.
		noise := 1e-4*w.current.Dispersion + 1e-11*math.Abs(w.current.Deviance)
		if gained >= 0.1*promised || gained >= -noise && math.Abs(slopeLeft) <= 0.8*promised {
			w.current, w.trial = w.trial, w.current
			return nil
		}
		if promised < 1e-12*w.current.Dispersion && attempt > 1 {
			break
		}
		t *= shortening(promised, gained, w.trial.Drift)
	}
	return errStalled
}

// shortening is the share of a failed step to try next: the top of the parabola
// through what is known, within limits.
func shortening(promised, gained, drift float64) float64 {
	share := 0.5
	if !math.IsInf(gained, 0) {
		share = min(max(promised/(2*(promised-gained)), 0.1), 0.5)
	}
	if drift > trustedDrift && !math.IsInf(drift, 0) {
		share = min(share, trustedDrift/drift)
	}
	return share
}
