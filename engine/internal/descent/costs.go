package descent

import (
	"bigfit/internal/numeric/bordered"
	"bigfit/sparse"
)

// RowCost is about the multiplications that an update costs under a whole matrix, with
// the row's share of the information and all overheads.
func RowCost(shape *bordered.Structure, layout *sparse.Layout, entries float64) float64 {
	const overhead = 2000
	block := float64(layout.P-shape.K) / float64(max(len(shape.First)-1, 1))
	return overhead + (float64(len(layout.Dense))+entries+3)*(float64(shape.K)+block)
}

// FactorCost is the same for making such a matrix ready, once a stage.
func FactorCost(shape *bordered.Structure) float64 {
	const overhead, rowOverhead = 100_000, 1000
	k := float64(shape.K)
	cost := overhead + k*k*k/3
	for c := range len(shape.First) - 1 {
		b := float64(shape.First[c+1] - shape.First[c])
		cost += b * (rowOverhead + 1.5*k*k + b*k + b*b/3)
	}
	return cost
}
