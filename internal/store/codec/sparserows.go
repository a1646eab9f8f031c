package codec

import (
	"math/bits"
	"slices"

	"bigfit/internal/store/wire"
)

// A sparse chunk holds:
//
//	entries  count
//	lengths  vector: the entries in each row; absent, as is the rest, if there are none
//	sizes    two bits for each entry: the bytes of its gap, less one
//	gaps     for each entry, its index less one more than the index before it in the row
//	values   vector
//
// Sizes and gaps are kept apart so that one shuffle expands four gaps.

// sizesPerWord is how many entries one 64-bit word of sizes describes.
const sizesPerWord = 32

// SparseRows holds rows of entries. Row i has those from Start[i] to Start[i+1],
// with strictly ascending indices.
type SparseRows struct {
	Start []int32
	Index []int32
	Value []float64
}

// IndexRange is the range of indices in use, if there are any entries.
type IndexRange struct{ Min, Max int64 }

// SparseRows encodes rows of (index, value) entries.
func (e *Encoder) SparseRows(dst *Chunk, rows *SparseRows) {
	if !e.begin(dst, len(rows.Start)-1) {
		return
	}
	count := int(rows.Start[dst.Rows])
	if rows.Start[0] != 0 || !slices.IsSorted(rows.Start) || count > min(len(rows.Index), len(rows.Value)) {
		dst.Invalid = "sparse rows do not match their entries"
		return
	}
	dst.open(TagSparse, 0)
	data := wire.AppendCount(dst.Data, count)
	if count == 0 {
		dst.seal(data)
		return
	}
	lengths := e.keys.take(dst.Rows)
	for i := range lengths {
		lengths[i] = int64(rows.Start[i+1] - rows.Start[i])
	}
	data = appendGaps(e.appendKeys(data, lengths, 0, 0), rows, dst)
	values := e.fromFloats(rows.Value[:count])
	if dst.Moments = values.moments; dst.Moments.Count < int64(count) {
		dst.Invalid = "a sparse entry has no value"
	}
	dst.seal(e.appendNumbers(data, &values))
}

// appendGaps writes sizes and gaps, and notes in chunk what it learns of the indices.
func appendGaps(dst []byte, rows *SparseRows, chunk *Chunk) []byte {
	count := int(rows.Start[chunk.Rows])
	start, at := len(dst), len(dst)+(count+3)/4
	dst = slices.Grow(dst, at-start+4*count)[:at+4*count]
	sizes := dst[start:at]
	chunk.Indices = IndexRange{Min: MaxIndex}
	var faults int64 // negative once an index has failed to ascend from 0
	var recent byte  // the sizes of the last four entries
	for i := range chunk.Rows {
		first, previous := int(rows.Start[i]), int64(-1)
		for k, index := range rows.Index[first:rows.Start[i+1]] {
			gap := int64(index) - previous - 1
			extra := oneIf(gap >= 1<<8) + oneIf(gap >= 1<<16) + oneIf(gap >= 1<<24)
			recent = recent>>2 | byte(extra)<<6
			sizes[(first+k)>>2] = recent
			le.PutUint32(dst[at:], uint32(gap))
			at += extra + 1
			faults, previous = faults|gap, int64(index)
		}
		if previous >= 0 {
			chunk.Indices = IndexRange{min(chunk.Indices.Min, int64(rows.Index[first])), max(chunk.Indices.Max, previous)}
		}
	}
	sizes[len(sizes)-1] >>= -count & 3 * 2
	if faults < 0 || chunk.Indices.Max > MaxIndex {
		chunk.Invalid = "sparse indices are out of order or range"
	}
	return dst[:at]
}

// sparseIndices is the parsed structure of a sparse chunk.
type sparseIndices struct {
	start   []int32 // of each row's entries, and their end
	sizes   []byte
	gaps    []byte
	offsets []int32 // in gaps, of every sizesPerWord-th entry
}

