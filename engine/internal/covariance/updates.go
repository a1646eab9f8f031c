package covariance

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"bigfit/engine/internal/descent"
	"bigfit/engine/internal/exact"
	"bigfit/internal/budget"
	"bigfit/internal/numeric/information"
	"bigfit/internal/text/option"
	"bigfit/sampler"
)

const (
	// eigenMatrices is the memory, in packed matrices, that the variance theorem takes.
	eigenMatrices = 10
	// An eigenvalue under this share of the largest is the rounding of zero.
	zeroEigenvalue = 1e-13
	// Under this decay, the bias of an average is not small beside its error.
	biasedDecay = 0.6
)

// Updates is the variance of the stochastic updates themselves, by the theorems of
// Toulis and Airoldi. A finish would remove their noise, and leave the model's.
type Updates struct{ ModelBased }

// Label implements Kind.
func (Updates) Label() string { return "sgd" }

func (u Updates) afterUpdates(ctx context.Context, fit *Fit, run Run) error {
	config, rate, matrices := run.Config, run.Outcome.Rate, budget.NewtonMatrices
	byEigenvalues := !config.Average && config.Condition != descent.Fisher
	if byEigenvalues {
		matrices = eigenMatrices
	}
	if !fit.ready(matrices) {
		return nil
	}
	if reason := outsideTheorems(run); !reason.IsZero() {
		fit.decline("%v", reason)
		return nil
	}
	if byEigenvalues {
		return u.iterateErrors(ctx, fit, run)
	}
	inverse, err := fit.invertFully(ctx)
	if inverse == nil {
		return err
	}
	if config.Average && config.Decay < biasedDecay && !run.Linear && config.Condition != descent.AdaGrad {
		fit.Note("At a decay near 0.5, the average of a non-linear model keeps a bias as large as its standard error, so these intervals are too narrow. Use %v.", option.Decay.Is(0.67))
	}
	excess := 1.0
	if !config.Average {
		if rate <= 0.5 {
			fit.declineSmallRate(rate, 1)
			return nil
		}
		excess = rate * rate / (2*rate - 1)
	}
	inverse.Scale(excess * fit.Model.ScoreDispersion(fit.At, fit.Summary.Dispersion) * float64(fit.Summary.Rows) / float64(run.Outcome.Updates))
	fit.set(u, inverse)
	return nil
}

// outsideTheorems says why the paper's theorems do not cover the run, if so.
func outsideTheorems(run Run) (reason option.Message) {
	config, decay, power := run.Config, option.Decay.Is, option.Schedule.Is("power")
	switch {
	case run.Dependence != "":
		return option.Sprintf("the paper's variance theorems need independent rows, and %s. Use a finish, or %v.", run.Dependence, option.SE.Is("model"))
	case config.Passes > 1:
		return option.Sprintf("the paper's variance theorems take each row to be new, so they cover one pass at most. Use %v, or a finish.", option.Passes.Is(1))
	case config.Order == sampler.Replace:
		return option.Sprintf("the paper's variance theorems take each row to be new, and %v repeats rows. Use %v.", option.Order.Is(sampler.Replace), option.Order.Is(sampler.Random))
	case config.Condition == descent.AdaGrad:
		if config.Decay != 0 || config.Xu {
			return option.Sprintf("AdaGrad's variance is known for a constant rate only. Use %v %v.", decay(0), power)
		}
	case config.Average && (config.Decay < 0.5 || config.Decay == 1):
		return option.Sprintf("the averaging theorem needs a decay from 0.5 up to, but not including, 1. Use %v, or %v %v.", decay(0.67), option.NoAverage.Is(true), decay(1))
	case !config.Average && (config.Decay != 1 || config.Xu):
		return option.Sprintf("without averaging, the variance theorem needs the rate γ₁/n. Use %v %v, or %v.", decay(1), power, option.NoAverage.Is(false))
	}
	return reason
}

func (fit *Fit) declineSmallRate(rate, smallest float64) {
	fit.decline("the variance theorem needs 2γ₁λmin > 1, but γ₁ = %.4g and λmin = %.4g give %.3g. Use a %v above %.4g, or %v.",
		rate, smallest, 2*rate*smallest, option.Rate, 0.5/smallest, option.OptimalRate.Is(true))
}

// iterateErrors applies the variance theorem to the last iterate. With C = RR′
// and A = R′IR, it gives n·Var = φ·R·γ₁²(2γ₁A − Id)⁻¹A·R′.
func (u Updates) iterateErrors(ctx context.Context, fit *Fit, run Run) error {
	p, updated, perRow := len(fit.At.Theta), run.Outcome, fit.Structure.New()
	if err := fit.Model.Evaluate(ctx, fit.At, exact.Want{Information: perRow}); err != nil {
		return err
	}
	perRow.Scale(1 / float64(fit.Summary.Rows))
	rate, updates, dispersion := updated.Rate, float64(updated.Updates), fit.Model.ScoreDispersion(fit.At, fit.Summary.Dispersion)
	covariance := information.NewPacked(p)
	if run.Config.Condition == descent.AdaGrad {
		for j := range p {
			covariance.Set(j, j, rate/2*math.Sqrt(dispersion/perRow.At(j, j)/updates))
		}
		fit.set(u, covariance)
		return nil
	}

	var eigen mat.EigenSym
	if !eigen.Factorize(updated.Conditioned(perRow, run.Intercept), true) || eigen.RawValues()[0] < zeroEigenvalue*eigen.RawValues()[p-1] {
		fit.decline("the columns are collinear, or nearly so, and no rate gives 2γ₁λmin > 1. Use a finish, or %v.", option.Condition.Is(descent.Scale))
		return nil
	}
	values := eigen.RawValues()
	if 2*rate*values[0] <= 1 {
		fit.declineSmallRate(rate, values[0])
		return nil
	}
	var root mat.Dense
	eigen.VectorsTo(&root)
	for k, value := range values {
		size, shift := math.Sqrt(dispersion*rate*rate*value/(2*rate*value-1)/updates), 0.0
		for j := range p {
			root.Set(j, k, root.At(j, k)*math.Sqrt(updated.Scale[j])*size)
			shift += updated.Centre[j] * root.At(j, k)
		}
		if run.Intercept {
			root.Set(0, k, root.At(0, k)-shift)
		}
	}
	for i := range p {
		for j := range i + 1 {
			covariance.Set(i, j, mat.Dot(root.RowView(i), root.RowView(j)))
		}
	}
	fit.set(u, covariance)
	return nil
}
