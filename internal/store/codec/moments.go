package codec

import (
	"math"
	"math/bits"
)

// Moments summarises numbers in a way that can be merged.
type Moments struct {
	Count, NonZero int64
	Min, Max       float64
	Mean           float64
	SD             float64 // divides by count; kept as a root so that it overflows only if the range does
	Fractional     bool    // some value is not a finite integer
}

// Merge pools the variances within and between the two groups.
func (m *Moments) Merge(other Moments) {
	if other.Count == 0 {
		return
	}
	if m.Count == 0 {
		*m = other
		return
	}
	total := float64(m.Count + other.Count)
	ours, theirs := float64(m.Count)/total, float64(other.Count)/total
	gap := other.Mean - m.Mean
	if m.SD != other.SD || gap != 0 {
		within := math.Hypot(math.Sqrt(ours)*m.SD, math.Sqrt(theirs)*other.SD)
		m.SD = math.Hypot(within, math.Sqrt(ours*theirs)*gap)
	}
	if isFinite(gap) {
		m.Mean += gap * theirs
	} else {
		m.Mean = ours*m.Mean + theirs*other.Mean
	}
	m.Count += other.Count
	m.NonZero += other.NonZero
	m.Min, m.Max = min(m.Min, other.Min), max(m.Max, other.Max)
	m.Fractional = m.Fractional || other.Fractional
}

func isFinite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// exactMoments derives the moments of mantissas from their survey. It needs the
// sum of squares about the least key to fit 64 bits.
func exactMoments(s *series) (m Moments, ok bool) {
	count := uint64(int64(len(s.keys)) - s.missing)
	if count == 0 {
		return Moments{}, true
	}
	if 2*widthFor(s.span())+widthFor(count) > 64 {
		return Moments{}, false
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
	return Moments{
		Count:      int64(count),
		NonZero:    int64(count) - s.zeros,
		Min:        s.value(s.min()),
		Max:        s.value(s.max),
		Mean:       (float64(s.min()+int64(sum/count)) + float64(sum%count)/n) / divisor,
		SD:         math.Sqrt(math.Ldexp(float64(high), 64)+float64(low)) / n / divisor,
		Fractional: s.scale > 0,
	}, true
}

// floatMoments takes two passes, the second scaled so that no square overflows
// or vanishes.
func floatMoments(values []float64) Moments {
	m := Moments{Min: math.Inf(1), Max: math.Inf(-1)}
	share, sum := 1/float64(len(values)), 0.0
	for _, v := range values {
		if math.IsNaN(v) {
			continue
		}
		m.Count++
		m.NonZero += int64(oneIf(v != 0))
		if v < m.Min {
			m.Min = v
		}
		if v > m.Max {
			m.Max = v
		}
		m.Fractional = m.Fractional || v != math.Trunc(v) || !isFinite(v)
		sum += v * share
	}
	if m.Count == 0 {
		return Moments{}
	}
	n := float64(m.Count)
	m.Mean = min(max(sum*(float64(len(values))/n), m.Min), m.Max)
	if !isFinite(m.Min) || !isFinite(m.Max) {
		m.SD = math.NaN()
		return m
	}
	_, exponent := math.Frexp(max(-m.Min, m.Max))
	unit := math.Ldexp(1, -max(exponent, -1000))
	var drift, squares float64
	for _, v := range values {
		if deviation := v*unit - m.Mean*unit; !math.IsNaN(deviation) {
			drift += deviation
			squares += deviation * deviation
		}
	}
	drift /= n
	m.Mean += drift / unit
	m.SD = math.Sqrt(max(squares/n-drift*drift, 0)) / unit
	return m
}
