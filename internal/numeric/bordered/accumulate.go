package bordered

import (
	"math/bits"
	"slices"

	"bigfit/internal/numeric/gram"
	"bigfit/internal/numeric/information"
	"bigfit/internal/numeric/kernel"
	"bigfit/sparse"
)

// accumulator splits each batch that suits no panel in two. The border's columns are a batch of their
// own, whose products go to the corner; the rest go row by row.
type accumulator struct {
	*Structure
	panel       *panel
	view        sparse.Batch
	corner      *gram.Gram
	dense, bits []int // the positions in a batch of those that are in the border

	border sparse.Batch
	// Row i has block[i], or -1, and entries start[i] to start[i+1] there.
	block, start, index []int32
	value               []float64

	rowIndex []int32
	rowValue []float64
}

// NewAccumulator implements information.Structure.
func (s *Structure) NewAccumulator(layout *sparse.Layout) information.Accumulator {
	a := &accumulator{Structure: s, panel: newPanel(s)}
	held := func(coefficients []int) (positions, places []int) {
		for k, j := range coefficients {
			if s.Group[j] == Border {
				positions, places = append(positions, k), append(places, int(s.Place[j]))
			}
		}
		return positions, places
	}
	own := &sparse.Layout{P: s.K}
	a.dense, own.Dense = held(layout.Dense)
	a.bits, own.Bits = held(layout.Bits)
	own.Sparse = len(own.Dense)+len(own.Bits) < s.K
	a.border.Layout, a.corner = own, gram.New(own)
	return a
}

func (a *accumulator) Add(into information.Sum, x *sparse.Batch, w []float64) {
	data := into.(*Matrix).Data
	for lo := 0; lo < x.N; lo += panelRows {
		x.Slice(&a.view, lo, min(lo+panelRows, x.N))
		if w != nil && lo > 0 {
			w = w[panelRows:]
		}
		if !a.panel.add(data, &a.view, w) {
			a.addScattered(data, &a.view, w)
		}
	}
}

func (a *accumulator) addScattered(data []float64, x *sparse.Batch, w []float64) {
	a.split(x, w)
	a.corner.Add(a.Structure.corner(data), &a.border, w)
	for i, c := range a.block {
		if c >= 0 {
			a.addRow(data, i, weightOf(w, i))
		}
	}
	for k, column := range a.border.Bits {
		for at, word := range column {
			for ; word != 0; word &= word - 1 {
				i := at*kernel.WordBits + bits.TrailingZeros64(word)
				a.addBit(data, i, a.border.Layout.Bits[k], weightOf(w, i))
			}
		}
	}
}

func (a *accumulator) Flush(into information.Sum) {
	a.corner.Flush(a.Structure.corner(into.(*Matrix).Data))
}

func weightOf(w []float64, i int) float64 {
	if w == nil {
		return 1
	}
	return w[i]
}

// split takes each row's codes and entries in ascending order, so both parts ascend.
func (a *accumulator) split(x *sparse.Batch, w []float64) {
	b := &a.border
	b.N, b.Dense, b.Bits = x.N, b.Dense[:0], b.Bits[:0]
	for _, k := range a.dense {
		b.Dense = append(b.Dense, x.Dense[k])
	}
	for _, k := range a.bits {
		b.Bits = append(b.Bits, x.Bits[k])
	}
	most := x.N * len(x.Codes)
	if x.Layout.Sparse {
		most += int(x.Start[x.N] - x.Start[0])
	}
	b.Start, b.Index, b.Value = resized(b.Start, x.N+1), resized(b.Index, most), resized(b.Value, most)
	a.start, a.index, a.value, a.block = resized(a.start, x.N+1), resized(a.index, most), resized(a.value, most), resized(a.block, x.N)

	k, places := int32(a.K), a.Place
	borderIndex, borderValue, blockIndex, blockValue := b.Index, b.Value, a.index, a.value
	var inBorder, inBlocks int32
	b.Start[0], a.start[0] = 0, 0
	for i := range x.N {
		first := inBlocks
		if w == nil || w[i] != 0 {
			a.rowIndex, a.rowValue = gram.MergeEntries(a.rowIndex, a.rowValue, x, i)
			values := a.rowValue[:len(a.rowIndex)]
			for e, j := range a.rowIndex {
				if place := places[j]; place >= k {
					blockIndex[inBlocks], blockValue[inBlocks] = place, values[e]
					inBlocks++
				} else if place >= 0 {
					borderIndex[inBorder], borderValue[inBorder] = place, values[e]
					inBorder++
				}
			}
		}
		b.Start[i+1], a.start[i+1], a.block[i] = inBorder, inBlocks, -1
		if inBlocks > first {
			a.block[i] = a.Group[a.Order[blockIndex[first]]]
		}
	}
}

func resized[T any](buffer []T, n int) []T { return slices.Grow(buffer[:0], n)[:n] }

// rows returns the elements in which row k+r of a packed triangle is row r of block c.
func (a *accumulator) rows(data []float64, c int32) []float64 {
	return data[a.Offset[c]-triangle(a.K) : a.Offset[c+1]]
}

// addRow adds the products of row i's entries in its block with all but the bit columns.
func (a *accumulator) addRow(data []float64, i int, weight float64) {
	b, c := &a.border, a.block[i]
	lo, hi := b.Start[i], b.Start[i+1]
	index, value := a.rowIndex[:0], a.rowValue[:0]
	index, value = append(index, b.Index[lo:hi]...), append(value, b.Value[lo:hi]...)
	packed, shift := a.rows(data, c), int32(a.K)-a.First[c]
	for e := a.start[i]; e < a.start[i+1]; e++ {
		row, scale := a.index[e]+shift, weight*a.value[e]
		index, value = append(index, row), append(value, a.value[e])
		beside := packed[triangle(int(row)):]
		for d, place := range b.Layout.Dense {
			beside[place] += scale * b.Dense[d][i]
		}
	}
	kernel.AddOuter(packed, weight, index, value, int(hi-lo))
	a.rowIndex, a.rowValue = index, value
}

func (a *accumulator) addBit(data []float64, i, place int, weight float64) {
	if c := a.block[i]; c >= 0 {
		packed, shift := a.rows(data, c), int32(a.K)-a.First[c]
		for e := a.start[i]; e < a.start[i+1]; e++ {
			packed[triangle(int(a.index[e]+shift))+place] += weight * a.value[e]
		}
	}
}
