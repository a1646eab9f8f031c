package lagged

import (
	"math"
	"slices"

	"bigfit/engine/design"
	"bigfit/internal/rows"
	"bigfit/internal/text/number"
)

// chunkRows are transformed at a time.
const chunkRows = 2048

// window slides along the rows in order of group and time. It holds the current rows, and as
// many before and after them as the lags reach.
type window struct {
	transforms  []Transform
	back, ahead int
	emit        func(rows []int64, columns [][]float64) error

	// clock runs with the times, but jumps past every lag at a new group and no further at a gap.
	clock    []int64
	rows     []int64
	x        [][]float64 // by transform
	from, to int         // the current rows

	group     design.Key
	time      int64
	timed     bool
	leastStep int64 // the least between two times of a group so far, or 0

	out, buffers   [][]float64
	places, faulty []int32
}

func newWindow(transforms []Transform, timed bool, emit func([]int64, [][]float64) error) *window {
	w := &window{transforms: transforms, timed: timed, emit: emit, x: make([][]float64, len(transforms))}
	for _, t := range transforms {
		w.back, w.ahead = max(w.back, slices.Max(t.Lags())), max(w.ahead, -slices.Min(t.Lags()))
		w.out = append(w.out, make([][]float64, t.Columns())...)
	}
	return w
}

// add takes the next row, with the bits of its value for each transform.
func (w *window) add(group design.Key, time, row int64, values []uint64) error {
	for k, word := range values {
		w.x[k] = append(w.x[k], math.Float64frombits(word))
	}
	step, last := int64(w.back+w.ahead+1), len(w.rows)-1
	switch {
	case last < 0 || group != w.group:
	case !w.timed:
		step = 1
	case time == w.time:
		return &rows.RepeatedTime{Rows: [2]int64{w.rows[last], row}}
	default:
		if step = min(step, time-w.time); w.leastStep == 0 || time-w.time < w.leastStep {
			w.leastStep = time - w.time
		}
	}
	if last >= 0 {
		step += w.clock[last]
	}
	w.group, w.time, w.clock, w.rows = group, time, append(w.clock, step), append(w.rows, row)
	if len(w.rows)-w.from < chunkRows+w.ahead {
		return nil
	}
	return w.advance(len(w.rows) - w.ahead)
}

// empty transforms the rows that are left, and forgets them all.
func (w *window) empty() error {
	err := w.advance(len(w.rows))
	w.clock, w.rows, w.from = w.clock[:0], w.rows[:0], 0
	for k := range w.x {
		w.x[k] = w.x[k][:0]
	}
	return err
}

// advance transforms the rows up to the given one, and forgets those that no later row reaches.
func (w *window) advance(to int) error {
	if w.to = to; to == w.from {
		return nil
	}
	for k := range w.out {
		w.out[k] = slices.Grow(w.out[k][:0], to-w.from)[:to-w.from]
	}
	out := w.out
	for k, t := range w.transforms {
		t.fill(out[:t.Columns()], w, w.x[k])
		out = out[t.Columns():]
	}
	err := w.emit(w.rows[w.from:to], w.out)
	old := max(to-max(w.back, 1), 0)
	w.clock, w.rows, w.from = slices.Delete(w.clock, 0, old), slices.Delete(w.rows, 0, old), to-old
	for k := range w.x {
		w.x[k] = slices.Delete(w.x[k], 0, old)
	}
	return err
}

// find returns the place of each current row's value at a lag, or −1 if it has none.
func (w *window) find(lag int) []int32 {
	w.places = w.places[:0]
	place, last := 0, len(w.clock)-1
	for _, now := range w.clock[w.from:w.to] {
		then := now - int64(lag)
		for place < last && w.clock[place] < then {
			place++
		}
		if w.clock[place] == then {
			w.places = append(w.places, int32(place))
		} else {
			w.places = append(w.places, -1)
		}
	}
	return w.places
}

// spans returns where each current row's values at width lags, from the first on, start. If some
// are absent or not finite, that is −1 and its fault is what a sum of them is.
func (w *window) spans(first, width int, x []float64) (starts []int32, faults []float64) {
	starts, faults = w.find(first+width-1), w.scratch(0, w.to-w.from)
	w.faulty = append(w.faulty[:0], 0) // counts the values before each place that are not finite
	for i, value := range x {
		if w.faulty = append(w.faulty, w.faulty[i]); !number.Finite(value) {
			w.faulty[i+1]++
		}
	}
	for i, start := range starts {
		switch end := int(start) + width; {
		case start < 0 || end > len(x) || w.clock[end-1]-w.clock[start] >= int64(width):
			starts[i], faults[i] = -1, math.NaN()
		case w.faulty[end] > w.faulty[start]:
			starts[i], faults[i] = -1, 0
			for _, value := range x[start:end] {
				if !number.Finite(value) {
					faults[i] = worse(faults[i], value)
				}
			}
		}
	}
	return starts, faults
}

// scratch returns the k-th of some buffers, with arbitrary contents.
func (w *window) scratch(k, n int) []float64 {
	for len(w.buffers) <= k {
		w.buffers = append(w.buffers, nil)
	}
	w.buffers[k] = slices.Grow(w.buffers[k][:0], n)[:n]
	return w.buffers[k]
}
