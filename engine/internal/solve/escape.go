package solve

import (
	"context"
	"math"
	"slices"

	"bigfit/engine/internal/exact"
	"bigfit/internal/numeric/kernel"
)

const (
	// Separated data keep moving some η by runawayDrift a step, although the
	// decrement is under runawayDecrement.
	runawayDrift     = 0.02
	runawayDecrement = 1e-5
	// So does a finite optimum that lies far off. So the rows are examined every
	// runawaySteps. Until patientSteps, any other move than rounding is a reason to go on.
	runawaySteps, patientSteps = 3, 15
	roundedMove                = 1e-10

	maxRetreats = 10
)

// examine returns Separated if the rows bear out a direction of escape, and else Stalled.
func (p *Problem) examine(ctx context.Context, at *exact.Point, escape []float64, decrement float64) (Outcome, error) {
	motion, err := p.Objective.Follow(ctx, at.Theta, escape)
	if err != nil || !motion.Separates() {
		return Outcome{Stop: Stalled, Decrement: decrement}, err
	}
	return Outcome{Stop: Separated, Decrement: decrement, Escape: slices.Clone(escape), Motion: motion}, nil
}

// examine remembers an escape, in case the fit goes on to make sure and rounding stalls it.
func (n *Newton) examine(ctx context.Context, escape []float64, decrement float64) (Outcome, error) {
	outcome, err := n.Problem.examine(ctx, n.current, escape, decrement)
	if outcome.Stop == Separated {
		n.Columns.ToModel(outcome.Escape)
		n.suspected = &outcome
	}
	return outcome, err
}

// runsAway judges steps that keep moving some η at no gain.
func (n *Newton) runsAway(ctx context.Context, decrement float64) (outcome Outcome, done bool, err error) {
	if outcome, err = n.examine(ctx, n.direction, decrement); err != nil || outcome.Stop != Separated {
		return outcome, err != nil || n.Bounded, err // a row that nears the boundary drifts too
	}
	m := outcome.Motion
	return outcome, n.running >= patientSteps || max(m.Unfitted, m.Backward) <= roundedMove*m.Reach, nil
}

// lostColumns looks for columns that are not aliased, yet have lost all their information.
// It returns a direction in which they have none, or nil.
func (n *Newton) lostColumns() (flat []float64) {
	var diagonal []float64
	for j, aliased := range n.Columns.Aliased {
		if aliased || n.Penalty != nil || !n.factor.Skipped(j) {
			continue
		}
		if flat == nil {
			flat, diagonal = make([]float64, len(n.direction)), diagonalOf(n.Information)
		}
		regression(n.factor, j, diagonal).AddCombination(flat, n.current.Theta[j]) // the way that it has come
	}
	return flat
}

// retreat follows a step that overshot into a flat region. It goes half way back to no
// effects at all, and takes shorter steps from there.
func (n *Newton) retreat(ctx context.Context) error {
	n.retreats++
	n.radius = 1
	n.history.forget()
	n.last, n.provenDrift = 0, math.Inf(1)
	kernel.Axpy(-0.5, n.current.Theta, n.current.Theta)
	return n.evaluate(ctx, n.current, n.request(exactMatrix))
}
