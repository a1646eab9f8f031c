package predict

import (
	"slices"

	"bigfit/internal/numeric/information"
	"bigfit/internal/numeric/kernel"
	"bigfit/sparse"
)

// variance gives (x − m)'V(x − m) for each row x at a cost that follows its
// non-zeros. m is zero, except that a risk in a survival model is relative to the mean row.
// Dense columns are centred directly, since their means may dwarf their spread.
// What is left of m, called r, enters as x'Vx − 2x'Vr + r'Vr.
type variance struct {
	ofCombination func(index []int, value []float64) float64
	layout        *sparse.Layout
	denseMeans    []float64
	cross         []float64 // Vr
	constant      float64   // r'Vr

	rows  sparse.Rows
	index []int
	value []float64
}

func newVariance(covariance information.Covariance, means []float64, layout *sparse.Layout) *variance {
	v := &variance{
		ofCombination: covariance.NewVariance(),
		layout:        layout,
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

func (v *variance) load(batch *sparse.Batch) {
	v.rows.Reset(v.layout)
	v.rows.Append(batch)
}

// of returns the variance for row i of the loaded batch.
func (v *variance) of(i int) float64 {
	dense, index, value := v.rows.Row(i)
	v.index, v.value = append(v.index[:0], v.layout.Dense...), v.value[:0]
	for k, x := range dense {
		v.value = append(v.value, x-v.denseMeans[k])
	}
	for _, j := range index {
		v.index = append(v.index, int(j))
	}
	v.value = append(v.value, value...)

	sum := v.constant + v.ofCombination(v.index, v.value)
	for a, j := range v.index {
		sum -= 2 * v.value[a] * v.cross[j]
	}
	return max(sum, 0)
}
