package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

var functions = []struct {
	name   string
	vector func(dst, x []float64)
	scalar func(float64) float64
	draw   func(*rand.Rand) float64
}{
	{"Exp", Exp, math.Exp, func(r *rand.Rand) float64 { return math.Ldexp(1455*r.Float64()-746, -r.IntN(3)*r.IntN(30)) }},
	{"Log", Log, math.Log, func(r *rand.Rand) float64 { return math.Ldexp(0.5+r.Float64(), r.IntN(2)*(r.IntN(2040)-1020)) }},
	{"Log1p", Log1p, math.Log1p, func(r *rand.Rand) float64 { return math.Expm1(math.Ldexp(r.NormFloat64(), 3-r.IntN(8)*r.IntN(10))) }},
}

func within(got, want float64, ulps int64) bool {
	if math.IsNaN(got) || math.IsNaN(want) {
		return math.IsNaN(got) && math.IsNaN(want)
	}
	distance := int64(math.Float64bits(got)) - int64(math.Float64bits(want))
	return math.Signbit(got) == math.Signbit(want) && max(distance, -distance) <= ulps
}

func TestElementaryAccuracy(t *testing.T) {
	eachLevel(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(8, 8))
		for _, f := range functions {
			for _, n := range append(lengths, 100_001) {
				x := guarded(t, rng, n)
				for i := range x {
					x[i] = f.draw(rng)
				}
				inputs := slices.Clone(x)
				f.vector(x, x)
				for i, v := range inputs {
					if !within(x[i], f.scalar(v), 2) {
						t.Fatalf("%s(%v) = %v, want %v", f.name, v, x[i], f.scalar(v))
					}
				}
			}
		}
	})
}

func TestElementarySpecialValues(t *testing.T) {
	inf, nan, minusZero := math.Inf(1), math.NaN(), math.Copysign(0, -1)
	cases := map[string][][2]float64{
		"Exp": {{0, 1}, {minusZero, 1}, {inf, inf}, {-inf, 0}, {nan, nan}, {709.79, inf}, {1e300, inf}, {-746, 0}, {-1e300, 0}, {-745, 5e-324}, {5e-324, 1}},
		"Log": {
			{1, 0}, {0, -inf}, {minusZero, -inf}, {inf, inf}, {-inf, nan}, {-1, nan}, {-5e-324, nan}, {nan, nan},
			{5e-324, -1074 * math.Ln2}, {0x1p-1030, -1030 * math.Ln2}, {math.MaxFloat64, 1024 * math.Ln2},
		},
		"Log1p": {
			{0, 0}, {minusZero, minusZero}, {-1, -inf}, {-2, nan}, {inf, inf}, {-inf, nan}, {nan, nan},
			{5e-324, 5e-324}, {-1e-300, -1e-300}, {math.MaxFloat64, 1024 * math.Ln2},
		},
	}
	eachLevel(t, func(t *testing.T) {
		for _, f := range functions {
			for _, c := range cases[f.name] {
				var ulps int64
				if size := math.Abs(c[1]); size > 1 && size < inf {
					ulps = 1
				}
				got := make([]float64, 1)
				if f.vector(got, c[:1]); !within(got[0], c[1], ulps) {
					t.Errorf("%s(%v) = %v, want %v", f.name, c[0], got[0], c[1])
				}
			}
		}
	})
}

func BenchmarkElementary(b *testing.B) {
	x, dst := make([]float64, 1000), make([]float64, 1000)
	for i := range x {
		x[i] = 0.01 * float64(i+1)
	}
	for _, f := range functions {
		b.Run(f.name, func(b *testing.B) {
			eachLevel(b, func(b *testing.B) {
				for b.Loop() {
					f.vector(dst, x)
				}
			})
		})
	}
}
