package sparse_test

import (
	"fmt"

	"bigfit/sparse"
)

// Build three rows of the design 1 + age + region, where region is a factor whose
// levels north and south follow a baseline, and multiply by them.
func Example() {
	x := sparse.Batch{
		Layout: &sparse.Layout{P: 4, Intercept: true, Dense: []int{0, 1}, Factors: 1},
		N:      3,
		Dense:  [][]float64{{1, 1, 1}, {30, 40, 50}},
		Codes:  [][]int32{{-1, 2, 3}}, // the baseline, north, south
	}
	eta := make([]float64, x.N)
	x.MulVec(eta, []float64{1, 0.5, 10, 20})
	fmt.Println(eta)

	sums := make([]float64, x.Layout.P)
	x.AddTMul(sums, []float64{1, 1, 1})
	fmt.Println(sums)
	// Output:
	// [16 31 46]
	// [3 120 1 1]
}
