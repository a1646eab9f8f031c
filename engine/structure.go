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

// widestBorder keeps a preconditioner O(p).
const widestBorder = 128

// preconditionerShape returns the blocks with as much of the border as two matrices of
// them leave room for, or nil. Columns that most rows have come first.
func preconditionerShape(layout *sparse.Layout, room int64) *bordered.Structure {
	groups := layout.Groups
	if groups == nil && layout.P > widestBorder {
		return nil
	} else if groups == nil {
		groups = slices.Repeat([]int32{bordered.Border}, layout.P)
	}
	for width := widestBorder; width > 0; width /= 2 {
		narrowed, left := slices.Clone(groups), width
		for j, group := range groups {
			if group == bordered.Border {
				narrowed[j] = bordered.Omitted
			}
		}
		keep := func(j int) {
			if left > 0 && narrowed[j] == bordered.Omitted {
				narrowed[j], left = bordered.Border, left-1
			}
		}
		for _, j := range slices.Concat([]int{0}, layout.Dense, layout.Bits) {
			keep(j)
		}
		for j := range narrowed {
			keep(j)
		}
		if shape := bordered.New(narrowed); 2*shape.Bytes() <= room {
			return shape
		}
	}
	return nil
}
