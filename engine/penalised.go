package engine

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"bigfit/engine/internal/covariance"
	"bigfit/engine/internal/descent"
	"bigfit/engine/internal/likelihood"
	"bigfit/engine/internal/reml"
	"bigfit/engine/internal/solve"
	"bigfit/internal/budget"
	"bigfit/internal/family"
	"bigfit/internal/opaque"
	"bigfit/internal/penalised"
	"bigfit/internal/text/option"
	"bigfit/sparse"
)

const (
	// penalisedPassLimit is the passes that such a fit may make unless told otherwise.
	penalisedPassLimit = 300
	// The updates know no penalty, so they give a start only where the table has this many times the rows that they need.
	updateSurplus = 4
	// Where a row has less information than this, events are rare, and the null model is nearer than the outcomes are.
	rareCurvature = 0.1
	// A row with less information than this has the mean at which glm warns of a fitted 0 or 1.
	vanishedWeight = 2e-15
)

// penalisedFit is a fit with smooths or random effects. Its p counts the columns of the rows, and so do its directions.
type penalisedFit struct {
	*fit
	terms *penalised.Source
}

// fitPenalised is Fit, or Refit if previous is not nil.
func fitPenalised(ctx context.Context, source *penalised.Source, opt Options, previous *Previous) (*Result, error) {
	if err := opt.checkPenalised(); err != nil {
		return nil, public(err)
	}
	opt.Finish = AutoFinish
	f, err := newFit(source.Source, opt)
	if err != nil {
		return nil, public(err)
	}
	p := &penalisedFit{f, source}
	f.smoothed, f.result.Aliased = f.p-source.Parametric, make([]bool, source.Coefficients())
	first := p.run
	if previous != nil {
		first = func(ctx context.Context) error { return p.resume(ctx, previous) }
	}
	if err := f.dropSeparated(ctx, first, p.run); err != nil {
		return nil, public(err)
	}
	return f.close(), nil
}

// checkPenalised is Check, and refuses what smooths and random effects do not combine with.
func (o Options) checkPenalised() error {
	refuse := refusal("smooths and random effects", "write ordinary terms such as ns(x, df = 4) and factor(g)")
	return cmp.Or(
		o.checkPlainGLM(refuse),
		refuse(o.Clustered, option.Clustered, option.Clustered),
		refuse(o.SE != "" && o.SE != ModelErrors && o.SE != NoErrors, option.SE, option.SE.Is(o.SE)),
	)
}

func (p *penalisedFit) run(ctx context.Context) error {
	given := p.opt.Descent.Passes
	defer func() { p.opt.Descent.Passes = given }()
	if given == nil && p.opt.Descent.untuned() && (p.family.Linear() || p.env.Stored < updateSurplus*descent.StartingRows*int64(p.p)) {
		p.opt.Descent.Passes = new(0.0)
	}
	run, err := update(ctx, p.fit)
	if err != nil {
		return err
	}
	if p.family = p.family.WithNuisance(run.Outcome.Nuisance); run.Outcome.Diverged {
		p.result.Stop = Diverged
		return nil
	}
	rare := p.family.Separable() && p.source.Layout().Intercept && p.typical.curvature < rareCurvature
	if run.Outcome.Updates > 0 || p.family.Linear() || rare {
		return p.finish(ctx, run.Outcome.Theta)
	}
	return p.finish(ctx, nil)
}

func (p *penalisedFit) resume(ctx context.Context, previous *Previous) error {
	end := p.stage("sampling the rows")
	if _, err := p.pilot(ctx); err != nil {
		return err
	}
	end("done")
	state, start := (*opaque.Inside(previous.State)).Moved(previous.Position, p.terms.Coefficients(), nil), make([]float64, p.p)
	if p.terms.ToColumns.MulVec(start, state.Theta); state.Nuisance > 0 {
		p.family = p.family.WithNuisance(state.Nuisance)
	}
	return p.finish(ctx, start)
}

// finish starts from weights on the columns, or if there are none, from the outcomes.
func (p *penalisedFit) finish(ctx context.Context, start []float64) error {
	end := p.stage("newton and REML")
	model, err := p.likelihood.Bind(ctx, p.setting(p.source))
	if err != nil {
		return err
	}
	defer model.Close()
	plain := newProblem(p.fit, p.family, model, nil, warmStart{})
	problem := reml.Problem{
		Source: p.terms, Rows: p.source, Model: model, Family: p.family, Env: p.env, Start: start, Null: p.nullStart(),
		Structure: p.opt.chooseStructure(&sparse.Layout{P: p.terms.Parametric, Groups: p.terms.Groups}, p.traits),
		Memory:    cmp.Or(p.opt.Memory, budget.Default), Threads: p.opt.Threads,
		Goal: plain.Goal, Unit: plain.Unit, Cheap: costsOf(p.fit).cheap(), Report: plain.Report,
		PassLimit: p.env.Passes() + float64(cmp.Or(p.opt.MaxPasses, penalisedPassLimit)),
	}
	if p.result.Escapes != nil {
		problem.Emptied = p.separation.aliases
	}
	found, err := reml.Run(ctx, problem)
	if err == nil {
		err = p.judge(ctx, found)
	}
	if end(ending(p.result.Stop, p.result.Decrement)); err != nil || found.At == nil {
		return err
	}
	return p.conclude(ctx, found)
}

