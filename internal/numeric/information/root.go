package information

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"bigfit/internal/numeric/kernel"
)

// Root is the covariance ZZ' of low rank, such as that from a few clusters.
type Root struct {
	Rank int
	Z    []float64 // a row of Rank elements for each coefficient
}

func (r Root) row(i int) []float64 { return r.Z[i*r.Rank:][:r.Rank] }

// Size implements Covariance.
func (r Root) Size() int { return len(r.Z) / r.Rank }

// Complete implements Covariance.
func (Root) Complete() bool { return true }

// At implements Covariance.
func (r Root) At(i, j int) float64 { return kernel.Dot(r.row(i), r.row(j)) }

// Row implements Covariance.
func (r Root) Row(i int, dst []float64) {
	for j := range r.Size() {
		dst[j] = r.At(i, j)
	}
}

// NewVariance implements Covariance.
func (r Root) NewVariance() func(index []int, value []float64) float64 {
	sum := make([]float64, r.Rank)
	return func(index []int, value []float64) float64 {
		clear(sum)
		for k, j := range index {
			kernel.Axpy(value[k], r.row(j), sum)
		}
		return kernel.Dot(sum, sum)
	}
}

// Wald implements Covariance.
func (r Root) Wald(ctx context.Context, index []int, b []float64) (float64, error) {
	if len(index) > r.Rank {
		return math.NaN(), nil
	}
	return waldByElements(ctx, r, index, b)
}

// Clone implements Draft.
func (r Root) Clone() Draft { return Root{r.Rank, slices.Clone(r.Z)} }

// Scale implements Draft.
func (r Root) Scale(factor float64) { floats.Scale(math.Sqrt(factor), r.Z) }

// Subtract implements Draft.
func (r Root) Subtract(j int, index []int, weight []float64) {
	own := slices.Clone(r.row(j))
	for k, i := range index {
		kernel.Axpy(-weight[k], own, r.row(i))
	}
}
