package cluster

import (
	"slices"
)

// vector is a sum that can be read and cleared at the cost of its non-zeros.
type vector struct {
	dense []float64
	used  []bool
	index []int32 // of the used elements
	value []float64
}

func newVector(width int) vector {
	return vector{dense: make([]float64, width), used: make([]bool, width)}
}

func (v *vector) add(index []int32, value []float64) {
	for k, j := range index {
		if !v.used[j] {
			v.used[j], v.index = true, append(v.index, j)
		}
		v.dense[j] += value[k]
	}
}

// load sets an empty vector to a dense one.
func (v *vector) load(dense []float64) {
	for j, x := range dense {
		if x != 0 {
			v.dense[j], v.used[j], v.index = x, true, append(v.index, int32(j))
		}
	}
}

// take empties v and returns its entries, which are valid until v next changes.
func (v *vector) take() (index []int32, value []float64) {
	index, v.index, v.value = v.index, v.index[:0], v.value[:0]
	for _, j := range index {
		v.value = append(v.value, v.dense[j])
		v.dense[j], v.used[j] = 0, false
	}
	return index, v.value
}

// takeSorted is take with the indices ascending.
func (v *vector) takeSorted() (index []int32, value []float64) {
	slices.Sort(v.index)
	return v.take()
}
