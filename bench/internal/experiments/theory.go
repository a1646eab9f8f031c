package experiments

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"bigfit/internal/synth"
)

// limitVariance is the limit of n·Var under the rate γ₁/n, along an eigenvector
// of the information. It is NaN where the theorem's condition fails.
func limitVariance(rate, eigenvalue float64) float64 {
	if 2*rate*eigenvalue <= 1 {
		return math.NaN()
	}
	return rate * rate * eigenvalue / (2*rate*eigenvalue - 1)
}

func limitTrace(rate float64, eigenvalues []float64) float64 {
	return floats.Sum(each(eigenvalues, func(e float64) float64 { return limitVariance(rate, e) }))
}

// optimalRate is the paper's γ₁*, which minimises limitTrace. That is convex, and
// each of its terms is least at 1/eigenvalue.
func optimalRate(eigenvalues []float64) float64 {
	lo, hi := 0.5/slices.Min(eigenvalues), 1/slices.Min(eigenvalues)
	for range 60 {
		if a, b := lo+(hi-lo)/3, hi-(hi-lo)/3; limitTrace(a, eigenvalues) < limitTrace(b, eigenvalues) {
			hi = b
		} else {
			lo = a
		}
	}
	return hi
}

// paperEigenvalues are those of the information of synth.Paper, intercept included.
func paperEigenvalues(cols int) []float64 {
	const s = synth.PaperOnes
	sum, product := 1+s+s*s*float64(cols-1), s*(1-s)
	root := math.Sqrt(sum*sum - 4*product)
	return append(filled(cols-1, product), (sum-root)/2, (sum+root)/2)
}
