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

func nearlyWhole(x float64) bool { return math.Abs(x-math.RoundToEven(x)) < 1e-7 }

// Constant returns the rows' share of the part of the log-likelihood that does
// not depend on the fit, for AIC. It is NaN where the rows have no likelihood,
// as with fractional counts. prior and trials may be nil.
func (f *Family) Constant(y, prior, trials []float64, w *Work) float64 {
	w.resize(len(y))
	switch f.spec.Name {
	case "gaussian":
		return sumOfLogWeights(prior)
	case "binomial":
		for i, proportion := range y {
			w.unit[i] = binomialAtItself(proportion, valueOr1(trials, i, prior))
		}
	case "poisson":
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
	case "gamma", "inverse-gaussian":
		kernel.Log(w.unit, y)
	default:
		return math.NaN()
	}
	if prior == nil {
		return kernel.Sum(w.unit)
	}
	return kernel.Dot(w.unit, prior)
}

func sumOfLogWeights(prior []float64) (sum float64) {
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

// AIC is Akaike's criterion as R's glm gives it, from the summed Constant, or for
// negbin the summed Shape.Saturated. It is NaN without a likelihood.
func (f *Family) AIC(deviance, constant, rows, weight float64, rank int) float64 {
	charge := 2 * float64(rank)
	switch f.spec.Name {
	case "gaussian":
		return rows*(math.Log(2*math.Pi*deviance/rows)+1) - constant + charge + 2
	case "binomial", "poisson":
		return deviance - 2*constant + charge
	case "negbin":
		return deviance - 2*constant + charge + 2
	case "gamma":
		shape := weight / deviance
		return -2*weight*(xLogX(shape)-logGamma(shape)-shape) + weight + 2*constant + charge + 2
	case "inverse-gaussian":
		return weight*(math.Log(2*math.Pi*deviance/weight)+1) + 3*constant + charge + 2
	}
	return math.NaN()
}
