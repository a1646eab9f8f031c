package engine

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"bigfit/engine/internal/exact"
	"bigfit/engine/internal/solve"
	"bigfit/internal/text/option"
)

// conclude completes the result from a solver that has ended.
func (fin *finisher) conclude(ctx context.Context, outcome solve.Outcome, end func(string)) error {
	f, r, at := fin.fit, fin.fit.result, fin.solver.Point()
	r.Decrement, r.Coefficients = outcome.Decrement, slices.Clone(at.Theta)
	fin.columns.ToModel(r.Coefficients)
	if err := fin.judge(ctx, outcome); err != nil {
		return err
	}
	if f.opt.Penalty.active() {
		clear(r.Aliased) // a penalty makes a redundant coefficient 0, not unknown
	}
	fin.solver.explainAliasing(f)
	if r.Stop == Converged {
		end(fmt.Sprintf("converged: Newton decrement %.1g", r.Decrement))
	} else {
		end(string(r.Stop))
	}
	end = f.stage("summary")
	estimate, err := f.summarise(ctx, fin.model, fin.columns, at)
	if err != nil {
		return err
	}
	end("done")
	if r.Stop != Converged {
		return nil
	}
	if r.State, err = fin.state(estimate.Summary.Bins); err != nil {
		return err
	}
	if estimate.Summary.Caveat != "" {
		f.note("%s", estimate.Summary.Caveat)
	}
	if estimate.Summary.Degenerate {
		return nil
	}
	return f.standardErrors(estimate, func() error { return fin.solver.standardErrors(ctx, f, estimate) })
}

// judge sets why the fit stopped.
func (fin *finisher) judge(ctx context.Context, outcome solve.Outcome) (err error) {
	f, r := fin.fit, fin.fit.result
	switch {
	case outcome.Stop == solve.Converged && fin.model.AtEdge():
		r.Stop, r.Runaway = Separated, []int{0}
	case outcome.Stop == solve.Converged:
		r.Stop = Converged
	case outcome.Stop == solve.PassLimit:
		r.Stop = PassLimit
	case outcome.Stop == solve.Stalled || f.family.HasUnits():
		r.Stop = Stalled
		if f.family.Bounded() {
			f.note("The %s link cannot give every mean that the fit wants, so the best fit lies at the edge of its range. Try the family's default link, or %v.",
				f.family.Spec().Link, option.Link.Is(LogLink))
		}
	default:
		r.Stop = Separated
		escape := slices.Clone(outcome.Escape)
		fin.columns.ToModel(escape)
		r.Runaway, err = findRunaway(ctx, f, escape)
	}
	return err
}

const (
	// interceptVariance is so small that the intercept is named only when it runs alone.
	interceptVariance = 1e-8
	// A coefficient is named if it moves η at this share of the fastest one's pace,
	// and has come this share of the farthest one's way.
	runawayPace, runawayDistance = 1.0 / 50, 1.0 / 1000
)

// findRunaway returns the coefficients that carry the direction of escape.
func findRunaway(ctx context.Context, f *fit, escape []float64) (runaway []int, err error) {
	moments, err := exact.ColumnMoments(ctx, f.env, f.source)
	if err != nil {
		return nil, err
	}
	if f.source.Layout().Intercept {
		moments.Variance[0] = interceptVariance
	}
	for j, variance := range moments.Variance {
		escape[j] = math.Abs(escape[j]) * math.Sqrt(variance)
	}
	travelled := func(j int) float64 { return math.Abs(f.result.Coefficients[j]) * math.Sqrt(moments.Variance[j]) }
	least, farthest := slices.Max(escape)*runawayPace, 0.0
	for j, reach := range escape {
		if reach >= least {
			runaway, farthest = append(runaway, j), max(farthest, travelled(j))
		}
	}
	// Once every row fits exactly, all directions are flat and the last step is
	// noise. A coefficient that has hardly moved is then not to blame.
	runaway = slices.DeleteFunc(runaway, func(j int) bool { return travelled(j) < farthest*runawayDistance })
	slices.SortStableFunc(runaway, func(a, b int) int { return cmp.Compare(escape[b], escape[a]) })
	return runaway, nil
}
