package tail

import (
	"math"
	"math/cmplx"
)

// Part is Weight times a χ² on DF degrees of freedom.
type Part struct{ Weight, DF float64 }

// Mixture returns P(Q ≥ x·S), where Q sums independent parts of positive weight, and S is an estimate of 1 on
// df degrees of freedom: a χ² over its df.
//
// It inverts the moment generating function along a hyperbola through a saddle point. The integrand then
// falls off so quickly that the trapezoid rule gives seven digits or more, however far out the tail is.
func Mixture(x float64, parts []Part, df float64) float64 {
	var heaviest, mean, count float64
	for _, part := range parts {
		heaviest, mean, count = max(heaviest, part.Weight), mean+part.Weight*part.DF, count+part.DF
	}
	switch {
	case math.IsNaN(x) || !(mean > 0) || !(df > 0):
		return math.NaN()
	case x <= 0:
		return 1
	case math.IsInf(x, 1):
		return 0
	}
	// A path to the left of the pole at 0 gives the lower tail, negated.
	m, low, high, pole := mixture{x, parts, df}, 0.0, 0.5/heaviest, 0.0
	if x < mean {
		low, high, pole = -min(df, count+2)/(2*x), 0, 1
	}
	for range 200 {
		if slope, _ := m.derivatives((low + high) / 2); slope < 0 {
			low = (low + high) / 2
		} else {
			high = (low + high) / 2
		}
	}
	for _, lean := range []float64{0.5, -0.5, 0} { // along the last, the integrand always falls
		if integral, fell := m.integrate(low, lean); fell {
			return min(max(pole+integral, 0), 1)
		}
	}
	return math.NaN()
}

type mixture struct {
	x     float64
	parts []Part
	df    float64
}

// cumulant is the logarithm of the generating function of Q − x·S.
func (m mixture) cumulant(z complex128) complex128 {
	sum := -z * complex(m.x, 0)
	if !math.IsInf(m.df, 1) {
		sum = -complex(m.df/2, 0) * log1p(z*complex(2*m.x/m.df, 0))
	}
	for _, part := range m.parts {
		sum -= complex(part.DF/2, 0) * log1p(z*complex(-2*part.Weight, 0))
	}
	return sum
}

// derivatives are those of the logarithm of the integrand, which is the generating function over z.
func (m mixture) derivatives(z float64) (slope, curvature float64) {
	rate := m.x / (1 + 2*z*m.x/m.df)
	slope, curvature = -1/z-rate, 1/(z*z)+2*rate*rate/m.df
	for _, part := range m.parts {
		rate = part.Weight / (1 - 2*z*part.Weight)
		slope, curvature = slope+part.DF*rate, curvature+2*part.DF*rate*rate
	}
	return slope, curvature
}

// integrate gives up on a path along which the integrand rises again.
func (m mixture) integrate(saddle, lean float64) (integral float64, fell bool) {
	const step, lastStep, negligible = 1.0 / 16, 1600, 1e-13
	_, curvature := m.derivatives(saddle)
	width, peak := 1/math.Sqrt(curvature), m.cumulant(complex(saddle, 0))
	sum, last := 0.5, 1.0
	for k := 1.0; k <= lastStep; k++ {
		sinh, cosh := math.Sinh(k*step), math.Cosh(k*step)
		z := complex(saddle+width*lean*(cosh-1), width*sinh)
		value := cmplx.Exp(m.cumulant(z)-peak) * complex(saddle, 0) / z
		if !(cmplx.Abs(value) <= last) {
			return 0, false
		}
		if sum, last = sum+imag(value*complex(lean*sinh, cosh)), cmplx.Abs(value); last*cosh < negligible {
			break
		}
	}
	return math.Exp(real(peak)) / saddle * sum * width * step / math.Pi, true
}

func log1p(z complex128) complex128 {
	x, y := real(z), imag(z)
	if cmplx.Abs(z) > 0.5 {
		return cmplx.Log(1 + z)
	}
	return complex(math.Log1p(2*x+x*x+y*y)/2, math.Atan2(y, 1+x))
}
