package expr

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"bigfit/internal/formula/syntax"
)

const maxIntervals = 10_000

// intervals are those between sorted breaks.
type intervals struct {
	breaks []float64
	right  bool // closed on the right, rather than the left
	closed bool // the outermost open end is closed too
}

func cut(c *call) (*Node, error) {
	x := c.number("x")
	in := intervals{right: c.flag("right", true), closed: c.flag("include.lowest", false)}
	digits := c.whole("dig.lab", 3, 1, 22)
	ordered := c.flag("ordered_result", false)
	if x.Type.temporal() {
		c.fail(c.at.Errorf("cut() of %s is not supported\nCut as.numeric() of it, or use factor(year(x)).", x.Type))
	}
	in.breaks = c.breaks(x)
	labels := c.labels("labels")
	if c.err != nil {
		return nil, c.err
	}
	if given := c.Named["labels"]; given == nil {
		labels = in.labels(digits)
	} else if given.Is(syntax.Keyword, "FALSE") || given.Is(syntax.Name, "F") {
		n := c.node(c.at, Number, stateless(each(in.number)), x)
		n.blanks, n.integer, n.learned = true, true, in.breaks
		return n, nil
	} else if len(labels) != len(in.breaks)-1 {
		return nil, given.Errorf("cut() has %d labels for %d intervals", len(labels), len(in.breaks)-1)
	}
	dictionary := dictionaryOf(labels)
	n := c.node(c.at, Factor, stateless(func(out *Vector, args []*Vector) {
		out.Levels = dictionary
		for i, x := range args[0].Numbers {
			out.Codes[i] = int32(in.find(x))
		}
	}), x)
	n.blanks, n.learned, n.ordered = true, in.breaks, ordered
	return n.list(labels), nil
}

// breaks returns the sorted breaks. One number asks for that many equal
// intervals, with the ends moved out by a thousandth of the range.
func (c *call) breaks(x *Node) []float64 {
	breaks := slices.Sorted(slices.Values(c.numbers("breaks")))
	if c.err == nil && len(breaks) == 1 {
		count := c.whole("breaks", 2, 2, maxIntervals)
		s, err := c.Summarise(x)
		if c.fail(err); c.err != nil {
			return nil
		}
		if s.Min == s.Max {
			c.fail(c.at.Errorf("cut() cannot divide %s, which is always %v", x.Syntax, s.Min))
		}
		breaks = spaced(s.Min, s.Max, count+1)
		breaks[0] -= (s.Max - s.Min) / 1000
		breaks[count] += (s.Max - s.Min) / 1000
	}
	if c.err == nil && (len(breaks) < 2 || len(slices.Compact(slices.Clone(breaks))) < len(breaks)) {
		c.fail(c.Named["breaks"].Errorf("the breaks of cut() must be two or more numbers that all differ, but they are %v", breaks[:min(len(breaks), 20)]))
	}
	return breaks
}

// find returns the interval that holds x, or -1.
func (in intervals) find(x float64) int {
	k, onBreak := slices.BinarySearch(in.breaks, x)
	last := len(in.breaks) - 1
	if onBreak && in.closed && (k == 0 || k == last) {
		return min(k, last-1)
	}
	if onBreak && !in.right {
		k++
	}
	if k > last {
		return -1
	}
	return k - 1
}

func (in intervals) number(x float64) float64 {
	if k := in.find(x); k >= 0 {
		return float64(k + 1)
	}
	return math.NaN()
}

// labels writes the breaks with more digits until they all look different.
func (in intervals) labels(digits int) []string {
	labels := make([]string, len(in.breaks)-1)
	infinity := "Inf"
	if math.IsInf(in.breaks[0], -1) {
		infinity = " Inf" // R pads it to the width of -Inf
	}
	for most := max(digits, 12); digits <= most; digits++ {
		ends := make([]string, len(in.breaks))
		for k, b := range in.breaks {
			ends[k] = strings.Replace(strconv.FormatFloat(b+0, 'g', digits, 64), "+Inf", infinity, 1)
		}
		if len(slices.Compact(slices.Clone(ends))) < len(ends) {
			continue
		}
		for k := range labels {
			left, right := "(", ")"
			if !in.right || in.closed && k == 0 {
				left = "["
			}
			if in.right || in.closed && k == len(labels)-1 {
				right = "]"
			}
			labels[k] = left + ends[k] + "," + ends[k+1] + right
		}
		return labels
	}
	for k := range labels {
		labels[k] = "Range_" + strconv.Itoa(k+1)
	}
	return labels
}
