package family

import (
	"math"

	"bigfit/internal/numeric/kernel"
)

// Limits on η that keep a mean, its cube and its complement away from zero and
// from overflow.
const (
	logLimit     = 200
	logitLimit   = 700
	probitLimit  = 37
	cloglogLimit = 6.5
)

// link maps a mean to the linear predictor and back.
type link struct {
	of func(mu float64) float64
	// mean returns μ, an accurate 1 − μ where μ is a probability, and dμ/dη.
	mean func(eta float64) (mu, rest, slope float64)
	// means is mean on a whole batch, for the links that have a faster way.
	means func(eta []float64, into *Work)
	// valid returns the range of η whose means lie between lowest and highest.
	valid func(lowest, highest float64) (low, high float64)
	// hasUnits is set where η carries the outcome's units, so that only its
	// relative change means anything.
	hasUnits bool
	// steepness is how fast the log of a row's weight changes with η, if that can be far above 1.
	steepness func(eta float64) float64
	// ratioName is what exp(coefficient) is, where no distribution changes that.
	ratioName string
}

var links = map[string]*link{
	"identity": {
		of:       func(mu float64) float64 { return mu },
		mean:     func(eta float64) (float64, float64, float64) { return eta, 1 - eta, 1 },
		valid:    func(lowest, highest float64) (float64, float64) { return lowest, highest },
		hasUnits: true,
	},
	"log": {
		of: math.Log, mean: logMean, means: logMeans,
		valid: func(_, highest float64) (float64, float64) { return math.Inf(-1), math.Log(highest) },
	},
	"logit": {
		of:   func(mu float64) float64 { return math.Log(mu / (1 - mu)) },
		mean: logitMean, means: logitMeans, valid: anyPredictor, ratioName: "Odds ratio",
	},
	"probit": {
		of:   func(mu float64) float64 { return -math.Sqrt2 * math.Erfcinv(2*mu) },
		mean: probitMean, valid: anyPredictor,
	},
	"cloglog": {
		of:   func(mu float64) float64 { return math.Log(-math.Log1p(-mu)) },
		mean: cloglogMean, valid: anyPredictor, ratioName: "Hazard ratio",
		steepness: func(eta float64) float64 { return math.Exp(clamp(eta, 0, cloglogLimit)) },
	},
	"inverse": {
		of:       func(mu float64) float64 { return 1 / mu },
		mean:     func(eta float64) (float64, float64, float64) { return 1 / eta, 0, -1 / (eta * eta) },
		valid:    func(lowest, _ float64) (float64, float64) { return lowest, math.Inf(1) },
		hasUnits: true,
	},
	"sqrt": {
		of:    math.Sqrt,
		mean:  func(eta float64) (float64, float64, float64) { return eta * eta, 0, 2 * eta },
		valid: positivePredictor, hasUnits: true,
	},
	"1/mu^2": {
		of: func(mu float64) float64 { return 1 / (mu * mu) },
		mean: func(eta float64) (float64, float64, float64) {
			mu := 1 / math.Sqrt(eta)
			return mu, 0, -mu / (2 * eta)
		},
		valid: positivePredictor, hasUnits: true,
	},
}

func anyPredictor(_, _ float64) (low, high float64)      { return math.Inf(-1), math.Inf(1) }
func positivePredictor(_, _ float64) (low, high float64) { return 0, math.Inf(1) }

// clamp passes NaN through, and is quicker than min and max on floats.
func clamp(x, low, high float64) float64 {
	if x < low {
		return low
	}
	if x > high {
		return high
	}
	return x
}

func logMean(eta float64) (mu, rest, slope float64) {
	mu = math.Exp(clamp(eta, -logLimit, logLimit))
	return mu, 1 - mu, mu
}

func logMeans(eta []float64, into *Work) {
	if len(eta) == 0 {
		return
	}
	if least, most := kernel.Extent(eta); least < -logLimit || most > logLimit {
		for i, e := range eta {
			into.Mean[i] = clamp(e, -logLimit, logLimit)
		}
		eta = into.Mean
	}
	kernel.Exp(into.Mean, eta)
	copy(into.slope, into.Mean)
	for i, mu := range into.Mean {
		into.rest[i] = 1 - mu
	}
}

func logitMean(eta float64) (mu, rest, slope float64) {
	return fromOdds(math.Exp(clamp(eta, -logitLimit, logitLimit)))
}

func logitMeans(eta []float64, into *Work) {
	for i, e := range eta {
		into.Mean[i] = clamp(e, -logitLimit, logitLimit)
	}
	kernel.Exp(into.Mean, into.Mean)
	for i, odds := range into.Mean {
		into.Mean[i], into.rest[i], into.slope[i] = fromOdds(odds)
	}
}

// fromOdds subtracts nothing, so both tails keep their digits.
func fromOdds(odds float64) (mu, rest, slope float64) {
	rest = 1 / (1 + odds)
	mu = odds * rest
	return mu, rest, mu * rest
}

func probitMean(eta float64) (mu, rest, slope float64) {
	eta = clamp(eta, -probitLimit, probitLimit)
	tail := math.Erfc(math.Abs(eta)/math.Sqrt2) / 2
	slope = math.Exp(-eta*eta/2) / (math.Sqrt2 * math.SqrtPi)
	if eta > 0 {
		return 1 - tail, tail, slope
	}
	return tail, 1 - tail, slope
}

func cloglogMean(eta float64) (mu, rest, slope float64) {
	hazard := math.Exp(clamp(eta, -logitLimit, cloglogLimit))
	rest = math.Exp(-hazard)
	return -math.Expm1(-hazard), rest, hazard * rest
}
