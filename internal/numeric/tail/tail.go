// Package tail gives p-values and critical values. Each is computed from the
// tail itself, never as 1 − CDF, so that it keeps its digits down to 1e-300.
//
// Infinite degrees of freedom turn t into z, and F into χ².
package tail

import "math"

// TwoSided returns P(|T| ≥ |t|) for Student's t on df degrees of freedom.
func TwoSided(t, df float64) float64 {
	if math.IsInf(df, 1) {
		return math.Erfc(math.Abs(t) / math.Sqrt2)
	}
	return F(t*t, 1, df)
}

// Critical returns the t for which P(|T| ≤ t) is level, between 0 and 1.
func Critical(level, df float64) float64 {
	z := math.Sqrt2 * math.Erfinv(level)
	switch {
	case !(df > 0):
		return math.NaN()
	case math.IsInf(df, 1):
		return z
	}
	low, high := z, 2*z // t's tails are the heavier
	for TwoSided(high, df) > 1-level {
		low, high = high, 2*high
	}
	for middle := (low + high) / 2; low < middle && middle < high; middle = (low + high) / 2 {
		if TwoSided(middle, df) > 1-level {
			low = middle
		} else {
			high = middle
		}
	}
	return high
}

// ChiSquared returns P(X ≥ x) for χ² on df degrees of freedom.
func ChiSquared(x, df float64) float64 { return F(x/df, df, math.Inf(1)) }

// endlessDF stands in for an infinite denominator. It changes no digit of a float.
const endlessDF = 1e30

// F returns P(X ≥ f) for the F distribution on df1 and df2 degrees of freedom.
func F(f, df1, df2 float64) float64 {
	switch {
	case math.IsNaN(f) || !(df1 > 0 && df2 > 0):
		return math.NaN()
	case f <= 0:
		return 1
	case math.IsInf(f*df1, 1):
		return 0
	}
	df2 = min(df2, endlessDF)
	total := df2 + df1*f
	// The gap is taken from f itself: from x or y it would lose its digits.
	x, y, gap := df2/total, df1*f/total, df1/2*(f-1)*(df2/total)
	if gap >= 0 {
		return incompleteBeta(df2/2, df1/2, x, y, gap)
	}
	return 1 - incompleteBeta(df1/2, df2/2, y, x, -gap)
}
