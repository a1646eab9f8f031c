package likelihood

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func TestMedianIsExactInLittleRoom(t *testing.T) {
	value := rapid.OneOf(rapid.Float64Range(0, 1e9), rapid.SampledFrom([]float64{0, 1, 2}))
	rapid.Check(t, func(t *rapid.T) {
		values := rapid.SliceOfN(value, 1, 200).Draw(t, "values")
		got, err := median(value.Draw(t, "guess"), 4, int64(len(values)), func(take func(float64)) error {
			for _, v := range values {
				take(math.Abs(v))
			}
			return nil
		})
		sorted := slices.Sorted(slices.Values(values))
		if want := (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2; err != nil || got != want {
			t.Fatalf("got %g, %v; want %g", got, err, want)
		}
	})
}