func (d *Decoder) parseSparse(in *wire.Input, c *Parsed) {
	count := in.Items(1)
	s := &d.sparse.take(1)[0]
	*s = sparseIndices{start: d.ints.take(c.Rows + 1)}
	clear(s.start)
	if c.sparse = s; count == 0 {
		return
	}
	for i, length := range d.values(in, c.Rows, 0) {
		if in.Require(isCount(length, count-int(s.start[i]))); in.Bad {
			return
		}
		s.start[i+1] = s.start[i] + int32(length)
	}
	s.sizes = in.Bytes((count + 3) / 4)
	if in.Require(!in.Bad && int(s.start[c.Rows]) == count && spareBitsClear(s.sizes, 2*count)); in.Bad {
		return
	}
	s.offsets = d.ints.take((count + sizesPerWord - 1) / sizesPerWord)
	extra := 0
	for w := range s.offsets {
		s.offsets[w] = int32(w*sizesPerWord + extra)
		word := wordAt(s.sizes, w)
		extra += bits.OnesCount64(word) + bits.OnesCount64(word&0xaaaaaaaaaaaaaaaa)
	}
	s.gaps = in.Bytes(count + extra)
	c.values = d.vector(in, count, 0)
}

// SparseRows decodes rows lo to hi into dst. An index that is not allowed is an error.
func (d *Decoder) SparseRows(dst *SparseRows, c *Parsed, lo, hi int, allowed IndexRange) error {
	s := c.sparse
	first, end := int(s.start[lo]), int(s.start[hi])
	dst.Start, dst.Index, dst.Value = resize(dst.Start, hi-lo+1), resize(dst.Index, end-first+gapGroup)[:end-first], resize(dst.Value, end-first)
	for i, start := range s.start[lo : hi+1] {
		dst.Start[i] = start - int32(first)
	}
	if first == end {
		return nil
	}
	w := first / sizesPerWord
	d.gaps = resize(d.gaps, end-w*sizesPerWord+gapGroup)[:end-w*sizesPerWord]
	expandGaps(d.gaps, s.sizes[8*w:], s.gaps[s.offsets[w]:])
	if !sumGaps(dst, d.gaps[first%sizesPerWord:], allowed) {
		return wire.ErrMalformed
	}
	return d.decode(dst.Value, c.values, first, 0)
}

func expandGaps(dst []int32, sizes, data []byte) {
	done, at := expandGapsVector(dst, sizes, data)
	for k := done; k < len(dst); k++ {
		size := int(sizes[k/4]>>(k%4*2)&3) + 1
		dst[k] = int32(load(data, at) & lowBits(8*size))
		at += size
	}
}

// gapGroup is how many gaps are summed at a time. A row's last group runs on into the next
// row's, or into spare room, so that few rows end in a mispredicted branch.
const gapGroup = 8

// sumGaps fills in the indices and reports whether all are allowed, since
// callers use them to address memory. Both lists must have a group of spare capacity.
func sumGaps(dst *SparseRows, gaps []int32, allowed IndexRange) bool {
	gaps, indices := gaps[:cap(gaps)], dst.Index[:cap(dst.Index)]
	for i, end := range dst.Start[1:] {
		start, index := dst.Start[i], int64(-1)
		for k := int(start); k < int(end); k += gapGroup {
			in, out := (*[gapGroup]int32)(gaps[k:]), (*[gapGroup]int32)(indices[k:])
			step := func(k int) {
				index += int64(uint32(in[k])) + 1
				out[k] = int32(index)
			}
			step(0)
			step(1)
			step(2)
			step(3)
			step(4)
			step(5)
			step(6)
			step(7)
		}
		if start == end {
			continue
		}
		if index <= MaxIndex {
			index = int64(indices[end-1])
		} else {
			for _, gap := range gaps[end:][:(start-end)&(gapGroup-1)] {
				index -= int64(uint32(gap)) + 1
			}
		}
		if int64(gaps[start]) < allowed.Min || index > allowed.Max {
			return false
		}
	}
	return true
}
