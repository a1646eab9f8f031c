package family

import (
	"math"

	"bigfit/internal/numeric/kernel"
)

// distribution is what a family is apart from its link.
type distribution struct {
	links         []string // the default first
	canonicalLink string
	bumpyLinks    []string // under these, the log-likelihood is not concave
	ratioOfMeans  string   // what users call it, if not a mean ratio

	lowestMean, highestMean float64
	strictlyPositive        bool // an outcome may not equal lowestMean
	needs                   string
	freeDispersion          bool
	survival                bool

	variance func(f *Family, mu, rest float64) float64
	// deviances writes each row's deviance, before its prior weight, to w.unit.
	deviances func(f *Family, y []float64, w *Work)

	// The rest may be nil. constant and aic are the methods of those names.
	constant func(y, prior, trials []float64, w *Work) float64
	aic      func(fit Fit) float64
	// These give a rough shape or scale for the updates; the second, 0 for none.
	guessFromMoments func(mean, variance, meanWeight float64) float64
	guessFromRows    func(y, prior, eta []float64, w *Work) float64
	// loss replaces the row functions that variance and deviances would give.
	loss loss
}

// loss is an M-estimator's row functions, each as the Family method of its name.
type loss interface {
	rowScore(scale, y, weight, eta float64) (score, information float64)
	implicit(scale, leastSquares, weight, rate float64) float64
	evaluate(scale float64, y, prior, eta []float64, w *Work) (deviance, pearson float64)
	curvatures(prior []float64, w *Work)
}

var (
	distributions  = map[string]*distribution{}
	otherSpellings = map[string]string{}
)

// define adds a family under its name and any other spellings.
func define(name string, d distribution, spellings ...string) *distribution {
	distributions[name] = &d
	for _, spelling := range spellings {
		otherSpellings[spelling] = name
	}
	return &d
}

var (
	infinity = math.Inf(1)

	gaussian = define("gaussian", distribution{
		links: []string{"identity", "log", "inverse", "sqrt"}, canonicalLink: "identity",
		bumpyLinks: []string{"log", "inverse", "sqrt"},
		lowestMean: -infinity, highestMean: infinity, needs: "a finite number", freeDispersion: true,
		variance:  unitVariance,
		deviances: gaussianDeviances, constant: gaussianConstant, aic: gaussianAIC,
	}, "")
	binomial = define("binomial", distribution{
		links: []string{"logit", "probit", "cloglog", "log", "identity"}, canonicalLink: "logit",
		highestMean: 1, needs: "a value from 0 to 1", ratioOfMeans: "Risk ratio",
		variance:  func(_ *Family, mu, rest float64) float64 { return mu * rest },
		deviances: binomialDeviances, constant: binomialConstant, aic: discreteAIC,
	})
	poisson = define("poisson", distribution{
		links: []string{"log", "identity", "sqrt"}, canonicalLink: "log",
		highestMean: infinity, needs: "a count of 0 or more", ratioOfMeans: "Rate ratio",
		variance:  func(_ *Family, mu, _ float64) float64 { return mu },
		deviances: poissonDeviances, constant: poissonConstant, aic: discreteAIC,
	})
	_ = define("quasibinomial", quasi(*binomial), "quasi-binomial")
	_ = define("quasipoisson", quasi(*poisson), "quasi-poisson")
	_ = define("gamma", distribution{
		links: []string{"inverse", "log", "identity", "sqrt"}, canonicalLink: "inverse",
		bumpyLinks:  []string{"identity", "sqrt"},
		highestMean: infinity, strictlyPositive: true, needs: "a value above 0", freeDispersion: true,
		variance:  func(_ *Family, mu, _ float64) float64 { return mu * mu },
		deviances: gammaDeviances, constant: sumOfLogOutcomes, aic: gammaAIC,
	})
	_ = define("inverse-gaussian", distribution{
		links: []string{"1/mu^2", "inverse", "log", "identity", "sqrt"}, canonicalLink: "1/mu^2",
		bumpyLinks:  []string{"log", "identity", "sqrt"},
		highestMean: infinity, strictlyPositive: true, needs: "a value above 0", freeDispersion: true,
		variance:  func(_ *Family, mu, _ float64) float64 { return mu * mu * mu },
		deviances: inverseGaussianDeviances, constant: sumOfLogOutcomes, aic: inverseGaussianAIC,
	}, "inversegaussian", "invgauss", "invgaussian")
	tweedie = define("tweedie", distribution{
		links:       []string{"log"},
		highestMean: infinity, needs: "a value of 0 or more", freeDispersion: true,
		variance:  func(f *Family, mu, _ float64) float64 { return math.Exp(f.spec.Power * math.Log(mu)) },
		deviances: tweedieDeviances,
	})
)

