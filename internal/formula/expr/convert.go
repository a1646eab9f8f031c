package expr

import (
	"math"
	"slices"
	"strings"

	"bigfit/internal/formula/syntax"
)

func asCharacter(c *call) (*Node, error) {
	x := c.perRow("x")
	return c.retype(c.at, Text, c.rowText(x), nil), c.err
}

func substr(c *call) (*Node, error) {
	x, start, stop := c.perRow("x"), c.whole("start", 1, 0, math.MaxInt32), c.whole("stop", 1, 0, math.MaxInt32)
	return c.recode(c.at, Text, c.rowText(x), func(text string) (string, bool) {
		runes := []rune(text)
		end := min(stop, len(runes))
		return string(runes[min(max(start-1, 0), end):end]), true
	}), c.err
}

func changeCase(c *call) (*Node, error) {
	x, change := c.perRow("x"), strings.ToLower
	if c.at.Text == "toupper" {
		change = strings.ToUpper
	}
	return c.recode(c.at, Text, c.rowText(x), func(text string) (string, bool) { return change(text), true }), c.err
}

func asLogical(c *call) (*Node, error) {
	x := c.value("x")
	if x.Type.Categorical() {
		return c.measure(c.at, Logical, x, math.NaN(), func(text []byte) float64 { return parseLogical(string(text)) }), c.err
	}
	return c.applyTo(Logical, each(func(x float64) float64 { return not(not(x)) }), x)
}

func asInteger(c *call) (*Node, error) {
	x, err := asNumeric(c)
	c.fail(err)
	n, err := c.applyTo(Number, each(math.Trunc), x)
	return keepInteger(n), err
}

// asNumeric reads text as numbers, but gives the positions of a factor's levels.
// A column of words counts as a factor.
func asNumeric(c *call) (*Node, error) {
	x := c.value("x")
	if c.err != nil || x.Type.Numeric() {
		return c.applyTo(Number, func(out *Vector, in []*Vector) { copy(out.Numbers, in[0].Numbers) }, x)
	}
	words := x.Column >= 0 && !c.columns[x.Column].Digits && c.Declared[c.columns[x.Column].Name].class == ""
	if x.Type == Text && !words {
		return c.measure(c.at, Number, x, math.NaN(), func(text []byte) float64 { return parseNumber(string(text)) }), nil
	}
	if words {
		if err := c.columns[x.Column].nearNumbersError(); err != nil {
			return nil, err
		}
		c.notef("%s numbers the levels of column %q from 1, in byte order", c.at, x.Syntax.Text)
	}
	levels, err := c.allLevels(x)
	return c.position(c.at, x, levels, 1, 1), err
}

// position is first + stride times the position of x among levels.
func (c *Compiler) position(at *syntax.Node, x *Node, levels []string, first, stride int) *Node {
	position := positions(levels)
	n := c.measure(at, Number, x, math.NaN(), func(text []byte) float64 {
		if k, known := position[string(text)]; known {
			return float64(first + stride*k)
		}
		return math.NaN()
	})
	n.learned = levels
	return n
}

// positions maps each text to its first position.
func positions(texts []string) map[string]int {
	position := make(map[string]int, len(texts))
	for k, text := range slices.Backward(texts) {
		position[text] = k
	}
	return position
}
