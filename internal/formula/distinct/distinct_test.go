package distinct

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestIDsMatchAMap(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	var index Index
	for range 2 {
		values := []float64{math.NaN(), 0, math.Inf(1), math.NaN()}
		for range 50_000 {
			values = append(values, float64(rng.IntN(20_000))/10)
		}
		ids, want := make([]int32, len(values)), map[uint64]int32{}
		index.IDs(ids, values)
		for i, x := range values {
			key := math.Float64bits(x)
			if _, seen := want[key]; !seen {
				want[key] = int32(len(want))
			}
			if ids[i] != want[key] || math.Float64bits(index.Values[ids[i]]) != key {
				t.Fatalf("%v has id %d, want %d", x, ids[i], want[key])
			}
		}
		index.Reset()
	}
}

func TestEvenlySpacedValuesRarelyCollide(t *testing.T) {
	for _, step := range []float64{1, 0.1, 0.25, 86400} {
		for _, count := range []int{1000, 4404, 14_000} {
			values := make([]float64, count)
			for i := range values {
				values[i] = float64(i) * step
			}
			var index Index
			index.IDs(make([]int32, count), values)
			displaced := 0
			for id, value := range values {
				if index.slots[hash(math.Float64bits(value))>>index.shift] != int32(id+1) {
					displaced++
				}
			}
			// A random hash displaces an eighth of the values of the fullest table.
			if displaced > count/6 {
				t.Errorf("%d of %d values at steps of %g are displaced", displaced, count, step)
			}
		}
	}
}
