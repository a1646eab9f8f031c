package engine

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"bigfit/engine/design"
	"bigfit/engine/internal/covariance"
	"bigfit/engine/internal/descent"
	"bigfit/engine/internal/exact"
	"bigfit/engine/internal/likelihood"
	"bigfit/engine/internal/solve"
	"bigfit/internal/pass"
	"bigfit/internal/penalised"
	"bigfit/internal/rows"
	"bigfit/internal/text/option"
)

// fit is what the stages of one call of Fit or Refit share.
type fit struct {
	opt      Options
	whole    design.Source // as it was given
	source   design.Source // less any separated rows
	p        int
	smoothed int // the last columns, which belong to smooths and random effects
	choices
	journal

	typical    typicalRow // sets the finish's scale and costs
	net        elasticNet
	separation separation
}

// typicalRow is what a pilot sample, or an earlier fit, says of the rows.
type typicalRow struct{ intercept, weight, entries, curvature float64 }

// Fit fits the model that opt describes.
func Fit(ctx context.Context, source design.Source, opt Options) (*Result, error) {
	if terms, ok := source.(*penalised.Source); ok {
		return fitPenalised(ctx, terms, opt, nil)
	}
	if absorbing := chooseAbsorbing(&source, opt); absorbing != nil {
		return fitAbsorbed(ctx, absorbing, opt, nil)
	}
	f, err := newFit(source, opt)
	if err == nil {
		err = f.dropSeparated(ctx, f.run, f.run)
	}
	if err != nil {
		return nil, public(err)
	}
	return f.close(), nil
}

func newFit(source design.Source, opt Options) (*fit, error) {
	if err := opt.Check(); err != nil {
		return nil, errors.Unwrap(err)
	}
	if source == nil || source.Layout() == nil || source.Layout().P <= 0 {
		return nil, errors.New("there is no source, or it has no coefficients")
	}
	p := source.Layout().P
	if groups := source.Layout().Groups; groups != nil && (len(groups) != p || slices.Min(groups) < -1 || int(slices.Max(groups)) > p) {
		return nil, errors.New("the layout's Groups must have P elements, each from -1 to P")
	}
	chosen, err := choose(opt, source.Layout())
	err = cmp.Or(err, forbidOwn(slices.ContainsFunc(opt.SEFor, func(j int) bool { return j < 0 || j >= p }), option.SEFor, " must count coefficients from 0 to %d", p-1))
	if err != nil {
		return nil, err
	}
	env := &pass.Env{Runner: chosen.runner, ScratchDir: opt.ScratchDir, Progress: opt.Progress, Stored: rows.Stored(source)}
	source = rows.Checked(source, func(b *design.Batch) error {
		if (opt.Clustered || opt.Timed) && len(b.Clusters) == 0 {
			return errors.New("the rows have no Clusters, which clustered errors need, and timed ones")
		}
		return chosen.likelihood.Suits(b)
	})
	return &fit{opt: opt, whole: source, source: source, p: p, choices: chosen, journal: newJournal(env, p)}, nil
}

func (f *fit) run(ctx context.Context) (err error) {
	if f.net, err = measureColumns(ctx, f); err != nil {
		return err
	}
	run, err := update(ctx, f)
	if err != nil {
		return err
	}
	f.family = f.family.WithNuisance(run.Outcome.Nuisance)
	switch {
	case run.Outcome.Diverged:
		f.result.Stop = Diverged
		return nil
	case f.opt.Finish == NoFinish:
		return describe(ctx, f, run)
	}
	var updated []float64
	if f.errors != nil && f.method.holdsInformation() {
		updated = slices.Clone(run.Outcome.Theta)
	}
	if err := finish(ctx, f, warmStart{theta: run.Outcome.Theta}); err != nil {
		return err
	}
	f.recordDistance(updated)
	return nil
}

// pilot takes a first look at the rows.
func (f *fit) pilot(ctx context.Context) (*descent.Pilot, error) {
	pilot, err := descent.NewPilot(ctx, f.source, f.family, f.traits.Coupling, f.env, f.opt.Descent.Seed)
	if err != nil {
		return nil, err
	}
	f.typical = typicalRow{pilot.Intercept, pilot.MeanWeight, pilot.Entries, pilot.Curvature()}
	return pilot, nil
}

func (f *fit) nullStart() []float64 {
	theta := make([]float64, f.p)
	if f.source.Layout().Intercept {
		theta[0] = f.typical.intercept
	} else if j := f.net.constant; f.net.sd != nil && j >= 0 && f.traits.Dependence == "" {
		theta[j] = f.typical.intercept / f.net.moments.Mean[j]
	}
	return theta
}

// setting binds the likelihood to a view of the rows.
func (f *fit) setting(view design.Source) likelihood.Setting {
	return likelihood.Setting{
		Source: view, Family: f.family, Env: f.env,
		Intercept: f.typical.intercept, MeanWeight: f.typical.weight, SortMemory: f.memory.Sort,
	}
}

// summarise records the fit as a whole at a point, and returns what its standard
// errors are made from.
func (f *fit) summarise(ctx context.Context, model likelihood.Model, columns *solve.Columns, at *exact.Point) (*covariance.Fit, error) {
	rank := f.p
	for _, aliased := range f.result.Aliased {
		if aliased {
			rank--
		}
	}
	summary, err := model.Summarise(ctx, at, rank, f.result.Stop == Converged || f.result.Stop == PassesDone)
	if f.opt.Penalty.active() {
		summary.AIC = math.NaN()
	}
	f.recordSummary(summary, rank)
	return &covariance.Fit{
		Model: model, Summary: summary, At: at, Columns: columns, Rank: rank,
		Decrement: f.result.Decrement, Source: f.source, Traits: f.traits, Env: f.env,
		Structure: f.structure, Memory: f.memory, ScratchDir: f.opt.ScratchDir, Note: f.note,
		Errors: covariance.Errors{DF: f.result.TestDF},
	}, err
}

// standardErrors is the stage in which compute gives the errors, if any are asked for.
func (f *fit) standardErrors(ctx context.Context, estimate *covariance.Fit, compute func() error) (err error) {
	if f.errors == nil {
		return nil
	}
	defer f.stage("standard errors")("done")
	if f.opt.SE == "" && !f.sumsScores() && estimate.Summary.SamplingWeights {
		f.errors = covariance.Robust
		f.note("The weights are not whole numbers, so the errors are robust, as those of coxph are. For model-based ones, use %v.", option.SE.Is(ModelErrors))
	}
	if f.opt.Clustered {
		estimate.Ways, err = rows.Ways(ctx, f.source)
	}
	if err == nil {
		err = compute()
	}
	f.recordErrors(estimate.Errors)
	return err
}
