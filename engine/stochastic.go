package engine

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"bigfit/engine/internal/descent"
	"bigfit/engine/internal/exact"
	"bigfit/engine/internal/solve"
	"bigfit/internal/numeric/tri"
	"bigfit/sampler"
)

// eigenMatrices is the room, in packed matrices, that the variance theorem takes.
const eigenMatrices = 10

// stochasticErrors gives a stochastic estimate the errors that were asked for, or
// a note on why it cannot have them.
func (f *fit) stochasticErrors(ctx context.Context, m *model, columns *solve.Columns, at *exact.Point, updated *descent.Outcome) error {
	kind, config := f.errorKind(), f.descentConfig()
	matrices := int64(newtonMatrices)
	if kind == "sgd" && !config.Average {
		matrices = eigenMatrices
	}
	reason := ""
	switch {
	case kind == "none":
		return nil
	case !f.matricesFit(matrices):
		reason = "they need p × p matrices. Use " + f.memoryFor(matrices) + "."
	case math.IsInf(at.Deviance, 0) || m.exactLine:
		reason = "the fit has no finite information at this estimate. Make more passes, or use a finish."
	case kind == "sgd":
		reason = f.outsideTheorems(config)
	}
	if reason != "" {
		f.note("There are no standard errors: %s", reason)
		return nil
	}
	defer f.stage(errorsStage)("done")
	if m.glm != nil {
		m.glm.UseBread()
	}
	if kind == "sgd" && !config.Average && config.Condition != descent.Fisher {
		return f.iterateErrors(ctx, m, at, updated, config)
	}
	inverse, err := f.invertInformation(ctx, m, at, tri.New(f.p))
	if err != nil {
		return err
	}
	for j := range f.p {
		if inverse.At(j, j) == 0 {
			f.note("There are no standard errors: the columns are collinear, or nearly so. A fit with a finish names the aliased ones.")
			return nil
		}
	}
	if kind != "sgd" {
		f.note("These standard errors are those of the maximum-likelihood estimate. They leave out the noise of the updates, which --se sgd includes.")
		return f.setCovariance(ctx, m, columns, at, inverse)
	}
	if config.Average && config.Decay < 0.6 && !f.family.Linear() && config.Condition != descent.AdaGrad {
		f.note("At a decay near 0.5, the average of a non-linear model keeps a bias as large as its standard error, so these intervals are too narrow. Use --decay 0.67.")
	}
	excess := 1.0
	if !config.Average {
		if updated.Rate <= 0.5 {
			f.noteSmallRate(updated.Rate, 1)
			return nil
		}
		excess = updated.Rate * updated.Rate / (2*updated.Rate - 1)
	}
	inverse.Scale(excess * f.scoreDispersion(m, at) * float64(f.result.N) / float64(updated.Updates))
	f.setErrors(inverse, func(int) bool { return true })
	return nil
}

// outsideTheorems says why the paper's theorems do not cover the run, if so.
func (f *fit) outsideTheorems(config descent.Config) string {
	switch {
	case f.family.Cox():
		return "the paper's variance theorems need independent rows, and Cox rows share risk sets. Use a finish, or --se model."
	case config.Passes > 1:
		return "the paper's variance theorems take each row to be new, so they cover one pass at most. Use --passes 1, or a finish."
	case config.Order == sampler.Replace:
		return "the paper's variance theorems take each row to be new, and --order replace repeats rows. Use --order random."
	case config.Condition == descent.AdaGrad:
		if config.Decay != 0 || config.Xu {
			return "AdaGrad's variance is known for a constant rate only. Use --decay 0 --schedule power."
		}
	case config.Average && (config.Decay < 0.5 || config.Decay == 1):
		return "the averaging theorem needs a decay from 0.5 up to, but not including, 1. Use --decay 0.67, or --average=false --decay 1."
	case !config.Average && (config.Decay != 1 || config.Xu):
		return "without averaging, the variance theorem needs the rate γ₁/n. Use --decay 1 --schedule power, or --average=true."
	}
	return ""
}

func (f *fit) noteSmallRate(rate, smallest float64) {
	f.note("There are no standard errors: the variance theorem needs 2γ₁λmin > 1, but γ₁ = %.4g and λmin = %.4g give %.3g. Use a --rate above %.4g, or --rate optimal.",
		rate, smallest, 2*rate*smallest, 0.5/smallest)
}

// scoreDispersion is the ratio of the score's variance to the information.
func (f *fit) scoreDispersion(m *model, at *exact.Point) float64 {
	if f.family.Huber() {
		return at.Pearson / float64(f.result.N) * m.glm.Totals().Weight / at.Weight
	}
	return f.result.Dispersion
}

// iterateErrors applies the variance theorem to the last iterate. With C = RR′
// and A = R′IR, it gives n·Var = φ·R·γ₁²(2γ₁A − Id)⁻¹A·R′.
func (f *fit) iterateErrors(ctx context.Context, m *model, at *exact.Point, updated *descent.Outcome, config descent.Config) error {
	information := tri.New(f.p)
	if err := m.Evaluate(ctx, at, exact.Request{Information: information}); err != nil {
		return err
	}
	information.Scale(1 / float64(f.result.N))
	rate, updates, dispersion := updated.Rate, float64(updated.Updates), f.scoreDispersion(m, at)
	covariance := tri.New(f.p)
	if config.Condition == descent.AdaGrad {
		for j := range f.p {
			covariance.Set(j, j, rate/2*math.Sqrt(dispersion/information.At(j, j)/updates))
		}
		f.setErrors(covariance, func(int) bool { return true })
		return nil
	}

	intercept := f.source.Layout().Intercept
	var eigen mat.EigenSym
	if !eigen.Factorize(updated.Conditioned(information, intercept), true) || eigen.RawValues()[0] < 1e-13*eigen.RawValues()[f.p-1] {
		f.note("There are no standard errors: the columns are collinear, or nearly so, and no rate gives 2γ₁λmin > 1. Use a finish, or --condition scale.")
		return nil
	}
	values := eigen.RawValues()
	if 2*rate*values[0] <= 1 {
		f.noteSmallRate(rate, values[0])
		return nil
	}
	var root mat.Dense
	eigen.VectorsTo(&root)
	for k, value := range values {
		size, shift := math.Sqrt(dispersion*rate*rate*value/(2*rate*value-1)/updates), 0.0
		for j := range f.p {
			root.Set(j, k, root.At(j, k)*math.Sqrt(updated.Scale[j])*size)
			shift += updated.Centre[j] * root.At(j, k)
		}
		if intercept {
			root.Set(0, k, root.At(0, k)-shift)
		}
	}
	for i := range f.p {
		for j := range i + 1 {
			covariance.Set(i, j, mat.Dot(root.RowView(i), root.RowView(j)))
		}
	}
	f.setErrors(covariance, func(int) bool { return true })
	return nil
}
