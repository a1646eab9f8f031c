package family

import "cmp"

// Separable reports whether some outcomes are fitted perfectly only by an infinite η.
func (f *Family) Separable() bool {
	return f.lowestMean == 0 && !f.strictlyPositive && !f.link.hasUnits
}

// Side is the sign of the infinite η that fits y perfectly, or 0 if a finite one does.
func (f *Family) Side(y float64) int8 {
	switch {
	case !f.Separable():
		return 0
	case y <= 0:
		return -1
	case y == f.highestMean && f.high == infinity:
		return 1
	}
	return 0
}

// perfectFit is how near a mean must be to an outcome, as a share of the mean outcome's
// distance, for the row to have all but no weight.
const perfectFit = 1e-6

// PerfectlyFitted returns the range of η outside which a row on that Side is.
func (f *Family) PerfectlyFitted(meanOutcome float64) (below, above float64) {
	if f.Side(1) == 0 {
		return f.link.of(perfectFit * max(cmp.Or(meanOutcome, 1), tiny)), infinity // counts that are all 0 have no scale
	}
	meanOutcome = clamp(meanOutcome, perfectFit, 1-perfectFit)
	return f.link.of(perfectFit * meanOutcome), f.link.of(1 - perfectFit*(1-meanOutcome))
}
