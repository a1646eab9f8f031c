package report

import (
	"math"
	"slices"
	"strconv"
	"strings"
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

func TestLogarithmicTicksAreRound(t *testing.T) {
	for _, c := range []struct {
		low, high float64
		want      string
	}{
		{0.35, 1.05, "0.4 0.6 0.8 1.0"},
		{0.0004, 0.011, "0.0005 0.001 0.002 0.005 0.01"},
		{0.5, 20000, "1 10 100 1000 10000"},
	} {
		values, labels := axis{low: math.Log10(c.low), high: math.Log10(c.high), log: true}.ticks()
		if got := strings.Join(labels, " "); got != c.want {
			t.Errorf("from %v to %v: got %s, want %s", c.low, c.high, got, c.want)
		}
		for k, label := range labels {
			if read, _ := strconv.ParseFloat(label, 64); math.Abs(math.Log10(read)-values[k]) > 1e-9 {
				t.Errorf("the tick at %v is labelled %s", values[k], label)
			}
		}
	}
}

func TestCrowdedLabelsAreThinnedAroundZero(t *testing.T) {
	places := []float64{10, 20, 30, 40, 50, 60}
	for _, c := range []struct{ labels, want string }{
		{"-3,-2,-1,0,1,2", "-3,-2,-1,0,1,2"},
		{"-0.003,-0.002,-0.001,0,0.001,0.002", ",-0.002,,0,,0.002"},
		{"2020-01-01,2020-01-02,2020-01-03,2020-01-04,2020-01-05,2020-01-06", "2020-01-01,,,2020-01-04,,"},
	} {
		if got := strings.Join(legible(strings.Split(c.labels, ","), places), ","); got != c.want {
			t.Errorf("got %s, want %s", got, c.want)
		}
	}
}

func TestLongLabelDoesNotHangOffTheScreen(t *testing.T) {
	ticks := axis{low: 1.00000001, high: 1.0000000502}.ticksAcross()
	if last := ticks[len(ticks)-1]; last.Label != "1.00000003" {
		t.Errorf("the last of %v should be 1.00000003", ticks)
	}
}
