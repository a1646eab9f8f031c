package engine

import (
	"cmp"
	"slices"

	"bigfit/engine/design"
	"bigfit/internal/absorbed"
	"bigfit/internal/budget"
	"bigfit/internal/rows"
	"bigfit/internal/text/option"
)

// chooseAbsorbing returns the source if its factors are to be absorbed, and otherwise leaves it
// with a column for each coefficient. Ordinary factors are absorbed where their information
// cannot be held, and nothing that was asked for needs their columns.
func chooseAbsorbing(source *design.Source, opt Options) *absorbed.Source {
	offer, ok := (*source).(*absorbed.Source)
	if !ok || offer.Dummies == nil {
		return offer
	}
	*source = offer.Source
	var sizes []budget.Factor
	for _, labels := range offer.Known {
		sizes = append(sizes, budget.Factor{Levels: labels.Len(), Sets: 1, Text: int64(len(labels.Text))})
	}
	total, regressors := cmp.Or(opt.Memory, budget.Default), offer.Dummies.Regressors
	if opt.checkAbsorbing() != nil || opt.Finish == Newton || budget.NewAbsorbed(total, sizes, len(regressors), rows.Stored(offer)).Needed > total ||
		slices.ContainsFunc(opt.SEFor, func(j int) bool { return !slices.Contains(regressors, j) }) {
		return nil
	}
	if fam, _, _ := opt.chooseLikelihood(); fam.Bounded() && !fam.Canonical() || !fam.Concave() {
		return nil // only the other finishes follow a boundary, or choose among peaks
	}
	if chosen, err := choose(opt, offer.Layout()); err == nil && chosen.method.holdsInformation() {
		return nil
	}
	return offer
}

// checkAbsorbing is Check, and refuses what absorbed effects do not combine with.
func (o Options) checkAbsorbing() error {
	refuse, d := refusal("absorbed effects", "write the factors as ordinary terms, before the bar"), o.Descent
	return cmp.Or(
		o.checkPlainGLM(refuse), refuse(o.needsLeverage(), option.SE, option.SE.Is(o.SE)),
		refuse(d.Method != "", option.Method, option.Method), refuse(d.Order != "", option.Order, option.Order),
		refuse(d.Passes != nil && *d.Passes > 0, option.Passes, option.Passes), refuse(d.Rate != 0 || d.OptimalRate, option.Rate, option.Rate),
		refuse(d.Decay != nil, option.Decay, option.Decay), refuse(d.NoAverage, option.NoAverage, option.NoAverage.Is(true)),
		refuse(d.Schedule != "", option.Schedule, option.Schedule), refuse(d.Condition != "", option.Condition, option.Condition),
	)
}
