package family

import (
	"bigfit/internal/numeric/kernel"
)

var negativeBinomial = define("negbin", distribution{
	links:       []string{"log", "identity", "sqrt"},
	bumpyLinks:  []string{"identity", "sqrt"},
	highestMean: infinity, needs: "a count of 0 or more", ratioOfMeans: "Rate ratio",
	variance:  func(f *Family, mu, _ float64) float64 { return mu + mu*mu/f.nuisance },
	deviances: negbinDeviances,
	// Its constant depends on the shape, so it is Shape.Saturated.
	aic:              func(fit Fit) float64 { return discreteAIC(fit) + 2 },
	guessFromMoments: func(mean, variance, _ float64) float64 { return momentShape(mean*mean, variance-mean) },
	guessFromRows:    shapeFromRows,
}, "negative-binomial")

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

// A rough shape stays between these, so that one odd sample cannot throw the updates.
const leastRoughShape, greatestRoughShape = 0.01, 100

// momentShape is the shape that gives this excess of variance over the mean.
func momentShape(squaredMean, excess float64) float64 {
	if !(excess > squaredMean/greatestRoughShape) {
		return greatestRoughShape
	}
	return max(squaredMean/excess, leastRoughShape)
}

func shapeFromRows(y, prior, _ []float64, w *Work) float64 {
	var squaredMeans, excess float64
	for i, mean := range w.Mean {
		squaredMeans += prior[i] * mean * mean
		excess += prior[i] * ((y[i]-mean)*(y[i]-mean) - mean)
	}
	return momentShape(squaredMeans, excess)
}
