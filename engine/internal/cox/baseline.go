package cox

import (
	"math"

	"bigfit/engine/design"
	"bigfit/internal/numeric/kernel"
	"bigfit/internal/spill"
)

// Baseline estimates cumulative hazards by Breslow's method, from a window of
// rows in memory. It keeps 13 bytes a row and needs 32 more while it is made,
// or twice as much with start times.
type Baseline struct {
	event, weight []float64

	// By item, in the order of the sweep back in time.
	rows   []int32   // complemented where the row leaves
	marks  []marks   // firstInSet, and lastEvent on each time's last item
	values []float64 // scratch
}

// NewBaseline sorts a window's rows. strata, entry and weight may be nil.
// It keeps event and weight, which must not change.
func NewBaseline(strata []design.Key, entry, stop, event, weight []float64) *Baseline {
	time := func(at int) float64 {
		if at < 0 {
			return entry[^at]
		}
		return stop[at]
	}
	stratum := func(at int) (key design.Key) {
		if strata != nil {
			key = strata[max(at, ^at)]
		}
		return key
	}
	items := baselineItems(len(entry), len(stop))
	skipped := len(design.Key{})
	if strata != nil {
		skipped = 0
	}
	spill.Order(items, make([]spill.Item, len(items)), len(design.Key{})+1-skipped, func(at, word int) uint64 {
		if word+skipped < len(design.Key{}) {
			return stratum(at)[word]
		}
		return keyOf(time(at))
	})

	n := len(items)
	b := &Baseline{event: event, weight: weight, rows: make([]int32, n), marks: make([]marks, n), values: make([]float64, n)}
	atRisk := 0
	for i, item := range items {
		b.rows[i] = int32(item.At)
		if atRisk == 0 {
			b.marks[i] = firstInSet
		}
		if atRisk++; item.At < 0 {
			atRisk -= 2
		}
		if i+1 == n || stratum(item.At) != stratum(items[i+1].At) {
			b.marks[i], atRisk = b.marks[i]|lastEvent, 0
		} else if time(item.At) != time(items[i+1].At) {
			b.marks[i] |= lastEvent
		}
	}
	return b
}

// baselineItems lists the leaving rows before the entering ones, an order that
// the stable sort keeps within each time.
func baselineItems(entries, rows int) []spill.Item {
	items := make([]spill.Item, 0, entries+rows)
	for row := range entries {
		items = append(items, spill.Item{At: ^row})
	}
	for row := range rows {
		items = append(items, spill.Item{At: row})
	}
	return items
}

// LogHazards sets dst[i] to the logarithm of the hazard that row i accumulates
// while at risk, given the linear predictors. It is -Inf where that is 0.
func (b *Baseline) LogHazards(eta, dst []float64) {
	for i, row := range b.rows {
		b.values[i] = eta[max(row, ^row)]
	}
	for lo := 0; lo < len(b.rows); {
		hi, shift := lo+1, b.values[lo]
		for ; hi < len(b.rows) && b.marks[hi]&firstInSet == 0; hi++ {
			if b.values[hi] > shift {
				shift = b.values[hi]
			}
		}
		b.hazardSteps(lo, hi, shift)
		b.accumulate(lo, hi, shift, dst)
		lo = hi
	}
}

// hazardSteps turns the linear predictors of items lo to hi, between which the
// risk set is never empty, into steps of the hazard times exp(shift).
func (b *Baseline) hazardSteps(lo, hi int, shift float64) {
	// The floor keeps every step finite. Rows that it touches get too little hazard, which is safe.
	const floor = -600
	values := b.values[lo:hi]
	for i, eta := range values {
		values[i] = max(eta-shift, floor)
	}
	kernel.Exp(values, values)
	var set exactSum
	var events, eventRisk float64
	for i, row := range b.rows[lo:hi] {
		weight := 1.0
		if b.weight != nil {
			weight = b.weight[max(row, ^row)]
		}
		if row < 0 {
			set = set.plus(-weight * values[i])
		} else {
			set = set.plus(weight * values[i])
			events, eventRisk = events+weight*b.event[row], eventRisk+weight*b.event[row]*values[i]
		}
		if values[i] = 0; b.marks[lo+i]&lastEvent != 0 {
			// The events' own risk is a bound that cancellation cannot spoil.
			values[i] = events / max(set.value(), eventRisk, math.SmallestNonzeroFloat64)
			events, eventRisk = 0, 0
		}
	}
}

// accumulate sums the steps forward in time, where a row's start comes before its stop.
func (b *Baseline) accumulate(lo, hi int, shift float64, dst []float64) {
	var hazard float64
	for i := hi - 1; i >= lo; i-- {
		hazard += b.values[i]
		b.values[i] = hazard
		if row := b.rows[i]; row < 0 {
			dst[^row] = hazard
		} else if len(b.rows) > len(b.event) {
			b.values[i] -= dst[row]
		}
	}
	kernel.Log(b.values[lo:hi], b.values[lo:hi])
	for i := lo; i < hi; i++ {
		if row := b.rows[i]; row >= 0 {
			dst[row] = b.values[i] - shift
		}
	}
}
