package cornered

import (
	"bigfit/internal/numeric/gram"
	"bigfit/internal/numeric/information"
	"bigfit/internal/numeric/kernel"
	"bigfit/sparse"
	"slices"
)

// rowSorter holds one row's codes and entries.
type rowSorter struct {
	index []int32
	value []float64
}

// sorted returns those of row i with each column renumbered, ascending. They are valid until the next call.
func (r *rowSorter) sorted(x *sparse.Batch, i int, number []int32) ([]int32, []float64) {
	r.index, r.value = gram.MergeEntries(r.index, r.value, x, i)
	index, value := r.index, r.value[:len(r.index)]
	for e, j := range index {
		own, v, at := number[j], value[e], e
		for ; at > 0 && index[at-1] > own; at-- {
			index[at], value[at] = index[at-1], value[at-1]
		}
		index[at], value[at] = own, v
	}
	return index, value
}

// accumulator makes the corner's columns a batch of their own, and takes the others row by row.
type accumulator struct {
	*Structure
	gram   *gram.Gram
	corner sparse.Batch
	rows   rowSorter
	whole  []float64 // each row's bits and dense values, which end every leading column
	long   *backlog
}

// inOrder is the accumulator of a matrix that is all corner, with each column in its own place.
type inOrder struct{ *gram.Gram }

func (a inOrder) Add(into information.Sum, x *sparse.Batch, w []float64) {
	a.Gram.Add(into.(*Matrix).corner, x, w)
}
func (a inOrder) Flush(into information.Sum) { a.Gram.Flush(into.(*Matrix).corner) }

// NewAccumulator implements information.Form. The rows must be those that were surveyed, or some of them.
func (s *Structure) NewAccumulator(layout *sparse.Layout) information.Accumulator {
	if s.leading == 0 {
		return inOrder{gram.New(layout)}
	}
	own := &sparse.Layout{P: s.Corner(), Sparse: true}
	for _, j := range layout.Bits {
		own.Bits = append(own.Bits, int(s.place[j])-s.leading)
	}
	for _, j := range layout.Dense {
		own.Dense = append(own.Dense, int(s.place[j])-s.leading)
	}
	return &accumulator{Structure: s, gram: gram.New(own), corner: sparse.Batch{Layout: own}, long: newBacklog(s, len(own.Bits)+len(own.Dense))}
}

func (a *accumulator) Add(into information.Sum, x *sparse.Batch, w []float64) {
	m, c, width := into.(*Matrix), &a.corner, a.long.width
	c.N, c.Dense, c.Bits = x.N, x.Dense, x.Bits
	c.Start, c.Index, c.Value = append(c.Start[:0], 0), c.Index[:0], c.Value[:0]
	a.transpose(x, width)
	for i := range x.N {
		index, value := a.rows.sorted(x, i, a.place)
		for e := range index {
			index[e] -= int32(a.leading)
		}
		weight, split, whole := 1.0, firstInCorner(index), a.whole[i*width:][:width]
		if w != nil {
			weight = w[i]
		}
		for e := range split {
			j, scale := a.position(index[e]), weight*value[e]
			var tail []float64
			if slot := a.long.slots[j]; slot >= 0 && e+1 == split { // a wide level's elements are mostly side by side
				tail = a.long.add(m, slot, scale, index[e+1:], value[e+1:])
			} else {
				own := m.elements(j)
				addAt(own, a.later(j)[:len(own)-width], scale, index[e+1:], value[e+1:])
				tail = own[len(own)-width:]
			}
			m.diagonal[j] += scale * value[e]
			for k, v := range whole {
				tail[k] += scale * v
			}
		}
		for e := split; e < len(index); e++ {
			c.Index, c.Value = append(c.Index, index[e]), append(c.Value, value[e])
		}
		c.Start = append(c.Start, int32(len(c.Index)))
	}
	a.gram.Add(m.corner, c, w)
}

func (a *accumulator) transpose(x *sparse.Batch, width int) {
	a.whole = slices.Grow(a.whole[:0], x.N*width)[:x.N*width]
	for k, words := range x.Bits {
		for i := range x.N {
			a.whole[i*width+k] = float64(words[i/kernel.WordBits] >> (i % kernel.WordBits) & 1)
		}
	}
	for k, column := range x.Dense {
		for i, value := range column[:x.N] {
			a.whole[i*width+len(x.Bits)+k] = value
		}
	}
}

// addAt adds scale times a sparse vector to another, which has a place for each of its entries.
func addAt(dst []float64, places []int32, scale float64, index []int32, value []float64) {
	if len(index) == len(places) {
		kernel.Axpy(scale, value, dst)
		return
	}
	at := 0
	for e, target := range index {
		at = seek(places, at, target)
		dst[at] += scale * value[e]
		at++
	}
}

func (a *accumulator) Flush(into information.Sum) {
	a.gram.Flush(into.(*Matrix).corner)
	a.long.flush(into.(*Matrix))
}
