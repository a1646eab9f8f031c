package report

import (
	"math"
	"slices"
	"strconv"
	"testing"

	"pgregory.net/rapid"
)

// Whatever the data, an axis holds them, and its labels say where its ticks are.
func TestAxis(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		centre := rapid.Float64Range(-1e12, 1e12).Draw(t, "centre")
		width := math.Pow(10, rapid.Float64Range(-12, 12).Draw(t, "digits"))
		a := axisOver([]float64{centre, centre + width, math.NaN(), math.Inf(1)})
		if a.percent(centre) <= 0 || a.percent(centre+width) >= 100 {
			t.Fatalf("%+v does not hold the data", a)
		}
		values, labels := a.ticks()
		if len(values) < 2 || len(slices.Compact(slices.Clone(labels))) != len(labels) {
			t.Fatalf("%+v has the labels %q", a, labels)
		}
		for k, label := range labels {
			if read, err := strconv.ParseFloat(label, 64); err != nil || math.Abs(read-values[k]) > 1e-3*(a.high-a.low) {
				t.Fatalf("the tick at %v is labelled %q", values[k], label)
			}
		}
	})
}
