package engine

import (
	"cmp"
	"context"
	"slices"

	"bigfit/engine/internal/absorb"
	"bigfit/engine/internal/solve"
	"bigfit/internal/absorbed"
	"bigfit/internal/budget"
	"bigfit/internal/opaque"
	"bigfit/internal/pass"
	"bigfit/internal/rows"
	"bigfit/internal/text/number"
	"bigfit/internal/text/option"
)

// absorbedPassLimit is the passes that such a fit may make unless told otherwise.
const absorbedPassLimit = 200

// absorbedFit is a fit whose largest factors have no columns.
type absorbedFit struct {
	opt    Options
	source *absorbed.Source
	journal
	*absorb.Fit
}

// fitAbsorbed is Fit, or Refit if previous is not nil.
func fitAbsorbed(ctx context.Context, source *absorbed.Source, opt Options, previous *Previous) (*Result, error) {
	if err := opt.checkAbsorbing(); err != nil {
		return nil, public(err)
	}
	env := &pass.Env{Runner: pass.Threads{}, ScratchDir: opt.ScratchDir, Progress: opt.Progress, Stored: rows.Stored(source)}
	a := &absorbedFit{opt: opt, source: source, journal: newJournal(env, source.Layout().P)}
	fam, _, _ := opt.chooseLikelihood()
	var err error
	a.Fit, err = absorb.Run(ctx, absorb.Problem{
		Source: source, Family: fam, Env: env, Memory: cmp.Or(opt.Memory, budget.Default), Start: a.start(previous),
		DropSeparated: opt.Separated == DropSeparated, MaxPasses: cmp.Or(opt.MaxPasses, absorbedPassLimit), Stage: a.stage,
		Ending: func(stop solve.Stop, decrement float64) string { return ending(stops[stop], decrement) },
		Report: func(deviance, decrement float64) { a.trace(a.stageName, env.Passes(), deviance, decrement) },
	})
	defer a.Close()
	if err == nil {
		err = a.conclude(ctx)
	}
	if err != nil {
		return nil, public(err)
	}
	return a.close(), nil
}

func (a *absorbedFit) start(previous *Previous) *absorb.Start {
	if previous == nil {
		return nil
	}
	p, dummies := a.source.Layout().P, a.source.Dummies
	state := (*opaque.Inside(previous.State)).Moved(previous.Position, p, nil)
	start := &absorb.Start{Coefficients: state.Theta, Nuisance: state.Nuisance}
	if dummies == nil {
		for _, f := range a.source.Start.Factors {
			start.Effects = append(start.Effects, f.Values)
		}
		return start
	}
	start.Coefficients = nil
	for _, j := range dummies.Regressors {
		start.Coefficients = append(start.Coefficients, state.Theta[j])
	}
	for k, labels := range a.source.Known {
		effects := make([]float64, labels.Len())
		for level := range effects {
			if j := dummies.Coefficient(k, level); j >= 0 {
				effects[level] = state.Theta[j]
			}
		}
		start.Effects = append(start.Effects, [][]float64{effects})
	}
	return start
}

func (a *absorbedFit) conclude(ctx context.Context) error {
	r := a.result
	r.Stop = stops[a.Stop]
	if !a.Solved() {
		a.recordEstimates()
		return nil
	}
	end := a.stage("summary")
	summary, err := a.Summarise(ctx)
	if end("done"); err != nil {
		return err
	}
	r.Decrement = a.Decrement
	a.recordSummary(summary, a.Rank())
	if a.Unresolved {
		a.note("The rows barely determine some combinations of the effects, and the solver could not settle them. " +
			"That happens with slopes on two factors that few rows connect. Keep the slopes of only one.")
	}
	if a.recordEstimates(); r.Stop != Converged {
		return nil
	}
	state := &opaque.State{Family: a.Family.Spec(), Stored: a.env.Stored, Theta: slices.Clone(r.Coefficients), Aliased: marked(r.Aliased), Nuisance: a.Family.Nuisance()}
	r.State = new(State)
	*opaque.Inside(r.State) = state
	if collinear := slices.DeleteFunc(marked(r.Aliased), func(j int) bool { return slices.Contains(r.Runaway, j) }); a.source.Dummies == nil && len(collinear) > 0 {
		a.note("A regressor is aliased if it is collinear with the absorbed effects or with earlier columns: %v.", option.Coefficients(collinear))
	}
	if summary.Caveat != "" {
		a.note("%s", summary.Caveat)
	}
	if a.Escaped > 0 {
		a.note("A combination of the effects fits %s perfectly, so some effects have no finite estimate. The coefficients do. "+
			"As in fixest, those rows are counted; %v leaves them out.", number.Of(a.Escaped, "row"), dropSeparated)
	}
	if err := a.standardErrors(ctx, summary); err != nil {
		return err
	}
	if r.LeftOut.Separated > 0 {
		a.explainDropped(false)
	}
	return nil
}

func (a *absorbedFit) recordEstimates() {
	r, runaway := a.result, a.Runaway
	switch {
	case a.source.Dummies != nil:
		all := a.Expand(len(r.Aliased))
		r.Coefficients, r.Aliased, runaway = all.Coefficients, all.Aliased, all.Runaway
		r.LeftOut.Separated, r.LeftOut.PerfectGroup = r.LeftOut.Separated+r.LeftOut.PerfectGroup, 0
		if slices.Contains(r.Aliased, true) && a.Solved() {
			r.Unseen = &Direction{Weights: all.Unseen, Low: all.Centre - absorbedNoise, High: all.Centre + absorbedNoise}
		}
	case a.Solved():
		effects, unseen := a.Effects()
		if r.Coefficients, r.Aliased, opaque.Inside(r).Absorbed = a.Coefficients, a.Aliased, effects; unseen != nil {
			r.Unseen = &Direction{Weights: unseen, Low: -absorbedNoise, High: absorbedNoise}
		}
	}
	r.Runaway = marked(runaway)
	for _, escape := range a.Escapes {
		r.Escapes = append(r.Escapes, Direction(escape))
	}
}

// absorbedNoise is solve.UnseenNoise for a direction that an iterative solver found.
const absorbedNoise = 1e-3
