package colstore

import (
	"math"
	"math/bits"
)

// moments summarises numbers in a way that can be merged.
type moments struct {
	count, nonZero int64
	min, max       float64
	mean           float64
	sd             float64 // divides by count; kept as a root so that it overflows only if the range does
	fractional     bool    // some value is not a finite integer
}

// merge pools the variances within and between the two groups.
func (m *moments) merge(other moments) {
	if other.count == 0 {
		return
	}
	if m.count == 0 {
		*m = other
		return
	}
	total := float64(m.count + other.count)
	ours, theirs := float64(m.count)/total, float64(other.count)/total
	gap := other.mean - m.mean
	if m.sd != other.sd || gap != 0 {
		within := math.Hypot(math.Sqrt(ours)*m.sd, math.Sqrt(theirs)*other.sd)
		m.sd = math.Hypot(within, math.Sqrt(ours*theirs)*gap)
	}
	if isFinite(gap) {
		m.mean += gap * theirs
	} else {
		m.mean = ours*m.mean + theirs*other.mean
	}
	m.count += other.count
	m.nonZero += other.nonZero
	m.min, m.max = min(m.min, other.min), max(m.max, other.max)
	m.fractional = m.fractional || other.fractional
}

func isFinite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// exactMoments derives the moments of mantissas from their survey. It needs the
// sum of squares about the least key to fit 64 bits.
func exactMoments(s *series) (m moments, ok bool) {
	count := uint64(int64(len(s.keys)) - s.missing)
	if count == 0 {
		return moments{}, true
	}
	if 2*widthFor(s.span())+widthFor(count) > 64 {
		return moments{}, false
	}
	// A missing key added 2^63 to the sum and 0 to the squares. The arithmetic
	// wraps, but the results are known to be in range.
	least, total := uint64(s.min()), s.sum-uint64(s.missing)<<63
	sum := total - count*least
	squares := s.squares - 2*least*total + count*least*least

	// count^2 variance = count squares - sum^2, in 128 bits.
	aHigh, aLow := bits.Mul64(count, squares)
	bHigh, bLow := bits.Mul64(sum, sum)
	low, borrow := bits.Sub64(aLow, bLow, 0)
	high := aHigh - bHigh - borrow

	n, divisor := float64(count), powersOfTen[s.scale]
	return moments{
		count:      int64(count),
		nonZero:    int64(count) - s.zeros,
		min:        s.value(s.min()),
		max:        s.value(s.max),
		mean:       (float64(s.min()+int64(sum/count)) + float64(sum%count)/n) / divisor,
		sd:         math.Sqrt(math.Ldexp(float64(high), 64)+float64(low)) / n / divisor,
		fractional: s.scale > 0,
	}, true
}

// floatMoments takes two passes, the second scaled so that no square overflows
// or vanishes.
func floatMoments(values []float64) moments {
	m := moments{min: math.Inf(1), max: math.Inf(-1)}
	share, sum := 1/float64(len(values)), 0.0
	for _, v := range values {
		if math.IsNaN(v) {
			continue
		}
		m.count++
		m.nonZero += int64(oneIf(v != 0))
		if v < m.min {
			m.min = v
		}
		if v > m.max {
			m.max = v
		}
		m.fractional = m.fractional || v != math.Trunc(v) || !isFinite(v)
		sum += v * share
	}
	if m.count == 0 {
		return moments{}
	}
	n := float64(m.count)
	m.mean = min(max(sum*(float64(len(values))/n), m.min), m.max)
	if !isFinite(m.min) || !isFinite(m.max) {
		m.sd = math.NaN()
		return m
	}
	_, exponent := math.Frexp(max(-m.min, m.max))
	unit := math.Ldexp(1, -max(exponent, -1000))
	var drift, squares float64
	for _, v := range values {
		if deviation := v*unit - m.mean*unit; !math.IsNaN(deviation) {
			drift += deviation
			squares += deviation * deviation
		}
	}
	drift /= n
	m.mean += drift / unit
	m.sd = math.Sqrt(max(squares/n-drift*drift, 0)) / unit
	return m
}
