package family

import (
	"math"

	"bigfit/internal/numeric/kernel"
)

// saturatedPoisson[y] is the log-likelihood of the count y at mean y.
var saturatedPoisson = func() (table [512]float64) {
	for y := range table {
		table[y] = poissonAtItself(float64(y))
	}
	return table
}()

func logGamma(x float64) float64 {
	value, _ := math.Lgamma(x)
	return value
}

func xLogX(x float64) float64 {
	if x == 0 {
		return 0
	}
	return x * math.Log(x)
}

func poissonAtItself(y float64) float64 { return xLogX(y) - y - logGamma(y+1) }

// wholeTolerance is how far from a whole number R's densities let a count be.
const wholeTolerance = 1e-7

func nearlyWhole(x float64) bool { return math.Abs(x-math.RoundToEven(x)) < wholeTolerance }

// Constant returns the rows' share of the part of the log-likelihood that does
// not depend on the fit, for AIC. It is NaN where the rows have no likelihood,
// as with fractional counts. prior and trials may be nil.
func (f *Family) Constant(y, prior, trials []float64, w *Work) float64 {
	if f.constant == nil {
		return math.NaN()
	}
	w.resize(len(y))
	return f.constant(y, prior, trials, w)
}

func weightedSum(values, prior []float64) float64 {
	if prior == nil {
		return kernel.Sum(values)
	}
	return kernel.Dot(values, prior)
}

func binomialConstant(y, prior, trials []float64, w *Work) float64 {
	for i, proportion := range y {
		w.unit[i] = binomialAtItself(proportion, valueOr1(trials, i, prior))
	}
	return weightedSum(w.unit, prior)
}

func poissonConstant(y, prior, _ []float64, w *Work) float64 {
	for i, count := range y {
		switch whole := int(count); {
		case float64(whole) == count && uint(whole) < uint(len(saturatedPoisson)):
			w.unit[i] = saturatedPoisson[whole]
		case nearlyWhole(count):
			w.unit[i] = poissonAtItself(count)
		default:
			return math.NaN()
		}
	}
	return weightedSum(w.unit, prior)
}

func sumOfLogOutcomes(y, prior, _ []float64, w *Work) float64 {
	kernel.Log(w.unit, y)
	return weightedSum(w.unit, prior)
}

func gaussianConstant(_, prior, _ []float64, _ *Work) (sum float64) {
	for _, weight := range prior {
		if weight > 0 {
			sum += math.Log(weight)
		}
	}
	return sum
}

// valueOr1 returns first[i], else second[i], else 1.
func valueOr1(first []float64, i int, second []float64) float64 {
	switch {
	case first != nil:
		return first[i]
	case second != nil:
		return second[i]
	}
	return 1
}

// binomialAtItself is the log-likelihood per trial of a proportion at itself.
func binomialAtItself(proportion, trials float64) float64 {
	if proportion*(1-proportion) == 0 || trials == 0 {
		return 0
	}
	successes := proportion * trials
	if !nearlyWhole(successes) || !nearlyWhole(trials) {
		return math.NaN()
	}
	choices := logGamma(trials+1) - logGamma(successes+1) - logGamma(trials-successes+1)
	return choices/trials + xLogX(proportion) + xLogX(1-proportion)
}

// Fit is what AIC needs to know of a fit.
type Fit struct {
	Deviance float64
	Constant float64 // summed over the rows
	Rows     float64
	Weight   float64
	Rank     int
}

func (fit Fit) charge() float64 { return 2 * float64(fit.Rank) }

// Nuisances counts the dispersion or shape, if one is estimated.
func (f *Family) Nuisances() int {
	if f.freeDispersion || f.HasShape() {
		return 1
	}
	return 0
}

// AIC is Akaike's criterion as R's glm gives it, or NaN without a likelihood.
func (f *Family) AIC(fit Fit) float64 {
	if f.aic == nil {
		return math.NaN()
	}
	return f.aic(fit)
}

func discreteAIC(fit Fit) float64 { return fit.Deviance - 2*fit.Constant + fit.charge() }

func gaussianAIC(fit Fit) float64 {
	return fit.Rows*(math.Log(2*math.Pi*fit.Deviance/fit.Rows)+1) - fit.Constant + fit.charge() + 2
}

func gammaAIC(fit Fit) float64 {
	shape := fit.Weight / fit.Deviance
	return -2*fit.Weight*(xLogX(shape)-logGamma(shape)-shape) + fit.Weight + 2*fit.Constant + fit.charge() + 2
}

func inverseGaussianAIC(fit Fit) float64 {
	return fit.Weight*(math.Log(2*math.Pi*fit.Deviance/fit.Weight)+1) + 3*fit.Constant + fit.charge() + 2
}
