package engine

import (
	"cmp"
	"context"
	"math"
	"slices"

	"bigfit/engine/internal/covariance"
	"bigfit/engine/internal/exact"
	"bigfit/engine/internal/likelihood"
	"bigfit/engine/internal/solve"
	"bigfit/internal/budget"
	"bigfit/internal/numeric/information"
	"bigfit/internal/text/option"
)

// standardErrors gives the regressors the errors of a model whose columns have the effects regressed out.
func (a *absorbedFit) standardErrors(ctx context.Context, summary likelihood.Summary) error {
	source, kind, dummies := a.Partialled(), a.opt.chooseErrors(likelihood.Traits{}), a.source.Dummies
	if len(a.Aliased) == 0 || kind == nil {
		return nil
	}
	defer a.stage("standard errors")("done")
	model, err := likelihood.GLM{}.Bind(ctx, likelihood.Setting{Source: source, Family: a.Family, Env: a.env})
	if err != nil {
		return err
	}
	k := source.Layout().P
	unreported := slices.Repeat([]bool{true}, k) // as a shape's error is
	copy(unreported, a.Aliased)
	estimate := &covariance.Fit{
		Model: model, Summary: summary, At: &exact.Point{Theta: make([]float64, k), Pearson: a.SquaredResiduals()}, Columns: &solve.Columns{Aliased: unreported},
		Rank: a.result.Rank, Source: a.Whole(), Ways: len(a.source.Ways), Numbered: a.NumberedWays(), Env: a.env, Structure: information.Dense{P: k},
		Memory: budget.Plan{ScoreSums: a.ScoreMemory(), WholeCovariance: 3 * information.Dense{P: k}.Bytes()}, ScratchDir: a.opt.ScratchDir,
		Note: a.note, Errors: covariance.Errors{DF: a.result.TestDF},
	}
	if dummies != nil {
		estimate.Note = func(format string, args ...any) {
			a.note("%v", option.Sprintf(format, args...).Renumbered(dummies.Regressors))
		}
	} else if err := a.followFixest(ctx, estimate); err != nil {
		return err
	}
	if err := covariance.FromFactor(ctx, kind, estimate, nil, a.Bread); err != nil {
		return err
	}
	switch found, regressors := &estimate.Errors, len(a.Aliased); {
	case found.StdErrors == nil:
	case dummies != nil:
		a.placeErrors(found)
	default:
		leading := information.NewPacked(regressors)
		for i := range regressors {
			for j := range i + 1 {
				leading.Set(i, j, found.Matrix.At(i, j))
			}
		}
		found.Matrix, found.StdErrors, found.OwnDF = leading, found.StdErrors[:regressors], found.OwnDF[:min(regressors, len(found.OwnDF))]
	}
	a.recordErrors(estimate.Errors)
	return nil
}

// followFixest leaves out of K the effects that are nested in the clusters.
// Model-based errors get the factor (n − 1)/(n − K), unless the model is linear.
func (a *absorbedFit) followFixest(ctx context.Context, estimate *covariance.Fit) error {
	if n := float64(estimate.Summary.Rows); !a.Family.Linear() {
		estimate.Summary.Dispersion *= (n - 1) / (n - float64(estimate.Rank))
	}
	nested, err := a.Nested(ctx)
	estimate.Rank -= nested
	return err
}

// placeErrors spreads the regressors' errors among all the coefficients.
func (a *absorbedFit) placeErrors(found *covariance.Errors) {
	layout := a.source.Layout()
	spread := func(values []float64, otherwise float64) []float64 {
		all := slices.Repeat([]float64{otherwise}, layout.P)
		for j, at := range a.source.Dummies.Regressors {
			all[at] = values[j]
		}
		return all
	}
	if found.Matrix, found.StdErrors = nil, spread(found.StdErrors, math.NaN()); found.OwnDF != nil {
		found.OwnDF = spread(found.OwnDF, found.DF)
	}
	names := a.source.Factors[0].Name
	for _, f := range a.source.Factors[1:] {
		names += " and " + f.Name
	}
	plan := budget.New(budget.Demand{Total: cmp.Or(a.opt.Memory, budget.Default), MatrixBytes: a.opt.chooseStructure(layout, likelihood.Traits{}).Bytes()})
	a.note("The levels of %s were absorbed, so only the other terms have standard errors. All would have them with %v. Or name a few with %v, which takes the slower lbfgs finish.",
		names, option.Memory.Is(plan.Needed(budget.NewtonMatrices)), option.SEFor)
}
