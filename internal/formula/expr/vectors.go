package expr

import (
	"math"
	"slices"

	"bigfit/internal/formula/syntax"
)

// maxConstants bounds the elements of all the constant vectors in one formula.
const maxConstants = 1_000_000

func (c *Compiler) reserve(at *syntax.Node, length float64) error {
	if !(float64(c.constants)+length <= maxConstants) {
		return at.Errorf("this is past the limit of %d values in a formula's vectors", maxConstants)
	}
	c.constants += int(length)
	return nil
}

func combine(c *call) (*Node, error) {
	args, err := c.compileAll(c.Rest)
	if err != nil {
		return nil, err
	}
	t, length := Logical, 0
	for _, arg := range args {
		if !arg.constant {
			return nil, arg.Syntax.Errorf("c() takes constants, not columns\nPut text in quotes.")
		}
		if t == Logical || arg.Type == Text {
			t = arg.Type
		}
		length += arg.length()
	}
	if err := c.reserve(c.at, float64(length)); err != nil {
		return nil, err
	}
	var numbers []float64
	var texts []string
	for _, arg := range args {
		if numbers = append(numbers, arg.numbers...); t == Text {
			texts = append(texts, c.toText(c.at, arg).texts...)
		}
	}
	if t != Text {
		return keepInteger(c.numberConstant(c.at, t, numbers...), args...), nil
	}
	n := c.textConstant(c.at, texts...)
	n.blanks = slices.ContainsFunc(args, func(arg *Node) bool { return arg.blanks })
	return n, nil
}

func (c *Compiler) colon(at *syntax.Node, from, to *Node) (*Node, error) {
	if len(from.numbers) != 1 || len(to.numbers) != 1 {
		return nil, at.Errorf("inside an expression, : needs a constant number on each side\nFor a product, write *.")
	}
	a, b := from.numbers[0], to.numbers[0]
	n, err := c.stepped(at, a, b, math.Copysign(1, b-a))
	if err == nil {
		n.integer = a == math.Trunc(a)
	}
	return n, err
}

func sequence(c *call) (*Node, error) {
	from, to := c.scalar("from", 1), c.scalar("to", 1)
	by, length := c.scalar("by", math.Copysign(1, to-from)), c.whole("length.out", 1, 1, maxConstants)
	switch c.fail(c.reserve(c.at, float64(length))); {
	case c.err != nil:
		return nil, c.err
	case !c.has("from") || !c.has("to") && !c.has("length.out") || len(c.Named) == 4:
		return nil, c.at.Errorf("seq() needs from, and one or two of to, by and length.out\nWrite seq(0, 100, by = 10), for example.")
	case c.has("to") && c.has("length.out"):
		return c.numberConstant(c.at, Number, spaced(from, to, length)...), nil
	case c.has("length.out"):
		by = c.scalar("by", 1)
		to = from + float64(length-1)*by
	}
	return c.stepped(c.at, from, to, by)
}

// stepFuzz is the share of a step by which the last may fall short, as in R's seq.
const stepFuzz = 1e-10

// stepped allows for rounding in the last step, but never passes to.
func (c *Compiler) stepped(at *syntax.Node, from, to, by float64) (*Node, error) {
	steps := math.Floor((to-from)/by + stepFuzz)
	if !(steps >= 0) {
		return nil, at.Errorf("steps of %v do not lead from %v to %v", by, from, to)
	}
	if err := c.reserve(at, steps+1); err != nil {
		return nil, err
	}
	values := make([]float64, int(steps)+1)
	for k := range values {
		values[k] = min(max(from+float64(float64(k)*by), min(from, to)), max(from, to))
	}
	return c.numberConstant(at, Number, values...), nil
}

// spaced returns evenly spaced numbers, rounded as R's are.
func spaced(from, to float64, length int) []float64 {
	values, by := make([]float64, length), (to-from)/float64(length-1)
	for k := range values {
		values[k] = from + float64(float64(k)*by)
	}
	values[length-1], values[0] = to, from
	return values
}
