// Package tail gives p-values and critical values. Each is computed from the
// tail itself, never as 1 − CDF, so that it keeps its digits down to 1e-300.
//
// Infinite degrees of freedom turn t into z, and F into χ².
package tail

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// Past manyDF the incomplete beta function starts to lose digits, while
// z² = (df − ½) log(1 + t²/df) has become exact to about as many.
const manyDF = 1e6

// TwoSided returns P(|T| ≥ |t|) for Student's t on df degrees of freedom.
func TwoSided(t, df float64) float64 {
	switch {
	case math.IsNaN(t) || !(df > 0):
		return math.NaN()
	case math.IsInf(df, 1):
		return math.Erfc(math.Abs(t) / math.Sqrt2)
	case df > manyDF:
		return math.Erfc(math.Sqrt((df - 0.5) * math.Log1p(t*t/df) / 2))
	}
	return mathext.RegIncBeta(df/2, 0.5, df/(df+t*t))
}

// Critical returns the t for which P(|T| ≤ t) is level, between 0 and 1.
func Critical(level, df float64) float64 {
	z := math.Sqrt2 * math.Erfinv(level)
	switch {
	case !(df > 0):
		return math.NaN()
	case math.IsInf(df, 1):
		return z
	case df > manyDF:
		return math.Sqrt(df * math.Expm1(z*z/(df-0.5)))
	}
	x := mathext.InvRegIncBeta(df/2, 0.5, 1-level)
	return math.Sqrt(df * (1 - x) / x)
}

// ChiSquared returns P(X ≥ x) for χ² on df degrees of freedom.
func ChiSquared(x, df float64) float64 {
	if math.IsNaN(x) || !(df > 0) {
		return math.NaN()
	}
	return mathext.GammaIncRegComp(df/2, min(max(x, 0), math.MaxFloat64)/2)
}

// F returns P(X ≥ f) for the F distribution on df1 and df2 degrees of freedom.
func F(f, df1, df2 float64) float64 {
	switch {
	case math.IsNaN(f) || !(df1 > 0 && df2 > 0):
		return math.NaN()
	case math.IsInf(df2, 1):
		return ChiSquared(f*df1, df1)
	case df2 > manyDF:
		return ChiSquared((df2+df1/2-1)*math.Log1p(df1*max(f, 0)/df2), df1)
	}
	return mathext.RegIncBeta(df2/2, df1/2, df2/(df2+df1*max(f, 0)))
}
