package likelihood

import (
	"math"
	"slices"
)

const (
	medianBuffer = 1 << 16 // values held at once
	medianBins   = 1 << 12
)

// median returns the median of about count non-negative values, which each
// streams afresh. Non-negative floats order as their bits do, so each pass looks
// at one range of bits: it either holds all the values there, or narrows the
// range by a histogram.
func median(guess float64, room int, count int64, each func(take func(float64)) error) (float64, error) {
	w := window{high: math.MaxUint64, held: make([]float64, 0, room)}
	if count > int64(room) && guess > 0 {
		reach := float64(room) / float64(count) / 2
		w.low, w.high = math.Float64bits(guess*(1-reach)), math.Float64bits(guess*(1+reach))
	}
	for {
		w.reset()
		if err := each(w.take); err != nil {
			return 0, err
		}
		if w.total == 0 {
			return 0, nil
		}
		if found, ok := w.resolve(); ok {
			return found, nil
		}
	}
}

type window struct {
	low, high uint64 // inclusive bounds, as bits
	binWidth  uint64

	total, below, inside int64
	nextAbove            uint64
	held                 []float64
	bins                 [medianBins]int64
}

func (w *window) reset() {
	*w = window{low: w.low, high: w.high, held: w.held[:0], nextAbove: math.MaxUint64}
	w.binWidth = (w.high-w.low)/medianBins + 1
}

func (w *window) take(value float64) {
	w.total++
	switch bits := math.Float64bits(value); {
	case bits < w.low:
		w.below++
	case bits > w.high:
		w.nextAbove = min(w.nextAbove, bits)
	default:
		w.inside++
		w.bins[(bits-w.low)/w.binWidth]++
		if len(w.held) < cap(w.held) {
			w.held = append(w.held, value)
		}
	}
}

// resolve returns the median if this pass settles it, and moves the window to
// the lower middle value otherwise.
func (w *window) resolve() (float64, bool) {
	lower, upper := (w.total-1)/2-w.below, w.total/2-w.below
	switch {
	case lower < 0:
		w.low, w.high = 0, w.low-1
	case lower >= w.inside:
		w.low, w.high = w.high+1, math.MaxUint64
	case w.inside == int64(len(w.held)) || w.low == w.high:
		slices.Sort(w.held)
		return (w.ranked(lower) + w.ranked(upper)) / 2, true
	default:
		bin := 0
		for ; lower >= w.bins[bin]; bin++ {
			lower -= w.bins[bin]
		}
		w.low += uint64(bin) * w.binWidth
		w.high = min(w.high, w.low+w.binWidth-1)
	}
	return 0, false
}

func (w *window) ranked(rank int64) float64 {
	if rank >= w.inside {
		return math.Float64frombits(w.nextAbove)
	}
	return w.held[min(rank, int64(len(w.held))-1)]
}
