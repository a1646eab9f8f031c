package engine

import (
	"cmp"

	"bigfit/engine/internal/covariance"
	"bigfit/engine/internal/likelihood"
	"bigfit/internal/budget"
	"bigfit/internal/family"
	"bigfit/internal/numeric/bordered"
	"bigfit/internal/numeric/information"
	"bigfit/internal/pass"
	"bigfit/internal/text/option"
	"bigfit/sparse"
)

// bytesPerCoefficient of budget are asked for, so that one stray index in a
// sparse row cannot exhaust the machine.
const bytesPerCoefficient = 24

// choices are the value behind each seam. They are made once, from the options
// and the layout, and nothing after that asks which they are.
type choices struct {
	family     *family.Family // its shape or scale changes as the fit goes on
	likelihood likelihood.Likelihood
	traits     likelihood.Traits
	structure  information.Structure
	shape      *bordered.Structure // of the updates' matrix; nil if there is no room for one
	method     method
	errors     covariance.Kind // nil for none
	runner     pass.Runner
	memory     budget.Plan
}

func choose(opt Options, layout *sparse.Layout) (c choices, err error) {
	if c.family, c.likelihood, err = opt.chooseLikelihood(); err != nil {
		return c, err
	}
	total, p := cmp.Or(opt.Memory, budget.Default), layout.P
	if need := int64(p) * bytesPerCoefficient; need > max(total, budget.Default) {
		return c, option.Mistake(option.Memory, "the model has %d coefficients, and a fit holds some 200 bytes for each besides its budget\n"+
			"  If the machine has that, allow it with %vMiB. If the rows are sparse, renumber their indices without gaps.", p, option.Memory.Is(need>>20+1))
	}
	c.traits = c.likelihood.Traits()
	c.structure, c.errors = opt.chooseStructure(layout, c.traits), opt.chooseErrors(c.traits)

	demand := budget.Demand{
		Total: total, Coefficients: p, MatrixBytes: c.structure.Bytes(), MatrixFree: opt.Finish == LBFGS,
		ScoreSums: c.sumsScores(), ChosenCount: len(opt.SEFor),
	}
	if c.traits.Sorts {
		if demand.Sorts = 1; opt.Penalty.path() {
			demand.Sorts = 2 // the held-out rows too
		}
	}
	if c.shape = conditionerShape(layout, c.traits, total); c.shape != nil {
		demand.ConditionerBytes = 2*c.shape.Bytes() + c.shape.WhitenerBytes()
	}
	if c.memory = budget.New(demand); demand.ConditionerBytes > c.memory.Conditioner {
		c.shape = nil
	}
	c.runner = pass.Threads{Count: opt.Threads, Memory: c.memory.Workers}
	switch {
	case c.memory.Matrices > 0:
		c.method = newton{}
	case opt.Finish == Newton:
		return c, option.Mistake(option.Finish, "%v needs %v for %d coefficients\n  Raise %v, or use %v.",
			option.Finish.Is(Newton), option.Memory.Is(c.memory.Needed(budget.NewtonMatrices)), p, option.Memory, option.Finish.Is(LBFGS))
	case opt.needsLeverage():
		return c, option.Mistake(option.SE, "%v needs %v for the leverages of %d coefficients\n  Raise %v, or use %v.",
			option.SE.Is(opt.SE), option.Memory.Is(c.memory.Needed(budget.NewtonMatrices)), p, option.Memory, option.SE.Is(HC1Errors))
	default:
		c.method = lbfgs{}
	}
	return c, nil
}

func (o Options) chooseErrors(traits likelihood.Traits) covariance.Kind {
	switch {
	case o.SE == NoErrors || o.Penalty.active():
		return nil
	case o.Clustered:
		return covariance.Clustered
	case o.SE == UpdateErrors:
		return covariance.Updates{}
	case o.SE == "" && o.Finish == NoFinish:
		return nil
	case o.SE == NeweyWestErrors:
		return covariance.NeweyWest(o.Bandwidth, o.Timed)
	case o.SE == HC1Errors:
		return covariance.HC1
	case o.SE == HC2Errors:
		return covariance.HC2
	case o.SE == HC3Errors:
		return covariance.HC3
	case o.SE == RobustErrors || traits.SandwichOnly:
		return covariance.Robust
	}
	return covariance.ModelBased{}
}

func (c choices) sumsScores() bool { return c.errors != nil && c.errors.SumsScores() }
