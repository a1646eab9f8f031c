package engine

import (
	"context"
	"errors"
	"math"
	"slices"

	"bigfit/engine/design"
	"bigfit/engine/internal/exact"
	"bigfit/engine/internal/solve"
	"bigfit/internal/numeric/tri"
)

// carriesInformation reports whether a refit has room for the saved information.
// The new rows alone need no partial sum, so there it takes that one's place.
func (f *fit) carriesInformation() bool {
	return f.newton && (f.matricesFit(newtonMatrices+1) || f.family.Linear() && f.errorKind() == "model")
}

// state is what a later refit will need.
func (f *fit) state(finisher *finisher) *State {
	r, at, m := f.result, finisher.Point(), finisher.model
	state := &State{Theta: at.Theta, Small: Carried{Deviance: at.Deviance, Entries: f.typical.entries}}
	if m.glm != nil {
		state.Small.Totals, state.Small.Nuisance = m.glm.Totals(), m.glm.Family().Nuisance()
		if null := m.glm.Null(); finiteSize(null.Deviance) {
			state.Small.Null = null
		}
	}
	if f.Penalty.active() {
		state.Theta = r.Coefficients
		return state
	}
	state.Small.Bases = finisher.columns.Bases
	for j, aliased := range r.Aliased {
		if aliased {
			state.Small.Aliased = append(state.Small.Aliased, j)
		}
	}
	if f.carriesInformation() && m.glm != nil && !f.family.Huber() {
		state.Score, state.Information = at.Score, finisher.newton.Information
		if f.family.Linear() {
			state.Small.Bins = r.Bins
		}
	}
	return state
}

// Refit fits source, which is the source of an earlier fit with blocks added, and
// ends on the answer that Fit would give. The saved information and the new rows
// alone give its start. For a linear model, that start is the answer. The earlier
// state is spent.
func Refit(ctx context.Context, source design.Source, opt Options, previous Previous) (*Result, error) {
	f, err := newFit(source, opt)
	if err != nil {
		return nil, err
	}
	if f.Finish == "none" || f.Penalty.path() || len(previous.State.Small.Bases) > 0 && !f.newton {
		return Fit(ctx, source, opt)
	}
	if err := f.refit(ctx, previous.State.moved(previous.Position, f.p), previous); err != nil {
		return nil, err
	}
	return f.done(), nil
}

func (f *fit) refit(ctx context.Context, state *State, previous Previous) error {
	if state.Small.Nuisance > 0 {
		f.family = f.family.WithNuisance(state.Small.Nuisance)
	}
	start := warmth{
		theta: slices.Clone(state.Theta), bases: state.Small.Bases, near: true,
		// More rows cannot separate what fewer did not, unless they bring a coefficient.
		attained: len(previous.Position) == f.p && len(state.Small.Aliased) == 0,
	}
	if state.Information == nil || !f.carriesInformation() {
		end := f.stage("sampling the rows")
		if _, err := f.survey(ctx); err != nil {
			return err
		}
		end("done")
		if err := f.measureColumns(ctx); err != nil {
			return err
		}
		return f.finish(ctx, start)
	}
	totals := state.Small.Totals
	f.typical = typicalRow{state.Small.Null.At, totals.Weight / float64(totals.Rows), state.Small.Entries}
	if done, err := f.absorbNewRows(ctx, state, previous.FirstNewBlock, &start); done || err != nil {
		return err
	}
	state.Information = nil // room for the finish's own
	return f.finish(ctx, start)
}

// absorbNewRows solves the model in which the old rows are their saved quadratic.
// It completes the result if that model is exact, and improves start otherwise.
func (f *fit) absorbNewRows(ctx context.Context, state *State, firstNewBlock int, start *warmth) (done bool, err error) {
	end := f.stage("new rows")
	source := f.source
	for _, round := range start.bases {
		source = exact.Rebase(source, round)
	}
	m := glmModel(exact.NewUpdate(source, f.family, f.env, &exact.Past{
		FirstNewBlock: firstNewBlock, Theta: state.Theta, Score: state.Score, Information: state.Information,
		Deviance: state.Small.Deviance, Totals: state.Small.Totals, Null: state.Small.Null,
	}))
	aliased := make([]bool, f.p)
	finisher := f.newFinisher(m, warmth{theta: slices.Clone(start.theta), bases: start.bases, near: true, attained: true}, nil, aliased)
	newton := finisher.newton
	newton.Rescue, newton.PassLimit, finisher.columns.Fixed = nil, math.Inf(1), true
	outcome, err := finisher.Solve(ctx, f.shareForNewRows())
	if errors.Is(err, solve.ErrFixed) {
		outcome.Stop, err = solve.Stalled, nil
	}
	if err != nil || outcome.Stop != solve.Converged {
		end("not enough by themselves")
		return false, err
	}
	// The new rows cannot show that a column is aliased in the old ones too.
	exactly := f.family.Linear() && (f.errorKind() == "model" || f.errorKind() == "none")
	for j := range aliased {
		exactly = exactly && (!aliased[j] || slices.Contains(state.Small.Aliased, j) || newton.Information.At(j, j) == 0)
	}
	if !exactly {
		start.theta, f.typical.intercept = finisher.Point().Theta, m.glm.NextNull()
		end("gave a start")
		return false, nil
	}
	r := f.result
	r.Aliased = aliased
	if err := f.conclude(ctx, finisher, outcome, end); err != nil {
		return false, err
	}
	r.Bins = joinBins(state.Small.Bins, r.Bins)
	if r.State != nil {
		r.State.Small.Bins = r.Bins
	}
	return true, nil
}

// shareForNewRows stops early where the quadratic is only an approximation.
func (f *fit) shareForNewRows() float64 {
	if f.family.Linear() {
		return 0
	}
	return 1e-4
}

// moved returns the state with each coefficient at its new position among p.
func (s *State) moved(position []int, p int) *State {
	if len(position) == p && slices.IsSorted(position) {
		return s
	}
	spread := func(old []float64) []float64 {
		values := make([]float64, p)
		for j, value := range old {
			values[position[j]] = value
		}
		return values
	}
	places := func(old []int) (places []int) {
		for _, j := range old {
			places = append(places, position[j])
		}
		return places
	}
	moved := &State{Small: s.Small, Theta: spread(s.Theta), Score: spread(s.Score)}
	moved.Small.Aliased, moved.Small.Bases = places(s.Small.Aliased), nil
	for _, round := range s.Small.Bases {
		round = slices.Clone(round)
		for k, basis := range round {
			round[k].Column, round[k].Index = position[basis.Column], places(basis.Index)
		}
		moved.Small.Bases = append(moved.Small.Bases, round)
	}
	if s.Information != nil {
		moved.Information = tri.New(p)
		for i, to := range position {
			for j, value := range s.Information.Row(i) {
				moved.Information.Set(to, position[j], value)
			}
		}
	}
	return moved
}
