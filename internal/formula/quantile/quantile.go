// Package quantile finds exact quantiles (R's type 7) of more values than fit
// in memory, by reading them more than once when it must.
//
// One pass is enough if the values repeat or fit the budget. Otherwise a pass
// makes a histogram, and the next looks only at the buckets that hold a wanted
// rank, in the same way.
package quantile

import (
	"bigfit/internal/spill"
	"math"
	"slices"
	"sort"
)

// Finder finds quantiles of the values given to Add. Give it all the values and
// call EndPass, again and again until that reports true.
type Finder struct {
	probs   []float64
	memory  int64
	count   int64     // values in a pass; known after the first
	windows []*window // ascending and disjoint
	found   map[int64]float64
	ids     []int32
}

// New returns a Finder for at most rows finite values, all between lo and hi,
// which may be infinite. It holds about memory bytes.
func New(probs []float64, rows int64, lo, hi float64, memory int64) *Finder {
	whole := &window{lo: spill.FloatKey(lo), hi: spill.FloatKey(hi), size: rows, memory: memory}
	return &Finder{probs: probs, memory: memory, windows: []*window{whole}}
}

// Add takes the next values of a pass.
func (f *Finder) Add(values []float64) {
	f.ids = slices.Grow(f.ids[:0], len(values))[:len(values)]
	if f.found == nil {
		f.count += int64(len(values))
		f.windows[0].add(values, f.ids)
		return
	}
	for _, x := range values {
		key := spill.FloatKey(x)
		k := sort.Search(len(f.windows), func(k int) bool { return f.windows[k].hi >= key })
		if k < len(f.windows) && f.windows[k].lo <= key {
			f.windows[k].waiting = append(f.windows[k].waiting, x)
		}
	}
	for _, w := range f.windows {
		w.add(w.waiting, f.ids[:len(w.waiting)])
		w.waiting = w.waiting[:0]
	}
}

// EndPass reports whether the quantiles are now known.
func (f *Finder) EndPass() bool {
	if f.found == nil {
		f.found = map[int64]float64{}
		f.windows[0].ranks = f.ranks()
	}
	var next []*window
	for _, w := range f.windows {
		next = append(next, w.settle(f.found)...)
	}
	for _, w := range next {
		w.memory = f.memory / int64(len(next))
	}
	f.windows = next
	return len(next) == 0
}

// ranks lists the 0-based order statistics that the quantiles lie between.
func (f *Finder) ranks() (ranks []int64) {
	if f.count == 0 {
		return nil
	}
	for _, p := range f.probs {
		rank, _ := f.position(p)
		ranks = append(ranks, rank, min(rank+1, f.count-1))
	}
	slices.Sort(ranks)
	return slices.Compact(ranks)
}

// position counts from 1 on the way, and converts each product so that it is
// not fused with the sum, in order to round as R does.
func (f *Finder) position(p float64) (rank int64, fraction float64) {
	whole, fraction := math.Modf(1 + float64(float64(f.count-1)*p))
	return int64(whole) - 1, fraction
}

// Quantiles returns one quantile per probability. There must have been values.
func (f *Finder) Quantiles() []float64 {
	quantiles := make([]float64, len(f.probs))
	for k, p := range f.probs {
		rank, h := f.position(p)
		quantiles[k] = f.found[rank]
		if above := f.found[rank+1]; h > 0 && above != quantiles[k] {
			quantiles[k] = float64((1-h)*quantiles[k]) + float64(h*above)
		}
	}
	return quantiles
}
