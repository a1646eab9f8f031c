package engine

import (
	"context"
	"math"

	"bigfit/engine/internal/covariance"
	"bigfit/engine/internal/descent"
	"bigfit/engine/internal/exact"
	"bigfit/engine/internal/likelihood"
	"bigfit/engine/internal/solve"
)

// describe measures a stochastic estimate, which no finish follows.
func describe(ctx context.Context, f *fit, run covariance.Run) error {
	r, updated := f.result, run.Outcome
	r.Stop, r.Coefficients = PassesDone, updated.Theta
	if f.opt.Penalty.active() {
		r.Lambda = f.opt.Penalty.Lambda[0]
	}
	if f.opt.SkipDeviance && f.traits.Dependence == "" && updated.Rows > 0 && !updated.SeemsWorse {
		r.N, r.LeftOut = updated.Rows, updated.LeftOut
		return nil
	}
	end := f.stage("measuring the fit")
	model, err := f.likelihood.Bind(ctx, f.setting(f.source))
	if err != nil {
		return err
	}
	defer model.Close()
	at, err := measureEstimate(ctx, f, model, updated.Theta)
	if err != nil {
		return err
	}
	estimate, err := f.summarise(ctx, model, &solve.Columns{Aliased: r.Aliased}, at)
	if err != nil {
		return err
	}
	worse, err := worseThanStart(ctx, f, model, at, updated)
	if end("done"); worse || err != nil {
		r.Stop = WorseThanStart
		return err
	}
	if math.IsInf(at.Deviance, 0) {
		f.note("The estimate gives a few rows a mean outside the range of the link, so it has no deviance. Use a finish.")
	}
	return f.standardErrors(ctx, estimate, func() error { return covariance.AfterUpdates(ctx, f.errors, estimate, run) })
}

// measureEstimate evaluates theta with its own shape or scale, and records its distance.
func measureEstimate(ctx context.Context, f *fit, model likelihood.Model, theta []float64) (*exact.Point, error) {
	at := &exact.Point{Theta: theta}
	if tuner, tunes := model.(likelihood.Tuner); tunes {
		if err := model.Evaluate(ctx, at, exact.Want{}); err != nil || math.IsInf(at.Deviance, 0) {
			return at, err
		}
		if _, _, err := tuner.Tune(ctx, theta, true); err != nil {
			return nil, err
		}
	}
	var want exact.Want
	if f.method.holdsInformation() && costsOf(f).affordsMeasure(f.structure) {
		want.Information = f.structure.New()
	} else {
		want.Moments = exact.NewMoments(f.p)
	}
	at.Score = make([]float64, f.p)
	if err := model.Evaluate(ctx, at, want); err != nil || math.IsInf(at.Deviance, 0) {
		return at, err
	}
	if f.net.moments == nil { // raw columns needed no pass to scale them
		_, weight := model.Size()
		f.net = elasticNet{alpha: f.opt.Penalty.Alpha, layout: f.source.Layout(), moments: &exact.Moments{Weight: weight}}
	}
	inErrors := *at
	if !f.family.EstimatesDispersion() {
		inErrors.Dispersion = 1 // however small the weights
	}
	found, err := solve.Measure(ctx, &inErrors, want, f.net.at(f.result.Lambda, 1), f.source.Layout().Intercept)
	f.result.Decrement, f.result.Distance = found.Decrement, Distance{found.Largest, found.RMS}
	if want.Information == nil {
		f.note("The distance from the optimum takes the columns to be uncorrelated, since their whole information would cost too much. It may be far too small.")
	}
	return at, err
}

// worseThanStart reports whether the updates lost more deviance than their noise explains.
func worseThanStart(ctx context.Context, f *fit, model likelihood.Model, at *exact.Point, updated *descent.Outcome) (bool, error) {
	// No start beats the null model. And one stray row is enough for an infinite deviance.
	switch null := f.result.NullDeviance; {
	case updated.Updates == 0 || at.Deviance <= null:
		return false, nil
	case math.IsNaN(null) || math.IsInf(at.Deviance, 0) && f.family.Bounded():
		if !updated.SeemsWorse {
			return false, nil
		}
	}
	start := &exact.Point{Theta: make([]float64, f.p)}
	start.Theta[0] = updated.Start
	if err := model.Evaluate(ctx, start, exact.Want{}); err != nil {
		return false, err
	}
	// Noise is two standard errors for each coefficient, but no more than 1% of the whole.
	const twoErrors, share = 4, 0.01
	noise := twoErrors * start.Dispersion
	noise = max(noise, min(noise*float64(f.p), share*start.Deviance))
	return math.IsInf(at.Deviance, 0) || at.Deviance > start.Deviance+noise, nil
}
