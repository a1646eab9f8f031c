package sparse

import (
	"slices"

	"bigfit/internal/numeric/kernel"
)

// ones is the weight of rows that have none. It is never written.
var ones = slices.Repeat([]float64{1}, chunkRows)

// Rows is a row-major copy of design rows, for a learner that takes one at a time.
// Reset it before the first Append. Bits, codes and sparse entries all
// become Index and Value entries, in no particular order within a row.
type Rows struct {
	Layout *Layout
	N      int
	Dense  []float64 // N rows of len(Layout.Dense)
	Start  []int32   // row i has entries Start[i] to Start[i+1]
	Index  []int32
	Value  []float64

	words []uint64 // scratch: one word of each bit column
}

// Reset empties r for rows of the given layout, and keeps its memory.
func (r *Rows) Reset(layout *Layout) {
	r.Layout, r.N = layout, 0
	r.Dense, r.Index, r.Value = r.Dense[:0], r.Index[:0], r.Value[:0]
	r.Start = append(r.Start[:0], 0)
}

// Row returns row i, sharing r's memory.
func (r *Rows) Row(i int) (dense []float64, index []int32, value []float64) {
	width, lo, hi := len(r.Layout.Dense), r.Start[i], r.Start[i+1]
	return r.Dense[i*width : (i+1)*width], r.Index[lo:hi], r.Value[lo:hi]
}

// Append copies the rows of b to the end of r. It allocates only if a slice
// lacks the capacity.
func (r *Rows) Append(b *Batch) {
	width, used := len(b.Dense), len(r.Dense)
	r.Dense = slices.Grow(r.Dense, b.N*width)[:used+b.N*width]
	for lo := 0; lo < b.N; lo += wordRows {
		n := min(wordRows, b.N-lo)
		kernel.Transpose(r.Dense[used+lo*width:], width, b.Dense, lo, ones[:n])
	}
	if len(b.Bits) == 0 && len(b.Codes) == 0 {
		r.appendSparse(b)
	} else {
		for lo := 0; lo < b.N; lo += wordRows {
			r.appendEntries(b, lo, min(wordRows, b.N-lo))
		}
	}
	r.N += b.N
}

// appendSparse appends the entries of a batch that has only sparse ones, if any.
func (r *Rows) appendSparse(b *Batch) {
	if !b.Layout.Sparse || b.N == 0 {
		r.Start = append(r.Start, make([]int32, b.N)...)
		return
	}
	first, end := b.Start[0], b.Start[b.N]
	for _, start := range b.Start[1 : b.N+1] {
		r.Start = append(r.Start, start-first+int32(len(r.Index)))
	}
	r.Index, r.Value = append(r.Index, b.Index[first:end]...), append(r.Value, b.Value[first:end]...)
}

const wordRows = kernel.WordBits

// appendEntries appends the entries of the n <= wordRows rows from lo.
func (r *Rows) appendEntries(b *Batch, lo, n int) {
	r.words = kernel.TransposeBits(r.words, b.Bits, lo/wordRows)
	for i := lo; i < lo+n; i++ {
		first := len(r.Index)
		r.Index = kernel.AppendSetBits(r.Index, r.words, i-lo, b.Layout.Bits)
		r.Index = b.appendCodes(r.Index, i)
		for count := len(r.Index) - first; count > 0; count -= len(ones) {
			r.Value = append(r.Value, ones[:min(count, len(ones))]...)
		}
		if b.Layout.Sparse {
			index, value := b.sparseRow(i)
			r.Index, r.Value = append(r.Index, index...), append(r.Value, value...)
		}
		r.Start = append(r.Start, int32(len(r.Index)))
	}
}

func (b *Batch) appendCodes(index []int32, i int) []int32 {
	for _, codes := range b.Codes {
		if j := codes[i]; j >= 0 {
			index = append(index, j)
		}
	}
	return index
}

// Entries returns how many Index and Value entries Rows.Append would add.
func (b *Batch) Entries() int {
	count := kernel.CountBits(b.Bits)
	for _, codes := range b.Codes {
		for _, j := range codes[:b.N] {
			count += int(uint32(^j) >> 31)
		}
	}
	if b.Layout.Sparse && b.N > 0 {
		count += int(b.Start[b.N] - b.Start[0])
	}
	return count
}
