package crossed

import (
	"math"
	"slices"

	"bigfit/internal/numeric/hugepage"
	"bigfit/internal/numeric/lanes"
	"bigfit/internal/numeric/laplacian"
)

// singular is the share of a slope's information, left by the sets before it, below which
// its level does not determine it.
const singular = 1e-11

// factor has a block of the information for each level. A plane is one element of all the blocks.
type factor struct {
	Shape
	index        int // among those given
	levels, sets int
	first        int // its place in a vector

	blocks [][]float64 // planes of the lower triangle
	roots  [][]float64 // those of the inverse Cholesky factor, with zero rows where it is singular

	// Tables are made and read by chunks of levels. A chunk has few rows or just one level.
	bounds  []int
	chunkOf []int32

	graph *laplacian.Factor // nil unless it needs more of a preconditioner than its blocks
}

func packed(row, column int) int { return row*(row+1)/2 + column }

func newFactor(shape Shape, index int, chunkRows int64) *factor {
	f := &factor{Shape: shape, index: index, levels: len(shape.Rows), sets: shape.Sets(), bounds: []int{0}}
	for range packed(f.sets, 0) {
		f.blocks, f.roots = append(f.blocks, hugepage.Make[float64](f.levels)), append(f.roots, hugepage.Make[float64](f.levels))
	}
	f.chunkOf = make([]int32, f.levels)
	var rows int64
	for level, count := range shape.Rows {
		if rows += count; rows > chunkRows && level > f.bounds[len(f.bounds)-1] {
			f.bounds, rows = append(f.bounds, level), count
		}
		f.chunkOf[level] = int32(len(f.bounds) - 1)
	}
	f.bounds = append(f.bounds, f.levels)
	return f
}

func (f *factor) size() int          { return f.levels * f.sets }
func (f *factor) offset(set int) int { return f.first + set*f.levels }
func (f *factor) chunks() int        { return len(f.bounds) - 1 }

func (f *factor) pinned(level int) bool { return f.Pinned != nil && f.Pinned[level] }

// factorBlocks finds each root by Gram-Schmidt: row s is set s less its regression on those before, scaled.
func (f *factor) factorBlocks() {
	row := make([]float64, f.sets)
	for level := range f.levels {
		for s := range f.sets {
			diagonal := f.blocks[packed(s, s)][level]
			pivot := diagonal
			clear(row)
			row[s] = 1
			for t := range s {
				var along float64
				for u := range t + 1 {
					along += f.roots[packed(t, u)][level] * f.blocks[packed(s, u)][level]
				}
				pivot -= along * along
				for u := range t + 1 {
					row[u] -= along * f.roots[packed(t, u)][level]
				}
			}
			var scale float64
			if pivot > singular*diagonal && !f.pinned(level) {
				scale = 1 / math.Sqrt(pivot)
			}
			for t := range s + 1 {
				f.roots[packed(s, t)][level] = scale * row[t]
			}
		}
	}
}

// span is some consecutive levels of a vector, for each set of a factor.
type span struct {
	values    []lanes.Lanes
	stride    int // between sets
	lo, count int // levels
}

func (s span) set(set int) []lanes.Lanes { return s.values[set*s.stride:][:s.count] }

// whole is all the factor's levels, in a vector that starts at the given place.
func (f *factor) whole(vector []lanes.Lanes, start int) span {
	return span{vector[f.first-start:], f.levels, 0, f.levels}
}

// part is one chunk's levels of a whole span.
func (f *factor) part(whole span, chunk int) span {
	lo := f.bounds[chunk]
	return span{whole.values[lo:], whole.stride, lo, f.bounds[chunk+1] - lo}
}

func scaleEach(x []lanes.Lanes, by []float64) {
	for i := range x {
		x[i].Scale(by[i])
	}
}

func addEach(x []lanes.Lanes, by []float64, y []lanes.Lanes) {
	for i := range x {
		x[i].Add(by[i], &y[i])
	}
}

// whiten multiplies x by the roots.
func (f *factor) whiten(x span) {
	for s := f.sets - 1; s >= 0; s-- {
		scaleEach(x.set(s), f.roots[packed(s, s)][x.lo:])
		for t := range s {
			addEach(x.set(s), f.roots[packed(s, t)][x.lo:], x.set(t))
		}
	}
}

// unwhiten multiplies x by the roots' transposes. After whiten, that solves against the blocks.
func (f *factor) unwhiten(x span) {
	for t := range f.sets {
		scaleEach(x.set(t), f.roots[packed(t, t)][x.lo:])
		for s := t + 1; s < f.sets; s++ {
			addEach(x.set(t), f.roots[packed(s, t)][x.lo:], x.set(s))
		}
	}
}

// addProduct adds the blocks times x to sum.
func (f *factor) addProduct(sum, x span) {
	for s := range f.sets {
		for t := range f.sets {
			addEach(sum.set(s), f.blocks[packed(max(s, t), min(s, t))][x.lo:], x.set(t))
		}
	}
}

func (f *factor) addUnseen(direction []float64, size func() float64) (found bool) {
	free, fitted := make([]lanes.Lanes, f.sets), make([]lanes.Lanes, f.sets)
	typical := f.typicalScales()
	for level, rows := range f.Rows {
		if rows == 0 || f.pinned(level) || len(f.Slopes) == 0 {
			continue
		}
		for s := range free {
			if free[s], fitted[s] = (lanes.Lanes{}), (lanes.Lanes{}); f.roots[packed(s, s)][level] == 0 {
				free[s][0], found = size()/typical[s], true
			}
		}
		if !slices.ContainsFunc(free, func(l lanes.Lanes) bool { return l[0] != 0 }) {
			continue
		}
		own := span{fitted, 1, level, 1}
		f.addProduct(own, span{free, 1, level, 1})
		f.whiten(own)
		f.unwhiten(own)
		for s := range free {
			direction[s*f.levels+level] += free[s][0] - fitted[s][0]
		}
	}
	return found
}

// typicalScales is about the root mean square of what each set's effects are multiplied by.
func (f *factor) typicalScales() (scales []float64) {
	for s := range f.sets {
		var squares, weight float64
		for level, rows := range f.Rows {
			if squares += f.blocks[packed(s, s)][level]; f.Intercept {
				weight += f.blocks[0][level]
			} else {
				weight += float64(rows)
			}
		}
		if scales = append(scales, math.Sqrt(squares/weight)); squares == 0 {
			scales[s] = 1
		}
	}
	return scales
}
