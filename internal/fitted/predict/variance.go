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
	covariance information.Covariance
	layout     *sparse.Layout
	denseMeans []float64
	leading    int       // dense columns that are coefficients 0, 1, 2...
	cross      []float64 // Vr
	constant   float64   // r'Vr

	rows  sparse.Rows
	index []int
	value []float64
}

func newVariance(covariance information.Covariance, means []float64, layout *sparse.Layout) *variance {
	v := &variance{
		covariance: covariance,
		layout:     layout,
		denseMeans: make([]float64, len(layout.Dense)),
		cross:      make([]float64, layout.P),
	}
	for v.leading < len(layout.Dense) && layout.Dense[v.leading] == v.leading {
		v.leading++
	}
	if means != nil {
		rest := slices.Clone(means)
		for k, j := range layout.Dense {
			v.denseMeans[k], rest[j] = rest[j], 0
		}
		v.covariance.MulVec(v.cross, rest)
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

	sum := v.constant
	for a, j := range v.index {
		leading := min(a, v.leading)
		inner := v.value[a]*v.covariance.At(j, j)/2 - v.cross[j] + v.covariance.DotRow(j, v.value[:leading])
		for b := leading; b < a; b++ {
			inner += v.value[b] * v.covariance.At(j, v.index[b])
		}
		sum += 2 * v.value[a] * inner
	}
	return max(sum, 0)
}
