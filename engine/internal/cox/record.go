package cox

import (
	"fmt"
	"math"
	"math/bits"
	"slices"

	"bigfit/engine/design"
	"bigfit/internal/numeric/kernel"
	"bigfit/internal/spill"
	"bigfit/sparse"
)

// What a record does at its time, in the order that it must be done. A row is
// at risk at its stop time, and not at its start time.
const (
	leaves = iota
	entersCensored
	entersWithEvent

	kindShift = 62 // a record's tag is its kind, then its row number
	rowMask   = 1<<kindShift - 1
)

// format gives the word at which each field of a sort record starts. A field
// ends where the next starts, and is empty if the model has no such thing. The
// stratum comes first. The entries are values and then indices, and codes and
// indices go two to a word.
type format struct {
	layout    *sparse.Layout
	intervals bool
	ways      int // of clustering

	time, tag, weight, offset, cluster, dense, bits, codes, entries int
}

func newFormat(b *design.Batch) *format {
	layout := b.X.Layout
	f := &format{layout: layout, intervals: b.Entry != nil, ways: len(b.Clusters)}
	next := func(start, words int, present bool) int {
		if present {
			return start + words
		}
		return start
	}
	f.time = next(0, len(design.Key{}), b.Strata != nil)
	f.tag = f.time + 1
	f.weight = f.tag + 1
	f.offset = next(f.weight, 1, b.Weight != nil)
	f.cluster = next(f.offset, 1, b.Offset != nil)
	f.dense = f.cluster + f.ways*len(design.Key{})
	f.bits = f.dense + len(layout.Dense)
	f.codes = f.bits + (len(layout.Bits)+63)/64
	f.entries = f.codes + (layout.Factors+1)/2
	return f
}

func (f *format) hasWeight() bool { return f.offset > f.weight }
func (f *format) hasOffset() bool { return f.cluster > f.offset }

func (f *format) sparseEntries(record []uint64) (index []int32, value []float64) {
	rest := record[f.entries:]
	n := 2 * len(rest) / 3
	return spill.Cast[int32](rest[n:])[:n], spill.Cast[float64](rest[:n])
}

// timeKey maps times to words, so that later times sort first. It is its own inverse.
func timeKey(word uint64) uint64 { return word ^ ^uint64(int64(word)>>63)>>1 }

// keyOf is the sort key of a time. Adding 0 turns -0 into 0.
func keyOf(time float64) uint64 { return timeKey(math.Float64bits(time + 0)) }

// stageRows is the number of rows that turn from columns to records, or back, at a time.
const stageRows = 64

// encoder turns batches into records for the sorter.
type encoder struct {
	*format
	sorter   *spill.Sorter
	items    int64   // records so far
	shortest float64 // of the intervals

	stage []uint64 // the dense and bit fields of stageRows rows
	ones  []float64
}

func newEncoder(first *design.Batch, pool *spill.Pool, memory int64) *encoder {
	f := newFormat(first)
	keyWords := f.tag
	if f.intervals {
		keyWords++ // rows leave before others enter, so that an empty risk set is seen
	}
	return &encoder{
		format: f, sorter: pool.NewSorter(keyWords, memory), shortest: math.Inf(1),
		stage: make([]uint64, stageRows*(f.codes-f.dense)), ones: slices.Repeat([]float64{1}, stageRows),
	}
}

func (e *encoder) add(b *design.Batch) error {
	for i := range b.X.N {
		if i%stageRows == 0 {
			e.stageColumns(&b.X, i)
		}
		if b.Weight != nil && b.Weight[i] == 0 {
			continue
		}
		e.addRecord(b, i, b.Y[i], entersCensored+uint64(b.Event[i]))
		if e.intervals {
			if b.Y[i] <= b.Entry[i] {
				need := fmt.Sprintf("a stop time after the start time, %v", b.Entry[i])
				return &design.OutcomeError{Row: b.Row(i), Value: b.Y[i], Need: need}
			}
			e.shortest = min(e.shortest, b.Y[i]-b.Entry[i])
			e.addRecord(b, i, b.Entry[i], leaves)
		}
	}
	return nil
}

func (e *encoder) stageColumns(x *sparse.Batch, lo int) {
	width := e.codes - e.dense
	if len(x.Bits) > 0 {
		clear(e.stage)
	}
	kernel.Transpose(spill.Cast[float64](e.stage), width, x.Dense, lo, e.ones[:min(stageRows, x.N-lo)])
	for k, column := range x.Bits {
		for word := column[lo/64]; word != 0; word &= word - 1 {
			e.stage[bits.TrailingZeros64(word)*width+len(x.Dense)+k/64] |= 1 << (k % 64)
		}
	}
}

func (e *encoder) addRecord(b *design.Batch, i int, time float64, kind uint64) {
	x, entries := &b.X, 0
	if e.layout.Sparse {
		entries = int(x.Start[i+1] - x.Start[i])
	}
	record := e.sorter.Add(e.entries + entries + (entries+1)/2)
	e.items++
	if e.time > 0 {
		copy(record, b.Strata[i][:])
	}
	record[e.time], record[e.tag] = keyOf(time), kind<<kindShift|uint64(b.Row(i))
	if e.hasWeight() {
		record[e.weight] = math.Float64bits(b.Weight[i])
	}
	if e.hasOffset() {
		record[e.offset] = math.Float64bits(b.Offset[i])
	}
	for w, way := range b.Clusters {
		copy(record[e.cluster+w*len(design.Key{}):], way[i][:])
	}
	copy(record[e.dense:e.codes], e.stage[i%stageRows*(e.codes-e.dense):])
	codes := spill.Cast[int32](record[e.codes:e.entries])
	for k, column := range x.Codes {
		codes[k] = column[i]
	}
	if entries > 0 {
		index, value := e.sparseEntries(record)
		copy(index, x.Index[x.Start[i]:])
		copy(value, x.Value[x.Start[i]:])
	}
}
