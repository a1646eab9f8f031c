package expr

import (
	"slices"
	"strings"

	"bigfit/internal/formula/syntax"
	"bigfit/internal/text/suggest"
)

// Indicators is a call of fixest's i(): a column for each level of a factor, perhaps times a number.
type Indicators struct {
	Factor *Node
	Times  *Node  // nil for none
	Prefix string // of each column's name

	at       *syntax.Node
	listed   []string // the levels in ref, or in keep
	keeps    bool
	refFirst bool // ref = TRUE
	// joiner stands between the two parts of a level, if a second factor is crossed with the first.
	joiner string
}

// Indicators compiles a call of i().
func (c *Compiler) Indicators(at *syntax.Node) (*Indicators, error) {
	args, err := Match(at, "factor_var! var ref keep bin? ref2? keep2? bin2?")
	if err != nil {
		return nil, err
	}
	call := &call{Compiler: c, Arguments: args, at: at}
	x := call.perRow("factor_var")
	ind := &Indicators{Factor: c.Factor(x.Syntax, x), Prefix: args.Named["factor_var"].String() + "::", at: at}
	if call.has("var") {
		call.secondVariable(ind)
	}
	switch ref := args.Named["ref"]; {
	case ref != nil && call.has("keep"):
		return nil, ref.Errorf("i() is given both ref and keep\nList the levels to leave out, or those to keep.")
	case ref != nil && ref.Is(syntax.Keyword, "TRUE") && x.Type != Logical:
		ind.refFirst = true
	case ref != nil:
		ind.listed = call.levelsLike(x, "ref")
	default:
		ind.listed, ind.keeps = call.levelsLike(x, "keep"), call.has("keep")
	}
	return ind, call.err
}

// secondVariable compiles var. As in fixest, a constant there is the reference, and i.x is x as a factor.
func (c *call) secondVariable(ind *Indicators) {
	at := c.Named["var"]
	name, asFactor := strings.CutPrefix(at.Text, "i.")
	if asFactor = asFactor && at.Kind == syntax.Name && !c.Has(at.Text); asFactor {
		at = at.Column(name)
		c.Named["var"] = at
	}
	switch x := c.value("var"); {
	case c.err != nil:
	case x.constant && !c.has("ref"):
		c.Named["ref"] = at
	case x.Type.Numeric() && !asFactor:
		ind.Times = x
		c.fail(perRow(x))
	default:
		c.fail(Worst(perRow(x), c.CheckBare(x)))
		second := c.Factor(x.Syntax, x)
		inner, innerErr := c.levels(second)
		outer, outerErr := c.levels(ind.Factor)
		if c.fail(Worst(innerErr, outerErr)); c.err == nil {
			ind.joiner = ":" + at.String() + "::"
			ind.Factor, c.err = c.crossed([]*Node{second, ind.Factor}, [][]string{inner, outer}, func(parts []string) string { return parts[1] + ind.joiner + parts[0] })
		}
	}
}

// Implicit reports whether the first level is the reference unless the model lacks an intercept.
func (ind *Indicators) Implicit() bool { return ind.Times == nil && ind.listed == nil && !ind.refFirst }

// Arrange puts first the levels that get no column, and counts them.
func (ind *Indicators) Arrange(levels []string) (arranged []string, omitted int, _ error) {
	var with, firsts []string
	for _, level := range levels {
		first := level
		if ind.joiner != "" {
			first, _, _ = strings.Cut(level, ind.joiner)
		}
		if firsts = append(firsts, first); slices.Contains(ind.listed, first) != ind.keeps || ind.refFirst && first == firsts[0] {
			arranged = append(arranged, level)
		} else {
			with = append(with, level)
		}
	}
	for _, name := range ind.listed {
		if slices.Contains(firsts, name) {
			continue
		}
		if closest, found := suggest.Closest(name, firsts); found && ind.Factor.Source() != nil && ind.Factor.Source().Type == Text {
			return nil, 0, ind.at.Errorf("i() names the level %q, which no row used has\nDid you mean %q?", name, closest)
		}
		return nil, 0, ind.at.Errorf("i() names the level %q, which no row used has\nIts first levels are %q.", name, firsts[:min(len(firsts), 8)])
	}
	if with == nil {
		return nil, 0, ind.at.Errorf("i() leaves no level to estimate\nName fewer in ref.")
	}
	return append(arranged, with...), len(arranged), nil
}
