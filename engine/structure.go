package engine

import (
	"bigfit/engine/internal/likelihood"
	"bigfit/internal/numeric/bordered"
	"bigfit/internal/numeric/information"
	"bigfit/sparse"
)

// The bordered structure costs a little more for each row, so it is chosen only if
// it is this many times smaller, and the dense one is big enough to notice.
const borderedSaving, leastDenseBytes = 2, 64 << 10

// chooseStructure returns the cheaper way to hold the information. A lasso's active
// set and a partial likelihood's risk sets both need every element.
func (o Options) chooseStructure(layout *sparse.Layout, traits likelihood.Traits) information.Structure {
	dense := information.Dense{P: layout.P}
	if layout.Groups == nil || dense.Bytes() < leastDenseBytes || traits.Dependence != "" || o.Penalty.active() && o.Penalty.Alpha > 0 {
		return dense
	}
	if grouped := bordered.New(layout.Groups); borderedSaving*grouped.Bytes() <= dense.Bytes() {
		return grouped
	}
	return dense
}
