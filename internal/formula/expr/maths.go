package expr

import (
	"math"

	"gonum.org/v1/gonum/mathext"

	"bigfit/internal/numeric/kernel"
)

func elementwise(s step) function {
	return function{"x!", func(c *call) (*Node, error) { return c.applyTo(Number, s, c.value("x")) }}
}

func scalar(f func(float64) float64) function { return elementwise(each(f)) }

func vector(f func(dst, x []float64)) function {
	return elementwise(func(out *Vector, in []*Vector) { f(out.Numbers, in[0].Numbers) })
}

// applyTo is apply, unless an argument was at fault.
func (c *call) applyTo(t Type, s step, args ...*Node) (*Node, error) {
	if c.err != nil {
		return nil, c.err
	}
	return c.apply(c.at, t, s, args...)
}

func sqrt(dst, x []float64) {
	for i := range dst {
		dst[i] = math.Sqrt(x[i])
	}
}

func absolute(c *call) (*Node, error) {
	x := c.value("x")
	n, err := c.applyTo(Number, each(math.Abs), x)
	return keepInteger(n, x), err
}

func sign(x float64) float64 {
	if x == 0 || math.IsNaN(x) {
		return x
	}
	return math.Copysign(1, x)
}

// log10Slack exceeds the rounding error of math.Log10, about 1e-13 at the largest
// numbers. It only spares most values the exact test.
const log10Slack = 1e-12

// log10 is exact at powers of ten, so that floor(log10(x)) counts digits.
func log10(x float64) float64 {
	y := math.Log10(x)
	if k := math.RoundToEven(y); math.Abs(y-k) < log10Slack && math.Pow10(int(k)) == x {
		return k
	}
	return y
}

func logarithm(c *call) (*Node, error) {
	x, base := c.value("x"), c.scalar("base", math.E)
	switch base {
	case math.E:
		return c.applyTo(Number, func(out *Vector, in []*Vector) { kernel.Log(out.Numbers, in[0].Numbers) }, x)
	case 10:
		return c.applyTo(Number, each(log10), x)
	case 2:
		return c.applyTo(Number, each(math.Log2), x)
	}
	unit := math.Log(base)
	return c.applyTo(Number, each(func(x float64) float64 { return math.Log(x) / unit }), x)
}

// round takes the nearer of the two candidates as they are represented, and the
// even one in a tie.
func round(c *call) (*Node, error) {
	x, unit := c.value("x"), math.Pow10(c.whole("digits", 0, -300, 300))
	n, err := c.applyTo(Number, each(func(x float64) float64 {
		scaled := x * unit
		if !(math.Abs(scaled) < 1<<52) {
			return x
		}
		floor := math.Floor(scaled)
		down, up := floor/unit, math.Ceil(scaled)/unit
		if x-down < up-x || x-down == up-x && int64(floor)%2 == 0 {
			return down
		}
		return up
	}), x)
	return keepInteger(n, x), err
}

// extreme compiles pmin or pmax.
func extreme(pick func(a, b float64) float64) func(*call) (*Node, error) {
	return func(c *call) (*Node, error) {
		args, err := c.compileAll(c.Rest)
		skipMissing := c.flag("na.rm", false)
		if c.fail(err); c.err != nil {
			return nil, c.err
		}
		t := Number
		if args[0].Type.temporal() {
			t = args[0].Type
		}
		n, err := c.applyTo(t, func(out *Vector, in []*Vector) {
			copy(out.Numbers, in[0].Numbers)
			for _, v := range in[1:] {
				for i, x := range v.Numbers {
					if skipMissing && math.IsNaN(out.Numbers[i]) {
						out.Numbers[i] = x
					} else if !skipMissing || !math.IsNaN(x) {
						out.Numbers[i] = pick(out.Numbers[i], x)
					}
				}
			}
		}, args...)
		return keepInteger(n, args...), err
	}
}

func qnorm(p float64) float64 {
	if !(0 <= p && p <= 1) {
		return math.NaN()
	}
	return mathext.NormalQuantile(p)
}