func unitVariance(*Family, float64, float64) float64 { return 1 }

// quasi frees the dispersion, which leaves no likelihood.
func quasi(d distribution) distribution {
	d.freeDispersion, d.constant, d.aic = true, nil, nil
	return d
}

// tiny keeps a logarithm or a divisor off zero, and changes no other value.
const tiny = 1e-300

// logRatios sets dst to log(y/mu). Where y is 0 the result is finite, so that
// y·log(y/mu) is 0 there.
func logRatios(dst, y, mu []float64) {
	for i, outcome := range y {
		dst[i] = outcome/mu[i] + tiny
	}
	kernel.Log(dst, dst)
}

func gaussianDeviances(_ *Family, y []float64, w *Work) {
	for i, outcome := range y {
		w.unit[i] = (outcome - w.Mean[i]) * (outcome - w.Mean[i])
	}
}

func binomialDeviances(_ *Family, y []float64, w *Work) {
	// An outcome of 0 or 1 needs only the probability of what happened.
	unit, mean, rest, between := w.unit[:len(y)], w.Mean[:len(y)], w.rest[:len(y)], uint64(0)
	for i, outcome := range y {
		unit[i], between = outcome*mean[i]+(1-outcome)*rest[i], between|math.Float64bits(outcome*(1-outcome))
	}
	if between == 0 {
		kernel.Log(unit, unit)
		for i := range unit {
			unit[i] *= -2
		}
		return
	}
	for i, outcome := range y {
		w.spare[i] = 1 - outcome
	}
	logRatios(w.unit, y, w.Mean)
	logRatios(w.spare, w.spare, w.rest)
	for i, outcome := range y {
		w.unit[i] = 2 * (outcome*w.unit[i] + (1-outcome)*w.spare[i])
	}
}

func poissonDeviances(_ *Family, y []float64, w *Work) {
	logRatios(w.unit, y, w.Mean)
	for i, outcome := range y {
		w.unit[i] = 2 * (outcome*w.unit[i] - (outcome - w.Mean[i]))
	}
}

func gammaDeviances(_ *Family, y []float64, w *Work) {
	logRatios(w.unit, y, w.Mean)
	for i, outcome := range y {
		w.unit[i] = 2 * ((outcome-w.Mean[i])/w.Mean[i] - w.unit[i])
	}
}

func inverseGaussianDeviances(_ *Family, y []float64, w *Work) {
	for i, outcome := range y {
		relative := (outcome - w.Mean[i]) / w.Mean[i]
		w.unit[i] = relative * relative / outcome
	}
}

func tweedieDeviances(f *Family, y []float64, w *Work) {
	p := f.spec.Power
	powers(w.unit, y, 2-p)
	powers(w.spare, w.Mean, 2-p)
	for i, outcome := range y {
		w.unit[i] = 2 * (w.unit[i]/((1-p)*(2-p)) - outcome/w.Mean[i]*w.spare[i]/(1-p) + w.spare[i]/(2-p))
	}
}

func powers(dst, x []float64, exponent float64) {
	kernel.Log(dst, x)
	for i := range dst {
		dst[i] *= exponent
	}
	kernel.Exp(dst, dst)
}
