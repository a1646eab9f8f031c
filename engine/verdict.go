package engine

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"bigfit/engine/internal/exact"
	"bigfit/engine/internal/solve"
)

// conclude completes the result from a solver that has ended.
func (f *fit) conclude(ctx context.Context, finisher *finisher, outcome solve.Outcome, end func(string)) error {
	r, at, m := f.result, finisher.Point(), finisher.model
	r.Decrement, r.Coefficients = outcome.Decrement, slices.Clone(at.Theta)
	finisher.columns.ToModel(r.Coefficients)
	if err := f.judge(ctx, finisher, outcome); err != nil {
		return err
	}
	if f.Penalty.active() {
		clear(r.Aliased) // a penalty makes a redundant coefficient 0, not unknown
	}
	if finisher.lbfgs != nil && slices.Contains(r.Aliased, true) {
		f.note("The lbfgs finish tells collinear columns less finely than R does, so it may alias one that R keeps. The newton finish matches R.")
	}
	if r.Stop == Converged {
		end(fmt.Sprintf("converged: Newton decrement %.1g", r.Decrement))
	} else {
		end(string(r.Stop))
	}
	end = f.stage("summary")
	if err := f.summarise(ctx, m, at); err != nil {
		return err
	}
	end("done")
	if r.Stop != Converged {
		return nil
	}
	r.State = f.state(finisher)
	return f.standardErrors(ctx, finisher)
}

// judge sets why the fit stopped.
func (f *fit) judge(ctx context.Context, finisher *finisher, outcome solve.Outcome) error {
	r := f.result
	switch {
	case outcome.Stop == solve.Converged && f.constantAtEdge(finisher.model):
		r.Stop, r.Runaway = Separated, []int{0}
	case outcome.Stop == solve.Converged:
		r.Stop = Converged
	case outcome.Stop == solve.PassLimit:
		r.Stop = PassLimit
	case outcome.Stop == solve.Stalled || f.family.HasUnits():
		r.Stop = Stalled
		if link := f.family.Spec().Link; f.family.Bounded() {
			f.note("The %s link cannot give every mean that the fit wants, so the best fit lies at the edge of its range. Try the family's default link, or --link log.", link)
		}
	default:
		r.Stop = Separated
		escape := slices.Clone(outcome.Escape)
		finisher.columns.ToModel(escape)
		return f.findRunaway(ctx, escape)
	}
	return nil
}

// constantAtEdge reports whether every outcome is at one end of its range, which
// no finite intercept fits, whatever the penalty.
func (f *fit) constantAtEdge(m *model) bool {
	if m.glm == nil || !f.source.Layout().Intercept {
		return false
	}
	totals := m.glm.Totals()
	return math.IsInf(f.family.Link(totals.Outcome/totals.Weight), 0) && !f.family.HasUnits()
}

// findRunaway names the coefficients that carry the direction of escape.
func (f *fit) findRunaway(ctx context.Context, escape []float64) error {
	moments, err := exact.ColumnMoments(ctx, f.env, f.source)
	if err != nil {
		return err
	}
	if f.source.Layout().Intercept {
		moments.Variance[0] = 1e-8 // so that it is named only when it runs alone
	}
	for j, variance := range moments.Variance {
		escape[j] = math.Abs(escape[j]) * math.Sqrt(variance)
	}
	travelled := func(j int) float64 { return math.Abs(f.result.Coefficients[j]) * math.Sqrt(moments.Variance[j]) }
	var runaway []int
	least, farthest := slices.Max(escape)/50, 0.0
	for j, reach := range escape {
		if reach >= least {
			runaway, farthest = append(runaway, j), max(farthest, travelled(j))
		}
	}
	// Once every row fits exactly, all directions are flat and the last step is
	// noise. A coefficient that has hardly moved is then not to blame.
	runaway = slices.DeleteFunc(runaway, func(j int) bool { return travelled(j) < farthest/1000 })
	slices.SortStableFunc(runaway, func(a, b int) int { return cmp.Compare(escape[b], escape[a]) })
	f.result.Runaway = runaway
	return nil
}
