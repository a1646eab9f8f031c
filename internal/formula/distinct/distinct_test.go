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
