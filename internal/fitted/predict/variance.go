package predict

import (
	"slices"

	"bigfit/internal/numeric/information"
	"bigfit/internal/numeric/kernel"
	"bigfit/internal/rows"
	"bigfit/sparse"
)

// variance gives (x − m)'V(x − m) for each row x at a cost that follows its
// non-zeros. m is zero, except that a risk in a survival model is relative to the mean row.
// Dense columns are centred directly, since their means may dwarf their spread.
// What is left of m, called r, enters as x'Vx − 2x'Vr + r'Vr.
type variance struct {
	ofCombination func(index []int, value []float64) float64
	denseMeans    []float64
	cross         []float64 // Vr
	constant      float64   // r'Vr

	rows rows.Combinations
}

func newVariance(covariance information.Covariance, means []float64, layout *sparse.Layout) *variance {
	v := &variance{
		ofCombination: covariance.NewVariance(),
		denseMeans:    make([]float64, len(layout.Dense)),
		cross:         make([]float64, layout.P),
	}
	if means != nil {
		rest := slices.Clone(means)
		for k, j := range layout.Dense {
			v.denseMeans[k], rest[j] = rest[j], 0
		}
		row := make([]float64, layout.P)
		for j, mean := range rest {
			if mean != 0 {
				covariance.Row(j, row)
				kernel.Axpy(mean, row, v.cross)
			}
		}
		v.constant = kernel.Dot(rest, v.cross)
	}
	return v
}

// of returns the variance for row i of the loaded batch.
func (v *variance) of(i int) float64 {
	index, value := v.rows.At(i)
	kernel.Axpy(-1, v.denseMeans, value[:len(v.denseMeans)])
	sum := v.constant + v.ofCombination(index, value)
	for a, j := range index {
		sum -= 2 * value[a] * v.cross[j]
	}
	return max(sum, 0)
}
