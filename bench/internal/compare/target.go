package compare

import (
	"fmt"
	"math"

	"bigfit/bench/internal/lab"
	"bigfit/bench/internal/page"
)

// target is a bound that a figure should keep. A figure that is NaN was not measured.
type target struct {
	bound float64
	least bool
}

func atLeast(bound float64) target { return target{bound, true} }

func atMost(bound float64) target { return target{bound, false} }

func (t target) String() string {
	if t.least {
		return fmt.Sprintf("≥ %g", t.bound)
	}
	return fmt.Sprintf("≤ %g", t.bound)
}

// after puts the target in brackets after a heading or a figure.
func (t target) after(text string) string { return fmt.Sprintf("%s (%s)", text, t) }

// mark is what follows a figure in its cell: nothing if it meets the target.
func (t target) mark(got float64) string {
	switch {
	case math.IsNaN(got) || math.IsNaN(t.bound):
		return ", not judged"
	case t.least && got < t.bound, !t.least && got > t.bound:
		return ", **missed**"
	}
	return ""
}

// judge shows a figure whose target is in its column's heading.
func (t target) judge(got float64) string { return page.Number(got) + t.mark(got) }

// beside shows a figure with its target.
func (t target) beside(got float64) string { return t.after(page.Number(got)) + t.mark(got) }

// besideIfSet is beside, unless the target is the zero one.
func (t target) besideIfSet(got float64) string {
	if t == (target{}) {
		return page.Number(got)
	}
	return t.beside(got)
}

// peak returns the peak memory in MiB, or NaN where the system does not report it.
func peak(usage lab.Usage) float64 {
	if usage.MiB == 0 {
		return math.NaN()
	}
	return usage.MiB
}
