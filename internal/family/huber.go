package family

import (
	"math"
	"slices"
)

var _ = define("huber", distribution{
	links:      []string{"identity"},
	lowestMean: -infinity, highestMean: infinity, needs: gaussian.needs, freeDispersion: true,
	variance: unitVariance, loss: huber{},
	guessFromMoments: func(mean, variance, meanWeight float64) float64 {
		return max(math.Sqrt(variance*meanWeight), leastRelativeScale*math.Abs(mean), leastScale)
	},
	guessFromRows: scaleFromRows,
})

const (
	// huberK is where the loss turns from quadratic to linear, in scales, as in MASS::rlm.
	huberK = 1.345
	// MADToScale turns a median absolute residual into a normal standard deviation.
	MADToScale = 1 / 0.6745

	// ClippedCurvature stands in for the zero curvature of a clipped row. A coefficient
	// that has only such rows then still absorbs them, and keeps them out of other errors.
	ClippedCurvature = 1e-7

	// A constant outcome still needs a first scale: one above its rounding, whose
	// square does not underflow.
	leastRelativeScale, leastScale = 1e-8, 1e-150
	// weightRounding is what squaring a weight's root may lose of it.
	weightRounding = 1e-14
)

type huber struct{}

func (huber) rowScore(scale, y, weight, eta float64) (score, information float64) {
	threshold := huberK * scale * math.Sqrt(weight)
	return clamp(weight*(y-eta), -threshold, threshold), weight
}

func (huber) implicit(scale, leastSquares, weight, rate float64) float64 {
	threshold := rate * huberK * scale * math.Sqrt(weight)
	return clamp(leastSquares, -threshold, threshold)
}

// evaluate takes prior weights as inverse variances, as MASS::rlm does. Its
// Weight is that of reweighted least squares, which is never zero, and its
// Pearson sum is that of the clipped residuals.
func (huber) evaluate(scale float64, y, prior, eta []float64, w *Work) (deviance, pearson float64) {
	threshold := huberK * scale
	copy(w.Mean, eta)
	for i, outcome := range y {
		root := 1.0
		if prior != nil {
			root = math.Sqrt(prior[i])
		}
		residual := root * (outcome - eta[i])
		clipped := clamp(residual, -threshold, threshold)
		w.Score[i], w.Weight[i] = root*clipped, root*root
		if clipped != residual {
			w.Weight[i] *= clipped / residual
		}
		deviance += clipped * (2*residual - clipped)
		pearson += clipped * clipped
	}
	return deviance, pearson
}

// curvatures gives a clipped row next to none.
func (huber) curvatures(prior []float64, w *Work) {
	for i, weight := range w.Weight {
		if weight < valueOr1(prior, i, nil)*(1-weightRounding) {
			w.Weight[i] = ClippedCurvature * valueOr1(prior, i, nil)
		}
	}
}

func scaleFromRows(y, prior, eta []float64, _ *Work) float64 {
	sizes := make([]float64, 0, len(y))
	for i, outcome := range y {
		if prior[i] > 0 {
			sizes = append(sizes, math.Abs(outcome-eta[i])*math.Sqrt(prior[i]))
		}
	}
	if slices.Sort(sizes); len(sizes) == 0 || !(sizes[len(sizes)/2] > 0) {
		return 0
	}
	return MADToScale * sizes[len(sizes)/2]
}
