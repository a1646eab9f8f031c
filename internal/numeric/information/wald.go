package information

import (
	"context"
	"math"

	"bigfit/internal/numeric/kernel"
)

// Singular is the share of a variance, left once the earlier coefficients are
// known, that is mere rounding.
const Singular = 1e-12

// Wald is Covariance.Wald, from a copy of the elements that row writes: those of
// the a-th coefficient with itself and with each before it.
func Wald(ctx context.Context, b []float64, row func(a int, dst []float64)) (float64, error) {
	block := NewPacked(len(b))
	for a := range b {
		row(a, block.Matrix.Row(a))
	}
	factor, err := block.Factor(ctx, Below(Singular))
	if err != nil {
		return 0, err
	}
	solved := make([]float64, len(b))
	factor.Solve(solved, b)
	for a := range b {
		if factor.Skipped(a) {
			return math.NaN(), nil
		}
	}
	return kernel.Dot(b, solved), nil
}

func waldByElements(ctx context.Context, covariance Covariance, index []int, b []float64) (float64, error) {
	return Wald(ctx, b, func(a int, dst []float64) {
		for c := range dst {
			dst[c] = covariance.At(index[a], index[c])
		}
	})
}
