package basis

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// PolynomialContrasts returns, for each of n evenly spaced levels, the orthonormal polynomials of degree 1 to n − 1.
// It uses Gram-Schmidt, twice over, because their recurrence is unstable at high degrees.
func PolynomialContrasts(n int) [][]float64 {
	byDegree := [][]float64{slices.Repeat([]float64{1 / math.Sqrt(float64(n))}, n)}
	for len(byDegree) < n {
		next := slices.Clone(byDegree[len(byDegree)-1])
		for i := range next {
			next[i] *= float64(i) - float64(n-1)/2
		}
		for _, earlier := range slices.Repeat(byDegree, 2) {
			floats.AddScaled(next, -floats.Dot(next, earlier), earlier)
		}
		floats.Scale(1/floats.Norm(next, 2), next)
		byDegree = append(byDegree, next)
	}
	byLevel := make([][]float64, n)
	for degree := 1; degree < n; degree++ {
		for i := range byLevel {
			// Exact symmetry keeps a contrast that is zero at the middle level from looking estimable.
			mirrored := byDegree[degree][n-1-i] * float64(1-degree%2*2)
			byLevel[i] = append(byLevel[i], (byDegree[degree][i]+mirrored)/2)
		}
	}
	return byLevel
}
