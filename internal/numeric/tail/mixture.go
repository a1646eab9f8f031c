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
// It inverts the moment generating function along a hyperbola through the saddle point. The integrand then
// falls off so quickly that the trapezoid rule gives about nine digits, however far out the tail is.
func Mixture(x float64, parts []Part, df float64) float64 {
	const step, lean, lastStep = 1.0 / 16, 0.5, 1600
	var heaviest float64
	for _, part := range parts {
		heaviest = max(heaviest, part.Weight)
	}
	switch {
	case math.IsNaN(x) || !(heaviest > 0) || !(df > 0):
		return math.NaN()
	case x <= 0:
		return 1
	case math.IsInf(x, 1):
		return 0
	}
	logIntegrand := func(z complex128) complex128 {
		sum := -cmplx.Log(z) - z*complex(x, 0)
		if !math.IsInf(df, 1) {
			sum = -cmplx.Log(z) - complex(df/2, 0)*log1p(z*complex(2*x/df, 0))
		}
		for _, part := range parts {
			sum -= complex(part.DF/2, 0) * log1p(z*complex(-2*part.Weight, 0))
		}
		return sum
	}
	derivatives := func(c float64) (slope, curvature float64) {
		rate := x / (1 + 2*c*x/df)
		slope, curvature = -1/c-rate, 1/(c*c)+2*rate*rate/df
		for _, part := range parts {
			rate = part.Weight / (1 - 2*c*part.Weight)
			slope, curvature = slope+part.DF*rate, curvature+2*part.DF*rate*rate
		}
		return slope, curvature
	}
	low, high := 0.0, 0.5/heaviest
	for range 50 {
		if slope, _ := derivatives((low + high) / 2); slope < 0 {
			low = (low + high) / 2
		} else {
			high = (low + high) / 2
		}
	}
	_, curvature := derivatives(low)
	width, peak := 1/math.Sqrt(curvature), logIntegrand(complex(low, 0))
	sum := 0.5
	for k := 1.0; k <= lastStep; k++ {
		sinh, cosh := math.Sinh(k*step), math.Cosh(k*step)
		term := cmplx.Exp(logIntegrand(complex(low+width*lean*(cosh-1), width*sinh))-peak) * complex(lean*sinh, cosh)
		if sum += imag(term); cmplx.Abs(term) < 1e-13 {
			break
		}
	}
	return min(math.Exp(real(peak))*sum*width*step/math.Pi, 1)
}

func log1p(z complex128) complex128 {
	x, y := real(z), imag(z)
	if cmplx.Abs(z) > 0.5 {
		return cmplx.Log(1 + z)
	}
	return complex(math.Log1p(2*x+x*x+y*y)/2, math.Atan2(y, 1+x))
}
