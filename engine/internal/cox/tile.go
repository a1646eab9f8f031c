package cox

import (
	"math"
	"math/bits"
	"slices"

	"bigfit/engine/design"
	"bigfit/internal/numeric/kernel"
	"bigfit/internal/rows"
	"bigfit/internal/spill"
	"bigfit/sparse"
)

const maxTileEntries = 1 << 16

// tile is consecutive sorted items, in the form that the vector kernels take.
type tile struct {
	format   *format
	x        sparse.Batch
	marks    []marks
	weight   []float64 // negative where a row leaves
	offset   []float64 // nil if the model has none
	rows     []int64
	clusters []design.Key // each item's, in every way
	ones     []float64
}

func (t *tile) storesWeight() bool { return t.format.hasWeight() || t.format.intervals }

// write and read must take the arrays in the same order.
func (t *tile) write(tape *spill.Tape) {
	x := &t.x
	spill.Write(tape, []int64{int64(x.N), int64(len(x.Index))})
	spill.Write(tape, t.marks)
	spill.Write(tape, t.weight)
	spill.Write(tape, t.offset)
	spill.Write(tape, t.rows)
	spill.Write(tape, t.clusters)
	for _, column := range x.Dense {
		spill.Write(tape, column[:x.N])
	}
	for _, column := range x.Bits {
		spill.Write(tape, column[:(x.N+63)/64])
	}
	for _, column := range x.Codes {
		spill.Write(tape, column[:x.N])
	}
	if x.Layout.Sparse {
		spill.Write(tape, x.Start)
		spill.Write(tape, x.Index)
		spill.Write(tape, x.Value)
	}
}

func (t *tile) read(r *spill.Reader) {
	x, layout := &t.x, t.format.layout
	sizes := spill.Read[int64](r, 2)
	n, entries := int(sizes[0]), int(sizes[1])
	x.Layout, x.N, t.marks = layout, n, spill.Read[marks](r, n)
	if t.storesWeight() {
		t.weight = spill.Read[float64](r, n)
	} else {
		if len(t.ones) < n {
			t.ones = slices.Repeat([]float64{1}, n)
		}
		t.weight = t.ones[:n]
	}
	if t.format.hasOffset() {
		t.offset = spill.Read[float64](r, n)
	}
	t.rows = spill.Read[int64](r, n)
	t.clusters = spill.Read[design.Key](r, n*t.format.ways)
	x.Dense = readColumns(x.Dense, r, len(layout.Dense), n)
	x.Bits = readColumns(x.Bits, r, len(layout.Bits), (n+63)/64)
	x.Codes = readColumns(x.Codes, r, layout.Factors, n)
	if layout.Sparse {
		x.Start = spill.Read[int32](r, n+1)
		x.Index = spill.Read[int32](r, entries)
		x.Value = spill.Read[float64](r, entries)
	}
}

func readColumns[T spill.Element](dst [][]T, r *spill.Reader, columns, n int) [][]T {
	dst = dst[:0]
	for range columns {
		dst = append(dst, spill.Read[T](r, n))
	}
	return dst
}

// tileBuilder turns records into centred tiles on a stack.
type tileBuilder struct {
	tile
	out      *spill.Stack
	written  func(items int64) // told the total after each tile
	items    int64
	capacity int

	means      []float64 // by dense column
	meanOffset float64
	stage      [][]float64 // dense rows on their way into values
	values     []float64   // the dense columns, stride apart
	stride     int
}

func newTileBuilder(f *format, summary Summary, out *spill.Stack) *tileBuilder {
	layout := f.layout
	b := &tileBuilder{out: out, capacity: rows.TileRows(layout), meanOffset: summary.MeanOffset}
	b.format, b.x = f, sparse.Batch{Layout: layout, Start: []int32{0}}
	b.ones = slices.Repeat([]float64{1}, len(layout.Dense))
	b.stride = b.capacity + 8 // a power of two would put every column in one cache set
	b.values = make([]float64, len(layout.Dense)*b.stride)
	for k, j := range layout.Dense {
		b.means, b.x.Dense = append(b.means, summary.Mean[j]), append(b.x.Dense, b.values[k*b.stride:])
	}
	for range layout.Bits {
		b.x.Bits = append(b.x.Bits, make([]uint64, b.capacity/64))
	}
	for range layout.Factors {
		b.x.Codes = append(b.x.Codes, make([]int32, b.capacity))
	}
	for range stageRows {
		b.stage = append(b.stage, make([]float64, len(layout.Dense)))
	}
	return b
}

func (b *tileBuilder) add(record []uint64, m marks) {
	f := b.format
	b.marks, b.rows = append(b.marks, m), append(b.rows, int64(record[f.tag]&rowMask))
	if b.storesWeight() {
		weight := 1.0
		if f.hasWeight() {
			weight = math.Float64frombits(record[f.weight])
		}
		if record[f.tag]>>kindShift == leaves {
			weight = -weight
		}
		b.weight = append(b.weight, weight)
	}
	if f.hasOffset() {
		b.offset = append(b.offset, math.Float64frombits(record[f.offset])-b.meanOffset)
	}
	for word := f.cluster; word < f.dense; word += len(design.Key{}) {
		b.clusters = append(b.clusters, design.Key(record[word:]))
	}
	b.addColumns(record)
	if b.x.N == b.capacity || len(b.x.Index) >= maxTileEntries {
		b.flush()
	}
}

func (b *tileBuilder) addColumns(record []uint64) {
	f, x, i := b.format, &b.x, b.x.N
	copy(b.stage[i%stageRows], spill.Cast[float64](record[f.dense:f.bits]))
	for g, word := range record[f.bits:f.codes] {
		for ; word != 0; word &= word - 1 {
			x.Bits[64*g+bits.TrailingZeros64(word)][i/64] |= 1 << (i % 64)
		}
	}
	codes := spill.Cast[int32](record[f.codes:f.entries])
	for k, column := range x.Codes {
		column[i] = codes[k]
	}
	if x.Layout.Sparse {
		index, value := f.sparseEntries(record)
		x.Index, x.Value = append(x.Index, index...), append(x.Value, value...)
		x.Start = append(x.Start, int32(len(x.Index)))
	}
	if x.N++; x.N%stageRows == 0 {
		b.unstage(stageRows)
	}
}

// unstage centres the last n dense rows and moves them into the columns.
func (b *tileBuilder) unstage(n int) {
	if len(b.means) == 0 {
		return
	}
	for _, row := range b.stage[:n] {
		kernel.Axpy(-1, b.means, row)
	}
	kernel.Transpose(b.values[b.x.N-n:], b.stride, b.stage[:n], 0, b.ones)
}

func (b *tileBuilder) flush() {
	x := &b.x
	if x.N == 0 {
		return
	}
	b.unstage(x.N % stageRows)
	b.write(b.out.Tape)
	b.out.EndFrame()
	b.items += int64(x.N)
	b.written(b.items)

	b.marks, b.weight, b.offset, b.rows, b.clusters = b.marks[:0], b.weight[:0], b.offset[:0], b.rows[:0], b.clusters[:0]
	x.N, x.Start, x.Index, x.Value = 0, x.Start[:1], x.Index[:0], x.Value[:0]
	for _, column := range x.Bits {
		clear(column)
	}
}
