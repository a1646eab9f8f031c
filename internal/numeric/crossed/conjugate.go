package crossed

import (
	"context"
	"math"

	"bigfit/internal/numeric/lanes"
	"bigfit/internal/numeric/tri"
)

const (
	maxIterations = 5000
	// rounding is the share of a column's squared norm below which its residual means nothing.
	rounding = 1e-27
	// The blocks alone will do as a preconditioner while each iteration leaves this share of the
	// squared residual. That is judged from a few iterations on.
	quickRate, trialIterations = 0.15, 3
	// graphMargin allows for an error that much larger than the preconditioned residual, in squared
	// norms. With blocks alone, one row may join two halves of the table, so the margin is the rows.
	graphMargin = 1e3
)

// solver is the state that conjugate gradients keep from one solve to the next.
type solver struct {
	slow      bool    // the blocks alone have proved a poor preconditioner
	graphed   bool    // the factors that can use a graph have one
	staleness float64 // how far the log weights may have moved since then

	narrow *narrow // nil until it is made for the current weights

	// Iterations counts the products with the tables so far.
	Iterations int

	loaded    []chunk
	work      []lanes.Lanes
	residuals [][]lanes.Lanes
	vectors   [3][]lanes.Lanes
}

// progress follows the four columns of a panel towards their goal.
type progress struct {
	goal   Goal
	first  int
	norms  []float64
	corner *tri.Matrix // with the major eliminated

	explained lanes.Lanes // by the minors
	done      [lanes.Width]bool
}

// review marks the columns whose preconditioned residuals are small enough, and reports whether all are.
func (p *progress) review(residual lanes.Lanes, margin float64) bool {
	for lane := range p.done {
		j := p.first + lane
		if p.done[lane] = p.done[lane] || j >= len(p.norms); p.done[lane] {
			continue
		}
		left := p.corner.At(j, j) - p.explained[lane]
		allowed, rough := p.goal(j, p.norms[j]-left, max(left, 0))
		if !rough {
			allowed /= margin
		}
		p.done[lane] = !(residual[lane] > max(allowed, rounding*p.norms[j]))
	}
	return p.done == [lanes.Width]bool{true, true, true, true}
}

// solve overwrites x with the solution of the Schur complement's equations for it. both is set
// to the right side plus the last residual.
func (a *Information) solve(ctx context.Context, x, both []lanes.Lanes, p *progress) (solved bool, err error) {
	for k := range a.vectors {
		a.vectors[k] = resized(a.vectors[k], len(x))
	}
	residual, direction, spare := a.vectors[0], a.vectors[1], a.vectors[2]
	copy(both, x)
	copy(residual, x)
	clear(x)
	defer lanes.Axpy(both, lanes.Lanes{1, 1, 1, 1}, residual, both)

	var first, last lanes.Lanes // preconditioned residuals
	for iteration, restart := 0, true; iteration < maxIterations; iteration++ {
		margin, err := a.precondition(ctx, spare, residual)
		if err != nil {
			return false, err
		}
		size := lanes.Dot(residual, spare)
		if p.review(size, margin) {
			return true, nil
		}
		if iteration == 0 {
			first = size
		}
		var turn, length lanes.Lanes
		for lane, done := range p.done {
			if !done && !restart {
				turn[lane] = size[lane] / last[lane]
			}
		}
		if restart {
			clear(direction)
		}
		lanes.Axpy(direction, turn, direction, spare)
		if a.slow && a.narrow == nil {
			a.makeNarrow()
		}
		a.multiply(spare, direction)
		a.Iterations++
		curvature, wasSlow := lanes.Dot(direction, spare), a.slow
		for lane := range p.done {
			// With no curvature, all that is left of the residual is rounding.
			if p.done[lane] = p.done[lane] || !(curvature[lane] > 0); !p.done[lane] {
				length[lane] = size[lane] / curvature[lane]
				p.explained[lane] += length[lane] * size[lane]
				a.slow = a.slow || iteration >= trialIterations && size[lane] > first[lane]*math.Pow(quickRate, float64(iteration))
			}
		}
		lanes.Axpy(x, length, direction, x)
		length.Scale(-1)
		lanes.Axpy(residual, length, spare, residual)
		last, restart = size, a.slow != wasSlow
	}
	return false, nil
}
