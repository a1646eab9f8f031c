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
		{atLeast(40).beside(40), "40.0 (≥ 40)"},
		{atLeast(40).beside(39.9), "39.9 (≥ 40), **missed**"},
		{atLeast(40).judge(math.NaN()), "–, not judged"},
		{atMost(1.2).judge(1.2), "1.20"},
		{atMost(1.2).judge(1.3), "1.30, **missed**"},
		{atMost(math.NaN()).judge(1), "1.00, not judged"},
		{memoryLimit.judge(peak(lab.Usage{})), "–, not judged"},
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
		for _, s := range append([]lab.Section{{Name: "machine"}}, sections...) {
			if !strings.Contains(string(text), "<!-- "+s.Name+" -->") || !strings.Contains(string(text), "<!-- /"+s.Name+" -->") {
				t.Errorf("%s has no markers for %s", file, s.Name)
			}
		}
	}
}
