package expr

import (
	"bytes"
	"math"
	"slices"

	"bigfit/colstore"
	"bigfit/internal/formula/syntax"
	"bigfit/internal/text/suggest"
)

// outcomes gives each comparison's value when a is less than, equal to and
// greater than b.
var outcomes = map[string][3]float64{
	"==": {0, 1, 0}, "!=": {1, 0, 1}, "<": {1, 0, 0}, "<=": {1, 1, 0}, ">": {0, 0, 1}, ">=": {0, 1, 1},
}

func (c *Compiler) compare(at *syntax.Node, a, b *Node) (*Node, error) {
	o := outcomes[at.Text]
	a, b, err := c.ranks(a, b, o[0] != o[2])
	if err == nil {
		a, b, err = c.alike(at, a, b, o[0] != o[2])
	}
	if err != nil {
		return nil, err
	}
	if a.Type.Categorical() {
		return c.compareText(at, o, a, b)
	}
	// Indexed by two bits, a <= b and a >= b. Neither holds with a missing value.
	table := [4]float64{math.NaN(), o[0], o[2], o[1]}
	return c.apply(at, Logical, func(out *Vector, in []*Vector) {
		dst, a, b := operands(out, in)
		for i := range dst {
			k := 0
			if a[i] <= b[i] {
				k = 1
			}
			if a[i] >= b[i] {
				k += 2
			}
			dst[i] = table[k]
		}
	}, a, b)
}

// ranks turns an ordered factor and one of its levels into their positions, if their order matters.
func (c *Compiler) ranks(a, b *Node, ordering bool) (_, _ *Node, err error) {
	if ordering && b.ordered && a.constant {
		b, a, err = c.ranks(b, a, ordering)
		return a, b, err
	} else if !ordering || !a.ordered || !b.constant || b.length() != 1 {
		return a, b, nil
	}
	level := c.toText(b.Syntax, b).texts
	levels, err := c.allLevels(a)
	rank := slices.IndexFunc(levels, func(one string) bool { return slices.Contains(level, one) })
	if err == nil && rank < 0 {
		err = b.Syntax.Errorf("%s has no level %s\nIts first levels are %q.", a.Syntax, b.Syntax, levels[:min(len(levels), 8)])
	}
	return c.position(a.Syntax, a, levels, 0, 1), c.numberConstant(b.Syntax, Number, float64(rank)), err
}

func (c *Compiler) compareText(at *syntax.Node, o [3]float64, a, b *Node) (*Node, error) {
	if err := perRow(a, b); err != nil {
		return nil, err
	}
	if a.constant {
		a, b, o[0], o[2] = b, a, o[2], o[0]
	}
	if b.constant {
		if o[0] == o[2] {
			c.noteAbsent(a, b.texts)
		}
		other := []byte(b.texts[0])
		return c.measure(at, Logical, a, math.NaN(), func(text []byte) float64 { return o[1+bytes.Compare(text, other)] }), nil
	}
	return c.node(at, Logical, stateless(func(out *Vector, in []*Vector) {
		for i := range out.Numbers {
			out.Numbers[i] = math.NaN()
			if p, q := in[0].Codes[i], in[1].Codes[i]; p >= 0 && q >= 0 {
				out.Numbers[i] = o[1+bytes.Compare(in[0].Levels.Values[p], in[1].Levels.Values[q])]
			}
		}
	}), a, b), nil
}

// among is %in%, which is never NA.
func (c *Compiler) among(at *syntax.Node, x, set *Node) (*Node, error) {
	if !set.constant {
		return nil, at.Errorf("the right side of %%in%% must be constants, such as c(1, 2)")
	}
	missing := truth(set.blanks)
	x, set, err := c.alike(at, x, set, false)
	if err != nil {
		return nil, err
	}
	if x.Type.Categorical() {
		c.noteAbsent(x, set.texts)
		texts := slices.Sorted(slices.Values(set.texts))
		return c.measure(at, Logical, x, missing, func(text []byte) float64 {
			_, found := slices.BinarySearch(texts, string(text))
			return truth(found)
		}), perRow(x)
	}
	numbers := slices.Sorted(slices.Values(set.numbers))
	return c.apply(at, Logical, each(func(x float64) float64 {
		_, found := slices.BinarySearch(numbers, x)
		return truth(found)
	}), x)
}

// alike converts two sides of a comparison to the same kind of value.
func (c *Compiler) alike(at *syntax.Node, a, b *Node, ordering bool) (_, _ *Node, err error) {
	if err := notRows(a, b); err != nil {
		return nil, nil, err
	}
	switch {
	case ordering && (a.Type == Factor || b.Type == Factor):
		err = at.Errorf("the levels of a factor have no order to compare with %s\nCompare the column itself, or use %%in%%.", at.Text)
	case a.Type == Date && b.Type == Timestamp:
		a, err = c.toTime(a.Syntax, a, Timestamp, "")
	case a.Type.Numeric() && b.Type.Categorical() || a.Type == Timestamp && b.Type == Date:
		b, a, err = c.alike(at, b, a, ordering)
	case a.Type.Categorical() && b.Type.temporal():
		a, err = c.toTime(a.Syntax, a, b.Type, "")
	case a.Type.Categorical() && b.Type.Numeric() && a.constant:
		a, err = c.spelledNumbers(a, b)
	case a.Type.Categorical() && b.Type.Numeric():
		if ordering || a.Column >= 0 && a.Type == Text && (c.columns[a.Column].Digits || c.columns[a.Column].spoilt()) {
			return nil, nil, c.numeric(a, at)
		}
		b = c.toText(b.Syntax, b)
	}
	return a, b, err
}

// spelledNumbers reads constant text as the numbers or logical values of other.
func (c *Compiler) spelledNumbers(text, other *Node) (*Node, error) {
	numbers := make([]float64, len(text.texts))
	for i, s := range text.texts {
		if numbers[i] = parseNumber(s); other.Type == Logical {
			numbers[i] = parseLogical(s)
		}
		if math.IsNaN(numbers[i]) {
			return nil, text.Syntax.Errorf("%s is %s, so it cannot be compared with the text %q", other.Syntax, other.Type, s)
		}
	}
	return c.numberConstant(text.Syntax, other.Type, numbers...), nil
}

func parseLogical(text string) float64 {
	switch text {
	case "TRUE", "True", "true", "T":
		return 1
	case "FALSE", "False", "false", "F":
		return 0
	}
	return math.NaN()
}

// noteAbsent points out a value that a column never has, which is often a slip.
func (c *Compiler) noteAbsent(x *Node, values []string) {
	const most = 100
	var stats *colstore.Stats
	if x.Column >= 0 {
		stats = c.columns[x.Column].stats
	}
	if stats == nil || !stats.LevelsComplete || len(values) > most {
		return
	}
	levels := make([]string, len(stats.Levels))
	for i, level := range stats.Levels {
		levels[i] = level.Text
	}
	for _, value := range values {
		if closest, found := suggest.Closest(value, levels); slices.Contains(levels, value) {
			continue
		} else if found {
			c.notef("column %q is never %q; did you mean %q?", x.Syntax.Text, value, closest)
		} else {
			c.notef("column %q is never %q", x.Syntax.Text, value)
		}
	}
}
