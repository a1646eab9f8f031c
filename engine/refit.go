package engine

import (
	"context"
	"errors"
	"math"
	"slices"

	"bigfit/engine/design"
	"bigfit/engine/internal/exact"
	"bigfit/engine/internal/likelihood"
	"bigfit/engine/internal/solve"
	"bigfit/internal/budget"
	"bigfit/internal/numeric/calibration"
	"bigfit/internal/opaque"
	"bigfit/internal/penalised"
	"bigfit/internal/rows"
)

// expansionShare of its decrement is left when the old rows' expansion is only an
// approximation: more digits would be its own error.
const expansionShare = 1e-4

// Refit fits source, which is the source of an earlier fit with rows added at its
// end, and ends on the answer that Fit would give. If the new rows start a block,
// they alone and the saved information give its start. For a linear model, that
// start is the answer.
//
// opt must have the earlier fit's family and link, and a penalty only if that had
// one. The rest may differ. A state that does not belong gives an error wrapping
// ErrState, though only the first and last few old rows are compared.
func Refit(ctx context.Context, source design.Source, opt Options, previous Previous) (*Result, error) {
	if terms, ok := source.(*penalised.Source); ok {
		return fitPenalised(ctx, terms, opt, &previous)
	}
	if absorbing := chooseAbsorbing(&source, opt); absorbing != nil {
		return fitAbsorbed(ctx, absorbing, opt, &previous)
	}
	f, err := newFit(source, opt)
	if err == nil {
		err = refit(ctx, f, previous)
	}
	if err != nil {
		return nil, public(err)
	}
	return f.close(), nil
}

func refit(ctx context.Context, f *fit, previous Previous) error {
	state, err := previous.adopt(f)
	if err != nil {
		return err
	}
	grown := len((*opaque.Inside(previous.State)).Theta) < f.p
	// A warm start could stay on a peak that the new rows have made the lower one.
	if f.opt.Finish == NoFinish || f.opt.Penalty.path() || !f.family.Concave() {
		return f.dropSeparated(ctx, f.run, f.run)
	}
	return f.dropSeparated(ctx, func(ctx context.Context) error { return resume(ctx, f, state, grown) }, f.run)
}

// resume finishes from an earlier state. grown is set if there are new coefficients.
func resume(ctx context.Context, f *fit, state *opaque.State, grown bool) (err error) {
	if state.Nuisance > 0 {
		f.family = f.family.WithNuisance(state.Nuisance)
	}
	start := warmStart{
		theta: slices.Clone(state.Theta), bases: slices.Clip(state.Bases), near: true,
		// More rows cannot separate what fewer did not, unless they bring a coefficient.
		attained: !grown && len(state.Aliased) == 0 && !f.family.Bounded(),
	}
	if block, aligned := rows.BlockAt(f.source, state.Stored); aligned && state.Information != nil && f.keepsExpansion() {
		f.typical = typicalRow{intercept: state.Null.Intercept, weight: state.Totals.Weight / float64(state.Totals.Rows), entries: state.Entries}
		if done, err := absorbNewRows(ctx, f, &exact.Past{FirstNewBlock: block, State: state}, &start); done || err != nil {
			return err
		}
		return finish(ctx, f, start)
	}
	end := f.stage("sampling the rows")
	if _, err := f.pilot(ctx); err != nil {
		return err
	}
	end("done")
	if f.net, err = measureColumns(ctx, f); err != nil {
		return err
	}
	return finish(ctx, f, start)
}

// absorbNewRows solves the model in which the old rows are their saved quadratic.
// It completes the result if that model is exact, and improves start otherwise.
func absorbNewRows(ctx context.Context, f *fit, past *exact.Past, start *warmStart) (done bool, err error) {
	end := f.stage("new rows")
	model := f.likelihood.(likelihood.Resumer).Resume(f.setting(rows.Orthogonalise(f.source, start.bases...)), past)
	own := warmStart{theta: slices.Clone(start.theta), bases: start.bases, near: true, attained: true}
	problem := newProblem(f, f.family, model, nil, own)
	problem.Rescue, problem.PassLimit = nil, math.Inf(1)
	finisher := newFinisher(f, f.source, model, problem, own)
	finisher.columns.Fixed = true
	aliased := finisher.columns.Aliased
	share := expansionShare
	if f.family.Linear() {
		share = 0
	}
	outcome, err := finisher.solver.Solve(ctx, share)
	if errors.Is(err, solve.ErrFixed) {
		outcome.Stop, err = solve.Stalled, nil
	}
	if err != nil || outcome.Stop != solve.Converged {
		end("not enough by themselves")
		return false, err
	}
	// The new rows cannot show that a column is aliased in the old ones too.
	exactly := f.family.Linear() && !f.sumsScores()
	for j := range aliased {
		exactly = exactly && (!aliased[j] || slices.Contains(past.Aliased, j) || finisher.solver.information().At(j, j) == 0)
	}
	if !exactly {
		start.theta, f.typical.intercept = finisher.solver.Point().Theta, model.NextNull()
		end("gave a start")
		return false, nil
	}
	if err := finisher.conclude(ctx, outcome, end); err != nil || f.result.State == nil {
		return true, err
	}
	next := *opaque.Inside(f.result.State)
	next.Bins = calibration.Join(past.Bins, next.Bins)
	opaque.Inside(f.result).Bins = next.Bins
	return true, nil
}

// keepsExpansion reports whether a refit can use the saved information, and has
// room for it. The new rows alone need no partial sum, so where they are all that
// a refit reads, it takes that one's place.
func (f *fit) keepsExpansion() bool {
	return f.traits.Expands && f.family.Concave() && f.memory.Matrices > 0 && f.result.Escapes == nil && !f.result.Boundary &&
		(f.memory.Affords(budget.NewtonMatrices+1) || f.family.Linear() && f.errors != nil && !f.sumsScores())
}
