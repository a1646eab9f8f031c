package kernel

import "math"

// Exp sets dst[i] to math.Exp(x[i]), within 2 ulp. dst may be x.
func Exp(dst, x []float64) { apply(exponential, dst[:len(x)], x) }

// Log sets dst[i] to math.Log(x[i]), within 2 ulp. dst may be x.
func Log(dst, x []float64) { apply(logarithm, dst[:len(x)], x) }

// Log1p sets dst[i] to math.Log1p(x[i]), within 2 ulp. dst may be x.
func Log1p(dst, x []float64) { apply(logarithm1p, dst[:len(x)], x) }

type function int

const (
	exponential function = iota
	logarithm
	logarithm1p
)

func applyGo(f function, dst, x []float64) {
	scalar := [...]func(float64) float64{math.Exp, logGo, math.Log1p}[f]
	for i, v := range x {
		dst[i] = scalar(v)
	}
}

// logGo scales subnormal numbers first, which math.Log does not do on amd64.
func logGo(x float64) float64 {
	if x < 0x1p-1022 {
		return math.Log(x*0x1p54) - 54*math.Ln2
	}
	return math.Log(x)
}
