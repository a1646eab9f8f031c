package descent

import (
	"slices"
	"unsafe"

	"bigfit/engine/design"
	"bigfit/internal/numeric/hugepage"
	"bigfit/internal/numeric/kernel"
	"bigfit/internal/rows"
	"bigfit/sparse"
)

// window is the rows that are in memory together, and so can be shuffled.
type window struct {
	storedRows int // how many stored rows it should take to fill it
	rows       sparse.Rows
	outcomes   []outcome

	// While every sparse value is 1, as for factors and most text features, none
	// is kept: that is two thirds of the memory that a shuffle drags about.
	allOnes bool
	ones    []float64 // as long as any row
}

type outcome struct{ y, weight, offset float64 }

// row is one row of a window.
type row struct {
	outcome
	dense []float64
	index []int32
	value []float64

	nextIndex []int32 // of a row that comes soon, as a hint
}

// spare allows for rows that are longer, or more often usable, than the pilot's.
const spare = 1.05

// rowBytes is about what a row takes in a window.
func (s *Pilot) rowBytes(layout *sparse.Layout) float64 {
	return 8*float64(len(layout.Dense)) + 12*spare*s.Entries + 32 + s.coupling.traits().rowBytes
}

// newWindow returns a window that takes about memory bytes, or less if the run
// reads no more than storedRows at a time.
func newWindow(layout *sparse.Layout, pilot *Pilot, memory, storedRows int64) *window {
	entries, rowBytes := spare*pilot.Entries, pilot.rowBytes(layout)
	tile := rows.TileRows(layout)
	fits := min(float64(memory)/rowBytes, 1<<30/max(entries, 1))
	capacity := max(int(min(fits, spare*pilot.Usable*float64(storedRows)+float64(tile))), tile)
	w := &window{storedRows: max(int(fits/pilot.Usable), tile), outcomes: hugepage.Make[outcome](capacity)}
	w.rows = sparse.Rows{
		Layout: layout,
		Dense:  hugepage.Make[float64](capacity * len(layout.Dense)),
		Start:  make([]int32, 0, capacity+1),
		Index:  hugepage.Make[int32](int(float64(capacity) * entries)),
		Value:  hugepage.Make[float64](int(float64(capacity) * entries)),
	}
	w.reset()
	return w
}

func (w *window) reset() {
	w.rows.Reset(w.rows.Layout)
	w.allOnes = true
	w.outcomes = w.outcomes[:0]
}

func (w *window) hasRoom(b *design.Batch) bool {
	return w.rows.N == 0 ||
		w.rows.N+b.X.N <= cap(w.outcomes) && len(w.rows.Index)+b.X.Entries() <= cap(w.rows.Index)
}

func (w *window) add(b *design.Batch, outcomes []float64) {
	if b.X.N == 0 {
		return
	}
	w.addRows(&b.X)
	for i, y := range outcomes {
		next := outcome{y: y, weight: 1}
		if b.Weight != nil {
			next.weight = b.Weight[i]
		}
		if b.Offset != nil {
			next.offset = b.Offset[i]
		}
		w.outcomes = append(w.outcomes, next)
	}
}

func (w *window) addRows(x *sparse.Batch) {
	rows, earlier := &w.rows, len(w.rows.Index)
	rows.Append(x)
	if !w.allOnes || len(rows.Value) == 0 {
		return
	}
	if low, high := kernel.Extent(rows.Value); low != 1 || high != 1 {
		w.allOnes = false
		added := rows.Value
		rows.Value = slices.Grow(added, earlier)[:earlier+len(added)]
		copy(rows.Value[earlier:], added)
		for k := range earlier {
			rows.Value[k] = 1
		}
		return
	}
	if len(w.ones) < len(rows.Value) {
		w.ones = slices.Clone(rows.Value)
	}
	rows.Value = rows.Value[:0]
}

func (w *window) index(i int) []int32 { return w.rows.Index[w.rows.Start[i]:w.rows.Start[i+1]] }

func (w *window) entries(i int) (dense []float64, index []int32, value []float64) {
	if !w.allOnes {
		return w.rows.Row(i)
	}
	width := len(w.rows.Layout.Dense)
	index = w.index(i)
	return w.rows.Dense[i*width:][:width], index, w.ones[:len(index)]
}

func (w *window) load(into *row, i int) {
	into.outcome = w.outcomes[i]
	into.dense, into.index, into.value = w.entries(i)
}

// predictor is x′theta for row i, without its offset.
func (w *window) predictor(i int, theta []float64) (eta float64) {
	dense, index, value := w.entries(i)
	for k, j := range w.rows.Layout.Dense {
		eta += dense[k] * theta[j]
	}
	for k, j := range index {
		eta += value[k] * theta[j]
	}
	return eta
}

// How many updates ahead a row's position is fetched, and then its values.
const farAhead, nearAhead = 16, 8

// prefetch hides the cache misses of a shuffled order, whose rest is coming.
func (w *window) prefetch(coming []int32) {
	if len(coming) <= farAhead {
		return
	}
	far := coming[farAhead]
	kernel.Prefetch(unsafe.Pointer(&w.outcomes[far]), int(unsafe.Sizeof(outcome{})))
	kernel.Prefetch(unsafe.Pointer(&w.rows.Start[far]), 8)
	dense, index, value := w.entries(int(coming[nearAhead]))
	if len(dense) > 0 {
		kernel.Prefetch(unsafe.Pointer(&dense[0]), min(8*len(dense), 1024))
	}
	if len(index) > 0 {
		kernel.Prefetch(unsafe.Pointer(&index[0]), min(4*len(index), 512))
	}
	if len(index) > 0 && !w.allOnes {
		kernel.Prefetch(unsafe.Pointer(&value[0]), min(8*len(value), 1024))
	}
}
