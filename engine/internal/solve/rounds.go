package solve

import (
	"context"
	"errors"
	"math"
	"slices"

	"bigfit/engine/internal/exact"
	"bigfit/internal/numeric/kernel"
)

// L-BFGS cannot compute the decrement, so it works in rounds. Each round cuts an
// estimate of it by roundFactor, and the fit has converged once a whole round
// moves it by less than roundMovement standard errors.
const (
	firstRound    = 3e-3
	roundFactor   = 30
	roundMovement = Tolerance / 2
	// Separated data keep moving some η by this much a round, at no gain.
	runawayRoundDrift = 0.1
	runawayRounds     = 3
	// stepAccuracy is the error in η that a Newton step by conjugate gradients may have.
	stepAccuracy = runawayDrift / 2
	// nearRounding is an estimate that rounding errors alone may explain.
	nearRounding = 1e-6
)

// round is where the last round ended.
type round struct {
	theta, score []float64
	target       float64
	begun        bool
	idle         int     // steps of this round that have been down among the rounding errors
	best         float64 // its least estimate
	stale        int     // steps since that
	inspected    bool    // the information has been searched for flat directions
	running      int
	escape       []float64 // the last round's step, if it was a runaway's
}

// ends reports whether a step to this estimate ends the round. A good preconditioner can
// reach rounding in one step, and then no further cut is possible.
func (r *round) ends(estimate float64) bool {
	const patience, longPatience = 5, 50
	r.idle = counted(r.idle, estimate < nearRounding)
	// With huge weights, rounding is far more than nearRounding.
	if r.stale = counted(r.stale, estimate >= r.best && r.best < firstRound); r.stale == 0 {
		r.best = estimate
	}
	return estimate < r.target || r.idle > patience || r.stale > longPatience
}

// ridgeBound is the upper bound on the decrement that the ridge's own curvature
// gives, or +Inf without a ridge.
func (l *LBFGS) ridgeBound() float64 {
	if l.Penalty == nil {
		return math.Inf(1)
	}
	var squared float64
	for j, score := range l.pseudoGradient {
		switch {
		case score == 0 || l.Columns.Aliased[j]:
		case j == 0 && l.Intercept:
			squared += score * score * l.preconditioner.inverse[0]
		default:
			squared += score * score / l.Penalty.ridge(j)
		}
	}
	return 2 * math.Sqrt(squared/l.current.Dispersion) // doubled, since the preconditioner is from the start
}

// endRound compares the current point with the last round's. stalled says that
// no further step is possible. If the fit goes on, the direction is still valid.
func (l *LBFGS) endRound(ctx context.Context, estimate float64, stalled bool) (outcome Outcome, done bool, err error) {
	mark := &l.mark
	movement, atRest, err := l.compareWithMark(ctx)
	switch {
	case err != nil:
		return Outcome{}, false, err
	case mark.running >= runawayRounds || stalled && mark.running > 0:
		if outcome, err = l.examine(ctx, l.current, mark.escape, estimate); err != nil || outcome.Stop == Separated || stalled || l.Bounded {
			return outcome, true, err
		}
	case stalled && (estimate > Tolerance || l.Penalty != nil && estimate > Tolerance/100):
		return Outcome{Stop: Stalled, Decrement: estimate}, true, nil
	case l.Penalty != nil && atRest:
		return Outcome{Decrement: max(movement, estimate)}, true, nil
	case l.Penalty != nil && stalled:
		return Outcome{Decrement: estimate}, true, nil // only rounding is left
	case atRest || stalled || l.Linear && l.Penalty == nil && estimate < nearRounding: // as after one exact step
		if outcome, done, err = l.confirm(ctx, stalled); done || err != nil {
			return outcome, done, err
		}
	}
	copy(mark.theta, l.current.Theta)
	copy(mark.score, l.current.Score)
	mark.target, mark.begun, mark.idle, mark.best = estimate/roundFactor, true, 0, math.Inf(1)
	return Outcome{}, false, nil
}

