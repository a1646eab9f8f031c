package engine

import (
	"context"
	"math"

	"bigfit/engine/internal/solve"
	"bigfit/internal/text/option"
)

// conclude completes the result from a solver that has ended.
func (fin *finisher) conclude(ctx context.Context, outcome solve.Outcome, end func(string)) error {
	f, r, at := fin.fit, fin.fit.result, fin.solver.Point()
	r.Decrement, r.Coefficients, r.Aliased = outcome.Decrement, fin.estimate(), fin.columns.Aliased
	if err := fin.judge(ctx, outcome); err != nil {
		return err
	}
	if f.opt.Penalty.active() {
		clear(r.Aliased) // a penalty makes a redundant coefficient 0, not unknown
	}
	if r.Stop == Converged {
		fin.solver.explainAliasing(f)
	}
	end(ending(r.Stop, r.Decrement))
	end = f.stage("summary")
	estimate, err := f.summarise(ctx, fin.model, fin.columns, at)
	if err == nil && r.Stop == Converged {
		err = fin.findUnseen(ctx, estimate.Summary.Means)
	}
	if end("done"); err != nil || r.Stop != Converged {
		return err
	}
	if r.State, err = fin.state(estimate.Summary.Bins); err != nil {
		return err
	}
	if r.Boundary {
		f.note("The optimum lies on the boundary of the %s link's range: some rows have a fitted mean at its very edge. The standard errors take those "+
			"rows to stay there, so tests and intervals that involve them do not hold.", f.family.Spec().Link)
	}
	if estimate.Summary.Caveat != "" {
		f.note("%s", estimate.Summary.Caveat)
	}
	if estimate.Summary.Degenerate {
		return nil
	}
	return f.standardErrors(ctx, estimate, func() error { return fin.solver.standardErrors(ctx, f, estimate) })
}

// judge sets why the fit stopped.
func (fin *finisher) judge(ctx context.Context, outcome solve.Outcome) (err error) {
	f, r := fin.fit, fin.fit.result
	if at := fin.solver.Point(); outcome.Stop == solve.Stalled && f.family.Separable() && !math.IsInf(at.Deviance, 0) {
		// Rounding stalls a fit that has run very far. The estimate itself then shows the way.
		motion, err := fin.model.Follow(ctx, at.Theta, at.Theta)
		if err != nil {
			return err
		}
		if motion.Separates() && motion.Backward == 0 {
			outcome = solve.Outcome{Stop: solve.Separated, Escape: fin.estimate(), Motion: motion}
		}
	}
	switch {
	case outcome.Stop == solve.Converged && fin.model.AtEdge():
		r.Stop, r.Runaway = Separated, []int{0}
	case outcome.Stop == solve.Converged:
		r.Stop, r.Boundary = Converged, fin.problem.Given
	case outcome.Stop == solve.PassLimit:
		r.Stop = PassLimit
	case outcome.Stop == solve.Stalled || f.family.HasUnits():
		r.Stop = Stalled
		if f.family.Bounded() && math.IsInf(fin.solver.Point().Deviance, 0) {
			f.note("No coefficients were found that give every row a mean in the range of the %s link. Add an intercept, or use another %v.",
				f.family.Spec().Link, option.Link)
		}
	default:
		r.Stop = Separated
		err = f.recordEscape(ctx, outcome)
	}
	return err
}
