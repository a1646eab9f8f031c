package gram

import (
	"slices"

	"bigfit/internal/numeric/kernel"
	"bigfit/internal/numeric/tri"
	"bigfit/sparse"
)

// entryProducts is the part of a Gram that goes row by row: all products with
// a code or a sparse entry, and those among bit columns that are mostly zero.
type entryProducts struct {
	// Products with the dense columns lie scattered in the target, so they are
	// gathered here, in one row of width elements for each other coefficient.
	cross  []float64
	offset []int // of a coefficient's row in cross; -1 for dense and bit columns
	width  int
	dense  []float64 // weighted dense rows, width apart

	words []uint64
	bits  []int32
	index []int32
	value []float64
}

func (e *entryProducts) prepare(layout *sparse.Layout) {
	e.width = (len(layout.Dense) + 3) &^ 3
	e.offset = make([]int, layout.P)
	for _, j := range slices.Concat(layout.Dense, layout.Bits) {
		e.offset[j] = -1
	}
	size := 0
	for j, offset := range e.offset {
		if offset == 0 {
			e.offset[j] = size
			size += e.width
		}
	}
	e.cross, e.dense = make([]float64, size), make([]float64, wordRows*e.width)
}

func (e *entryProducts) add(into *tri.Matrix, b *sparse.Batch, w []float64, pairBits bool) {
	if e.offset == nil {
		e.prepare(b.Layout)
	}
	for lo := 0; lo < b.N; lo += wordRows {
		part := w[lo:min(lo+wordRows, b.N)]
		if len(e.cross) > 0 {
			kernel.Transpose(e.dense, e.width, b.Dense, lo, part)
		}
		e.words = kernel.TransposeBits(e.words, b.Bits, lo/wordRows)
		for i, weight := range part {
			if weight == 0 {
				continue
			}
			e.index, e.value = MergeEntries(e.index, e.value, b, lo+i)
			if len(e.index) > 0 {
				kernel.AddOuter(into.Data, weight, e.index, e.value, 0)
				kernel.AddToRows(e.cross, e.offset, e.index, e.value, e.dense[i*e.width:][:e.width])
			}
			if len(b.Bits) > 0 {
				e.bits = kernel.AppendSetBits(e.bits[:0], e.words, i, b.Layout.Bits)
				e.addBits(into, weight, pairBits)
			}
		}
	}
}

// MergeEntries returns the codes and sparse entries of row i in ascending order,
// reusing the memory of merged and values.
func MergeEntries(merged []int32, values []float64, b *sparse.Batch, i int) ([]int32, []float64) {
	var index []int32
	var value []float64
	if b.Layout.Sparse {
		index = b.Index[b.Start[i]:b.Start[i+1]]
		value = b.Value[b.Start[i]:][:len(index)]
	}
	size := len(index) + len(b.Codes)
	merged, values = slices.Grow(merged[:0], size)[:size], slices.Grow(values[:0], size)[:size]
	n, k := 0, 0
	for _, codes := range b.Codes {
		code := codes[i]
		for ; k < len(index) && index[k] < code; n, k = n+1, k+1 {
			merged[n], values[n] = index[k], value[k]
		}
		merged[n], values[n] = code, 1
		n += int(uint32(^code) >> 31)
	}
	for ; k < len(index); n, k = n+1, k+1 {
		merged[n], values[n] = index[k], value[k]
	}
	return merged[:n], values[:n]
}

func (e *entryProducts) addBits(into *tri.Matrix, weight float64, pairs bool) {
	for k, j := range e.index {
		v := weight * e.value[k]
		for _, bit := range e.bits {
			into.AddAt(int(j), int(bit), v)
		}
	}
	if pairs {
		for k, j := range e.bits {
			row := into.Row(int(j))
			for _, other := range e.bits[:k+1] {
				row[other] += weight
			}
		}
	}
}

func (e *entryProducts) flush(into *tri.Matrix, layout *sparse.Layout) {
	for j, offset := range e.offset {
		if offset >= 0 {
			for k, dense := range layout.Dense {
				into.AddAt(j, dense, e.cross[offset+k])
			}
		}
	}
	clear(e.cross)
}
