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

	lowestMean, highestMean float64
	strictlyPositive        bool // an outcome may not equal lowestMean
	needs                   string
	freeDispersion          bool

	variance func(f *Family, mu, rest float64) float64
	// deviances writes each row's deviance, before its prior weight, to w.unit.
	deviances func(f *Family, y []float64, w *Work)
}

var (
	infinity = math.Inf(1)

	gaussian = distribution{
		links: []string{"identity", "log", "inverse", "sqrt"}, canonicalLink: "identity",
		bumpyLinks: []string{"log", "inverse", "sqrt"},
		lowestMean: -infinity, highestMean: infinity, needs: "a finite number", freeDispersion: true,
		variance:  func(*Family, float64, float64) float64 { return 1 },
		deviances: gaussianDeviances,
	}
	binomial = distribution{
		links: []string{"logit", "probit", "cloglog", "log", "identity"}, canonicalLink: "logit",
		highestMean: 1, needs: "a value from 0 to 1",
		variance:  func(_ *Family, mu, rest float64) float64 { return mu * rest },
		deviances: binomialDeviances,
	}
	poisson = distribution{
		links: []string{"log", "identity", "sqrt"}, canonicalLink: "log",
		highestMean: infinity, needs: "a count of 0 or more",
		variance:  func(_ *Family, mu, _ float64) float64 { return mu },
		deviances: poissonDeviances,
	}
)

var distributions = map[string]*distribution{
	"gaussian":      &gaussian,
	"binomial":      &binomial,
	"poisson":       &poisson,
	"quasibinomial": quasi(binomial),
	"quasipoisson":  quasi(poisson),
	"cox":           withLink(poisson, "log", "log"),
	"huber":         withLink(gaussian, "identity", ""),
	"gamma": {
		links: []string{"inverse", "log", "identity", "sqrt"}, canonicalLink: "inverse",
		bumpyLinks:  []string{"identity", "sqrt"},
		highestMean: infinity, strictlyPositive: true, needs: "a value above 0", freeDispersion: true,
		variance:  func(_ *Family, mu, _ float64) float64 { return mu * mu },
		deviances: gammaDeviances,
	},
	"inverse-gaussian": {
		links: []string{"1/mu^2", "inverse", "log", "identity", "sqrt"}, canonicalLink: "1/mu^2",
		bumpyLinks:  []string{"log", "identity", "sqrt"},
		highestMean: infinity, strictlyPositive: true, needs: "a value above 0", freeDispersion: true,
		variance:  func(_ *Family, mu, _ float64) float64 { return mu * mu * mu },
		deviances: inverseGaussianDeviances,
	},
	"negbin": {
		links:       []string{"log", "identity", "sqrt"},
		bumpyLinks:  []string{"identity", "sqrt"},
		highestMean: infinity, needs: "a count of 0 or more",
		variance:  func(f *Family, mu, _ float64) float64 { return mu + mu*mu/f.nuisance },
		deviances: negbinDeviances,
	},
	"tweedie": {
		links:       []string{"log"},
		highestMean: infinity, needs: "a value of 0 or more", freeDispersion: true,
		variance:  func(f *Family, mu, _ float64) float64 { return math.Exp(f.spec.Power * math.Log(mu)) },
		deviances: tweedieDeviances,
	},
}

func quasi(d distribution) *distribution {
	d.freeDispersion = true
	return &d
}

func withLink(d distribution, only, canonical string) *distribution {
	d.links, d.canonicalLink = []string{only}, canonical
	return &d
}

// logRatios sets dst to log(y/mu). Where y is 0 the result is finite, so that
// y·log(y/mu) is 0 there.
func logRatios(dst, y, mu []float64) {
	for i, outcome := range y {
		dst[i] = outcome/mu[i] + 1e-300
	}
	kernel.Log(dst, dst)
}

func gaussianDeviances(_ *Family, y []float64, w *Work) {
	for i, outcome := range y {
		w.unit[i] = (outcome - w.Mean[i]) * (outcome - w.Mean[i])
	}
}

func binomialDeviances(_ *Family, y []float64, w *Work) {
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

func negbinDeviances(f *Family, y []float64, w *Work) {
	shape := f.nuisance
	for i, outcome := range y {
		w.spare[i] = (w.Mean[i] - outcome) / (outcome + shape)
	}
	logRatios(w.unit, y, w.Mean)
	kernel.Log1p(w.spare, w.spare)
	for i, outcome := range y {
		w.unit[i] = 2 * (outcome*w.unit[i] + (outcome+shape)*w.spare[i])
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
