package quantile

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func find(values, probs []float64, lo, hi float64, memory int64) (quantiles []float64, passes int) {
	f := New(probs, int64(len(values)), lo, hi, memory)
	for done := false; !done; passes++ {
		for some := range slices.Chunk(values, 1000) {
			f.Add(some)
		}
		done = f.EndPass()
	}
	return f.Quantiles(), passes
}

func TestValuesFromR(t *testing.T) {
	got, _ := find([]float64{10, 1, 4, 2}, []float64{0, 0.25, 0.5, 0.75, 1}, 1, 10, 1<<20)
	if want := []float64{1, 1.75, 3, 5.5, 10}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestAnyDataInAnyMemory(t *testing.T) {
	const n = 1<<15 + 1 // so that each of these is an order statistic
	probs := []float64{0, 0.125, 0.5, 0.875, 1}
	rng := rand.New(rand.NewPCG(1, 2))
	for name, value := range map[string]func(i int) float64{
		"normal":      func(int) float64 { return rng.NormFloat64() },
		"sorted":      func(i int) float64 { return 1.7e9 + float64(i) },
		"constant":    func(int) float64 { return 3 },
		"half zeros":  func(int) float64 { return math.Copysign(max(rng.NormFloat64(), 0), rng.NormFloat64()) },
		"every scale": func(int) float64 { return math.Ldexp(rng.NormFloat64(), rng.IntN(2000)-1000) },
		"neighbours":  func(int) float64 { return math.Float64frombits(1<<62 + rng.Uint64N(5000)) },
	} {
		values := make([]float64, n)
		for i := range values {
			values[i] = value(i)
		}
		sorted := slices.Sorted(slices.Values(values))
		var want []float64
		for _, p := range probs {
			want = append(want, sorted[int(p*(n-1))])
		}
		for memory, mostPasses := range map[int64]int{1 << 20: 1, 128 << 10: 2, 0: 9} {
			if got, passes := find(values, probs, sorted[0], sorted[n-1], memory); !slices.Equal(got, want) || passes > mostPasses {
				t.Errorf("%s in %d bytes: %v in %d passes, want %v", name, memory, got, passes, want)
			}
			if got, _ := find(values, probs, math.Inf(-1), math.Inf(1), memory); !slices.Equal(got, want) {
				t.Errorf("%s in %d bytes with no bounds: %v, want %v", name, memory, got, want)
			}
		}
	}
}