// compareWithMark returns how far the round moved the fit, in standard errors,
// and whether both that and every row's η are at rest.
func (l *LBFGS) compareWithMark(ctx context.Context) (movement float64, atRest bool, err error) {
	mark, at := &l.mark, l.current
	var squared float64
	for j, value := range at.Theta {
		l.step[j] = value - mark.theta[j]
		squared += l.step[j] * (mark.score[j] - at.Score[j])
	}
	movement = math.Sqrt(math.Abs(squared) / at.Dispersion)
	if !mark.begun || movement >= roundMovement {
		return movement, false, nil
	}
	if l.Penalty != nil || l.Linear || at.DriftBound(movement) < runawayRoundDrift/2 {
		return movement, true, nil
	}
	if err := l.Objective.Evaluate(ctx, at, exact.Want{Step: l.step}); err != nil || at.Drift < runawayRoundDrift {
		return movement, true, err
	}
	mark.running, mark.escape, mark.inspected = mark.running+1, slices.Clone(l.step), false
	return movement, false, nil
}

// confirm bounds the decrement by the information's smallest eigenvalue, since a
// round may rest although a nearly flat direction still leads far away.
func (l *LBFGS) confirm(ctx context.Context, stalled bool) (outcome Outcome, done bool, err error) {
	if !l.mark.inspected {
		escape, err := l.findFlatDirections(ctx)
		if escape != nil && err == nil {
			outcome, err = l.examine(ctx, l.current, escape, l.mark.target)
		}
		if escape != nil || err != nil {
			return outcome, true, err
		}
		l.mark.inspected = true
	}
	plain, _ := l.aim()
	outcome.Decrement = plain / math.Sqrt(l.smallestEigenvalue)
	if !stalled && outcome.Decrement >= roundMovement {
		return Outcome{}, false, nil
	}
	escape, err := l.newtonEscape(ctx, outcome.Decrement)
	if escape == nil || err != nil {
		if outcome.Decrement >= Tolerance {
			outcome.Stop = Stalled
		}
		return outcome, true, err
	}
	if outcome, err = l.examine(ctx, l.current, escape, outcome.Decrement); err != nil || outcome.Stop == Separated || l.Bounded || stalled {
		return outcome, true, err
	}
	l.history.forget() // those steps were on the way to a finite optimum
	l.aim()
	return Outcome{}, false, nil
}

// newtonEscape takes true Newton steps, found by conjugate gradients. On separated
// data each moves some η by about 1 however flat the deviance has become, and the
// last is returned. Otherwise they vanish at once.
func (l *LBFGS) newtonEscape(ctx context.Context, decrement float64) ([]float64, error) {
	if l.Linear || l.current.DriftBound(decrement) < stepAccuracy {
		return nil, nil
	}
	at, step := l.current, l.trial.Theta
	// A residual this small leaves the step's effect on any η all but exact.
	enough := stepAccuracy * l.smallestEigenvalue / math.Sqrt(l.preconditioner.reach())
	for range runawayRounds {
		clear(step)
		copy(l.trial.Score, at.Score)
		l.preconditioner.centreScore(l.trial.Score)
		c := l.newConjugateGradients(step, l.trial.Score)
		for target := max(min(enough*enough, c.squared/100), residualRounding*residualRounding*c.squared); c.squared > target; {
			if _, err := c.iterate(ctx); errors.Is(err, errStalled) {
				break
			} else if err != nil {
				return nil, err
			}
		}
		l.preconditioner.centreStep(step, -1)
		kernel.Axpy(1, step, at.Theta)
		before := at.Deviance
		if err := l.Objective.Evaluate(ctx, at, exact.Want{Step: step}); err != nil {
			return nil, err
		}
		if at.Deviance > before+noiseAt(before, at.Dispersion) || math.IsInf(at.Deviance, 0) { // no line search guarded it
			kernel.Axpy(-1, step, at.Theta)
			return step, l.Objective.Evaluate(ctx, at, exact.Want{})
		}
		if at.Drift < runawayDrift {
			return nil, nil
		}
		enough /= 4
	}
	return step, nil
}
