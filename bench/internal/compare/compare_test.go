package compare

import (
	"math"
	"os"
	"strings"
	"testing"

	"bigfit/bench/internal/experiments"
	"bigfit/bench/internal/lab"
)

func TestUnmeasuredTargetsAreNeverMet(t *testing.T) {
	for _, c := range [][2]string{
		{atLeast(40, 40), "≥ 40, met"},
		{atLeast(39.9, 40), "≥ 40, **missed**"},
		{atLeast(math.NaN(), 40), "≥ 40, not measured"},
		{atMost(1.3, 1.2), "≤ 1.2, **missed**"},
		{fitsIn(lab.Usage{}, 384), "≤ 384, not measured"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %q, want %q", c[0], c[1])
		}
	}
}

func TestEverySectionHasItsPlaceInTheManual(t *testing.T) {
	for file, sections := range map[string][]lab.Section{lab.Benchmarks: Sections, lab.Experiments: experiments.Sections} {
		text, err := os.ReadFile("../../../docs/" + file)
		if err != nil {
			t.Fatal(err)
		}
		for _, s := range sections {
			if !strings.Contains(string(text), "<!-- "+s.Name+" -->") || !strings.Contains(string(text), "<!-- /"+s.Name+" -->") {
				t.Errorf("%s has no markers for %s", file, s.Name)
			}
		}
	}
}
