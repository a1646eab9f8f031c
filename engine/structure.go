package engine

import (
	"slices"

	"bigfit/engine/internal/likelihood"
	"bigfit/internal/numeric/bordered"
	"bigfit/internal/numeric/information"
	"bigfit/sparse"
)

// The bordered structure costs a little more for each row, so it is chosen only if
// it is this many times smaller, and the dense one is big enough to notice.
const borderedSaving, leastDenseBytes = 2, 64 << 10

// chooseStructure returns the cheaper way to hold the information. A lasso's active
// set, a partial likelihood's risk sets and the variance of a last iterate each need
// every element.
func (o Options) chooseStructure(layout *sparse.Layout, traits likelihood.Traits) information.Structure {
	dense := information.Dense{P: layout.P}
	if layout.Groups == nil || dense.Bytes() < leastDenseBytes || traits.Dependence != "" || o.Penalty.lasso() ||
		o.SE == UpdateErrors && o.Descent.NoAverage && o.Descent.Condition != FisherCondition {
		return dense
	}
	if grouped := bordered.New(layout.Groups); borderedSaving*grouped.Bytes() <= dense.Bytes() {
		return grouped
	}
	return dense
}

// conditionerShape returns the structure for the updates' matrix, or nil if the model
// is plainly too wide for one.
func conditionerShape(layout *sparse.Layout, traits likelihood.Traits, total int64) *bordered.Structure {
	switch {
	case layout.Groups != nil && traits.Dependence == "":
		return bordered.New(layout.Groups)
	case information.Dense{P: layout.P}.Bytes() > total:
		return nil
	}
	return bordered.New(slices.Repeat([]int32{bordered.Border}, layout.P))
}
