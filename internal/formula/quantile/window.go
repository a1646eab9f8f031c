package quantile

import (
	"cmp"
	"math/bits"
	"math/rand/v2"
	"slices"

	"bigfit/internal/formula/distinct"
	"bigfit/internal/spill"
)

const (
	maxDistinct   = 1 << 16
	bytesPerValue = 64 // of the count table, with room to grow
	minBucketBits = 8
	maxBucketBits = 18
)

// window collects the values whose keys lie from lo to hi. It counts distinct
// values while they are few, then keeps them all or, failing that, a histogram.
type window struct {
	lo, hi  uint64
	below   int64   // values under lo
	size    int64   // at least the number of values inside
	ranks   []int64 // wanted, ascending
	memory  int64
	waiting []float64

	index  distinct.Index
	counts []int64

	values []float64

	buckets []int64
	shift   uint
}

func (w *window) add(values []float64, ids []int32) {
	switch {
	case w.values != nil:
		w.values = append(w.values, values...)
	case w.buckets != nil:
		for _, x := range values {
			w.buckets[w.bucket(x)]++
		}
	default:
		w.index.IDs(ids, values)
		w.counts = append(w.counts, make([]int64, len(w.index.Values)-len(w.counts))...)
		for _, id := range ids {
			w.counts[id]++
		}
		if int64(len(w.counts)) > min(max(w.memory/bytesPerValue, 2), maxDistinct) {
			w.abandonCounts()
		}
	}
}

func (w *window) bucket(x float64) uint64 {
	return (min(max(spill.FloatKey(x), w.lo), w.hi) - w.lo) >> w.shift
}

func (w *window) abandonCounts() {
	if 8*w.size <= w.memory {
		w.values = make([]float64, 0, w.size)
		for id, x := range w.index.Values {
			for range w.counts[id] {
				w.values = append(w.values, x)
			}
		}
	} else {
		width := min(max(bits.Len64(uint64(w.memory/16)), minBucketBits), maxBucketBits)
		w.shift = uint(max(bits.Len64(w.hi-w.lo)-width, 0))
		w.buckets = make([]int64, (w.hi-w.lo)>>w.shift+1)
		for id, x := range w.index.Values {
			w.buckets[w.bucket(x)] += w.counts[id]
		}
	}
	w.index, w.counts = distinct.Index{}, nil
}

// settle records the ranks that it can, and returns windows for the others.
func (w *window) settle(found map[int64]float64) []*window {
	switch {
	case w.buckets != nil:
		return w.narrow()
	case w.values != nil:
		selectRanks(w.values, w.below, w.ranks, found)
		return nil
	}
	order := make([]int, len(w.counts))
	for id := range order {
		order[id] = id
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(w.index.Values[a], w.index.Values[b]) })
	passed, ranks := w.below, w.ranks
	for _, id := range order {
		for passed += w.counts[id]; len(ranks) > 0 && ranks[0] < passed; ranks = ranks[1:] {
			found[ranks[0]] = w.index.Values[id]
		}
	}
	return nil
}

func (w *window) narrow() (next []*window) {
	below, ranks := w.below, w.ranks
	for b, count := range w.buckets {
		if inside, _ := slices.BinarySearch(ranks, below+count); inside > 0 {
			lo := w.lo + uint64(b)<<w.shift
			hi := lo + min(1<<w.shift-1, w.hi-lo)
			next = append(next, &window{lo: lo, hi: hi, below: below, size: count, ranks: ranks[:inside]})
			ranks = ranks[inside:]
		}
		below += count
	}
	return next
}

// selectRanks is quickselect for several ranks at once. values[0] has rank first.
func selectRanks(values []float64, first int64, ranks []int64, found map[int64]float64) {
	for len(ranks) > 0 {
		pivot := values[rand.IntN(len(values))]
		less := partition(values, func(x float64) bool { return x < pivot })
		k, _ := slices.BinarySearch(ranks, first+int64(less))
		selectRanks(values[:less], first, ranks[:k], found)
		values, first, ranks = values[less:], first+int64(less), ranks[k:]
		if less > 0 {
			continue
		}
		equal := partition(values, func(x float64) bool { return x == pivot })
		values, first = values[equal:], first+int64(equal)
		for ; len(ranks) > 0 && ranks[0] < first; ranks = ranks[1:] {
			found[ranks[0]] = pivot
		}
	}
}

// partition moves the chosen values to the front and counts them. It swaps
// either way, since a branch here would be a coin toss.
func partition(values []float64, chosen func(float64) bool) (count int) {
	for i, x := range values {
		values[i], values[count] = values[count], x
		step := 0
		if chosen(x) {
			step = 1
		}
		count += step
	}
	return count
}