// judge sets why the fit stopped, and its estimate.
func (p *penalisedFit) judge(ctx context.Context, found *reml.Fit) (err error) {
	r := p.result
	r.Decrement = found.Decrement
	r.Stop = stops[found.Stop]
	switch {
	case found.At == nil:
		return nil
	case found.Model.AtEdge():
		r.Stop, r.Runaway = Separated, []int{0}
	case r.Stop == Separated:
		r.Coefficients = found.Theta()
		err = p.recordEscape(ctx, found.Outcome)
		for k, j := range r.Runaway {
			if t := slices.IndexFunc(p.terms.Terms, func(t penalised.Term) bool { return j >= t.Column && j < t.Column+t.Columns }); t >= 0 {
				term := p.terms.Terms[t]
				r.Runaway[k] = term.Coefficient + min(j-term.Column, term.Coefficients-1)
			}
		}
	case r.Stop == Stalled && found.Cycling:
		var last []string
		for t, term := range p.terms.Terms {
			last = append(last, fmt.Sprintf("%s %.3g", term.Label, found.Weights(t)))
		}
		p.note("The smoothness and the coefficients keep moving each other, since the data hardly favour one smoothness over another. "+
			"Fix that of some terms with sp, or simplify them. The last values were: %s.", listOf(last))
	case r.Stop == Stalled && p.family.Bounded():
		p.note("A fit with smooths or random effects cannot reach an optimum on the boundary of the %s link's range.", p.family.Spec().Link)
	}
	r.Coefficients, r.Aliased = found.Estimate()
	return err
}

func (p *penalisedFit) conclude(ctx context.Context, found *reml.Fit) error {
	defer p.stage("summary")("done")
	r, edf := p.result, float64(p.terms.Coefficients())
	if r.Stop == Converged {
		edf = found.EDF()
	}
	rank := int(math.Round(edf))
	summary, err := found.Model.Summarise(ctx, found.At, rank, r.Stop == Converged)
	if p.recordSummary(summary, rank); err != nil || r.Stop != Converged {
		return err
	}
	fit := &penalised.Fit{EDF: edf, Parameters: edf + found.ChosenDF() + float64(p.family.Nuisances()), REML: math.NaN()}
	if r.AIC += 2 * (fit.Parameters - float64(rank+p.family.Nuisances())); summary.EstimatesDispersion {
		r.TestDF = float64(r.N) - edf
		if r.Dispersion = found.At.Pearson / r.TestDF; p.family.Linear() {
			r.Dispersion = r.Deviance / r.TestDF
		}
	}
	r.State = new(State)
	state := &opaque.State{Family: p.family.Spec(), Stored: p.env.Stored, Theta: slices.Clone(r.Coefficients), Aliased: marked(r.Aliased)}
	found.Model.Keep(state)
	*opaque.Inside(r.State), opaque.Inside(r).Penalised = state, fit
	if p.family.Linear() && !slices.ContainsFunc(p.terms.Terms, func(t penalised.Term) bool { return t.Tested }) {
		p.followLme4(found, fit, state.Totals)
	}
	if r.Runaway = found.Undecided; found.Unseen != nil {
		r.Unseen = &Direction{Weights: found.Unseen, Low: -solve.UnseenNoise, High: solve.UnseenNoise}
	}
	df := r.TestDF
	if p.errors == nil {
		df = 0
	}
	if fit.Terms, err = found.Describe(ctx, r.Dispersion, df); err != nil {
		return err
	}
	if p.explain(found, fit, summary); p.errors != nil {
		matrix, stdErrors := found.Covariance(r.Dispersion)
		p.recordErrors(covariance.Errors{Label: p.errors.Label(), Matrix: matrix, StdErrors: stdErrors, DF: r.TestDF})
	}
	return nil
}

// followLme4 gives a linear model that has only terms with bars the criterion and the AIC of lmer.
func (p *penalisedFit) followLme4(found *reml.Fit, fit *penalised.Fit, totals family.Totals) {
	criterion, parameters := found.Criterion()
	fit.REML = criterion - totals.Constant // the log weights
	p.result.AIC, fit.Parameters = fit.REML+2*float64(parameters), float64(parameters)
}

func listOf(labels []string) string {
	const most = 8
	if len(labels) > most {
		labels = append(labels[:most], "others")
	}
	return strings.Join(labels, ", ")
}

func (p *penalisedFit) explain(found *reml.Fit, fit *penalised.Fit, summary likelihood.Summary) {
	if labels := found.Collinear(); labels != nil {
		p.note("The unpenalised part of %s, such as its straight line, is collinear with other terms, and is left to them.", listOf(labels))
	}
	var zero []string
	for t, term := range fit.Terms {
		if term.Variance == 0 {
			zero = append(zero, p.terms.Terms[t].Label)
		}
	}
	if zero != nil {
		p.note("The variance of %s is estimated as zero: its levels differ no more than chance would make them. lme4 calls this a singular fit.", listOf(zero))
	}
	if lightest := found.At.Lightest; p.family.Separable() && lightest > 0 && lightest < vanishedWeight*p.typical.weight {
		p.note("Some fitted means are at the very end of their range. If a smooth separates the outcome there, only its penalty keeps it finite, and its errors and test do not hold.")
	}
	if summary.Caveat != "" {
		p.note("%s", summary.Caveat)
	}
}
