package model

import (
	"context"
	"iter"
	"math"
	"slices"

	"bigfit/engine/design"
	"bigfit/ingest"
	"bigfit/internal/fitted"
	"bigfit/internal/fitted/predict"
	"bigfit/internal/store/input"
)

// Summary holds the figures of a whole model.
type Summary struct {
	Formula, Family, Link string

	N          int64 // rows used
	LeftOut    int64 // rows outside the subset, with a missing value, with zero weight, separated or alone in an absorbed level
	ResidualDF int64 // N less the coefficients that are not aliased, or less EDF rounded; meaningless under a Penalty

	// For a Cox model, the deviances are −2 times the log partial likelihood.
	Deviance, NullDeviance float64
	Dispersion             float64
	AIC                    float64
	Shape                  float64 // negative binomial
	Scale                  float64 // Huber
	Lambda                 float64 // the penalty used; 0 if none

	Converged bool // false only for a stochastic estimate saved by the bigfit command
	Passes    int  // over the data, rounded up
	Notes     []string

	WithinRSquared float64 // of a linear model with absorbed effects
	// EDF is the model's effective degrees of freedom: its rank, unless it has smooths or random effects.
	EDF float64

	Bandwidth int // of Newey-West errors

	// Parameters is the count that AIC and BIC charge for.
	LogLikelihood, Parameters, BIC float64
}

// Summary returns the figures of the whole model.
func (m *Model) Summary() Summary {
	if m.levels != nil {
		return m.levelsSummary()
	}
	fit, r, within := m.fit, m.fit.Result, math.NaN()
	if fit.Effects() != nil {
		within = fit.Effects().WithinRSquared
	}
	return Summary{
		Formula: fit.Formula.Spec().Formula, Family: string(fit.Options.Family), Link: string(fit.Options.Link),
		N: r.N, LeftOut: total(r.LeftOut), Bandwidth: r.Bandwidth, ResidualDF: fit.ResidualDF(),
		Deviance: r.Deviance, NullDeviance: r.NullDeviance, Dispersion: r.Dispersion, AIC: r.AIC,
		Shape: r.Shape, Scale: r.Scale, Lambda: r.Lambda,
		Converged: fit.Converged(), Passes: fit.Passes(), Notes: slices.Clone(fit.Notes), WithinRSquared: within, EDF: fit.EDF(),
		LogLikelihood: fit.LogLikelihood(), Parameters: fit.Parameters(), BIC: fit.BIC(),
	}
}

func total(left design.LeftOut) int64 {
	return left.Subset + left.Missing + left.ZeroWeight + left.Separated + left.Singleton + left.PerfectGroup
}

// Coefficient is one row of R's table of coefficients.
type Coefficient struct {
	Name      string
	Aliased   bool // collinear with earlier columns; its figures are NaN
	Estimate  float64
	StdError  float64
	Statistic float64 // t where the dispersion is estimated, z otherwise
	P         float64 // two-sided
	Low, High float64 // the 95% Wald interval
	Separated bool    // it has no finite estimate; its figures are NaN
}

// Coefficients yields the coefficients in R's order, one at a time, since
// there may be millions. Those of terms such as (1 | g) are among the Effects.
func (m *Model) Coefficients() iter.Seq[Coefficient] {
	if m.levels != nil {
		return slices.Values(m.pooledCoefficients())
	}
	return func(yield func(Coefficient) bool) {
		for c := range m.fit.Table(fitted.DefaultLevel).All() {
			if !yield(Coefficient(c)) {
				return
			}
		}
	}
}

// Effect is one absorbed effect, or one predicted random effect.
type Effect struct {
	Term     string // the factor, or factor[[x]] for a slope; or a Variance's Term
	Level    string // with _ between the values of a combination, or : in a random effect
	Estimate float64
	StdError float64 // NaN if it is absorbed
}

// Effects yields the random effects, or those of the factors after the formula's bar, with each factor's levels
// in order. In each connected group of absorbed ones, the first level of every factor but the first is 0.
func (m *Model) Effects() iter.Seq[Effect] {
	return func(yield func(Effect) bool) {
		if m.levels != nil {
			return
		}
		for effect := range m.fit.RandomEffects() {
			if !yield(Effect(effect)) {
				return
			}
		}
		if m.fit.Effects() == nil {
			return
		}
		for effect := range m.fit.Effects().All() {
			if !yield(Effect{effect.Set, effect.Level, effect.Value, math.NaN()}) {
				return
			}
		}
	}
}

// Covariance returns the covariance of coefficients i and j, counted from 0.
func (m *Model) Covariance(i, j int) float64 {
	if m.levels != nil {
		return m.pooledCovariance(i, j)
	}
	r := m.fit.Result
	if r.Covariance == nil || !m.fit.Estimated(i) || !m.fit.Estimated(j) {
		return math.NaN()
	}
	return r.Covariance.At(i, j)
}

// PredictOptions choose what Predict computes.
type PredictOptions struct {
	Link       bool    // the linear predictor, not the mean or the relative risk
	Level      float64 // if not 0, add standard errors and confidence intervals with this coverage
	Residuals  string  // deviance, pearson, response or working, to add those
	ScratchDir string  // "" is the system's temporary folder
}

// Prediction is the prediction for one row, all NaN if an input is missing.
type Prediction struct {
	Value, StdError, Low, High float64
	// NotEstimable is set if the rows fitted do not determine it, as in an empty cell of an
	// interaction. Its value then depends on which column was aliased.
	NotEstimable bool
	// Separated is set if it is like the rows that the fit dropped. Its value is then the
	// limit, such as a mean of 0, and it has no error.
	Separated bool
	// NoHistory is set if it is NaN because a value that it lags on is missing from the data.
	NoHistory bool
	Residual  float64 // NaN unless it was asked for, and the row has an outcome
}

// Predict calls visit for each row of data, a store or a file, in order. It
// stops at the first error, and returns it. A level that the fit never saw is
// an error, unless its factor is absorbed, which gives NaN, or has only random
// effects, which then count as zero. With Options.By, each row takes its level's
// own fit, or NaN if there is none.
func (m *Model) Predict(ctx context.Context, data string, opt PredictOptions, visit func(Prediction) error) error {
	predictor, opened, err := m.predictor(ctx, data, predict.Options{
		Link: opt.Link, StdError: opt.Level != 0, Level: opt.Level, Residual: predict.Residual(opt.Residuals), ScratchDir: opt.ScratchDir,
	})
	if err != nil {
		return err
	}
	defer opened.Close()
	return predictor.Run(ctx, opened.Table, func(chunk predict.Chunk) error {
		for _, row := range chunk.Rows {
			if err := visit(Prediction{row.Value, row.StdError, row.Low, row.High, row.NotEstimable, row.Separated, row.NoHistory, row.Residual}); err != nil {
				return err
			}
		}
		return nil
	})
}

// predictor also opens the data, as the model's own were read.
func (m *Model) predictor(ctx context.Context, data string, options predict.Options) (predict.Predictor, *input.Data, error) {
	predictor, err := predict.NewEither(ctx, m.fit, m.levels, options)
	if err != nil {
		return nil, nil, err
	}
	opened, err := input.Open(ctx, data, ingest.Options{Expect: predictor.Inputs(), Remembered: predictor.Reading()}, options.ScratchDir)
	return predictor, opened, err
}
