package expr

import (
	"slices"
	"strconv"
	"strings"

	"bigfit/internal/absorbed"
	"bigfit/internal/formula/syntax"
	"bigfit/internal/text/suggest"
)

// Factor is as.factor of a node that has one value per row.
func (c *Compiler) Factor(at *syntax.Node, x *Node) *Node {
	if x.Type.Categorical() {
		return c.retype(at, Factor, x, x.order)
	}
	n := c.labelled(at, x, x.Label)
	n.Type, n.source = Factor, x
	if x.Type == Number {
		n.order = numericOrder
	}
	return n
}

// Exactly is Factor, but a number's level is the same whatever else its column holds, and no other number's.
func (c *Compiler) Exactly(x *Node) *Node {
	if x.Type != Number {
		return c.Factor(x.Syntax, x)
	}
	n := c.labelled(x.Syntax, x, func(value float64) string { return string(absorbed.AppendNumber(nil, value)) })
	n.Type, n.order = Factor, numericOrder
	return n
}

func factor(c *call) (*Node, error) {
	x := c.perRow("x")
	ordered := c.flag("ordered", x.ordered || IsCall(c.at, "ordered", "as.ordered"))
	n, err := c.factorOf(x)
	if err == nil {
		n.ordered = ordered
	}
	return n, err
}

func (c *call) factorOf(x *Node) (*Node, error) {
	levels, labels := c.levelsLike(x, "levels"), c.labels("labels")
	for _, arg := range c.at.Args {
		if arg.Is(syntax.Keyword, "NULL") {
			c.fail(arg.Errorf("NULL is not supported in factor()\nTo keep missing values as a level, write ifelse(is.na(x), \"NA\", x)."))
		}
	}
	if c.err != nil {
		return nil, c.err
	}
	if !c.has("levels") && !c.has("labels") && !c.has("exclude") {
		return c.Factor(c.at, x), nil
	}
	all := c.Factor(x.Syntax, x)
	if !c.has("levels") {
		var err error
		levels, err = c.levels(all)
		c.fail(err)
	}
	excluded := positions(c.levelsLike(x, "exclude"))
	levels = slices.DeleteFunc(slices.Clone(levels), func(level string) bool { _, out := excluded[level]; return out })
	if c.err != nil {
		return nil, c.err
	}
	return c.relabel(all, levels, labels)
}

// levelsLike returns constants as the levels that equal values of x would have.
func (c *call) levelsLike(x *Node, name string) []string {
	n := c.constant(name, `constants, such as c("a", "b")`, func(*Node) bool { return true })
	if n == nil {
		return nil
	}
	if n.Type == Number && x.Type == Number {
		n.integer = x.integer
	}
	return c.toText(n.Syntax, n).texts
}

func (c *call) relabel(x *Node, levels, labels []string) (*Node, error) {
	position := positions(levels)
	switch {
	case len(position) < len(levels):
		return nil, c.at.Errorf("the levels of factor() must all differ")
	case !c.has("labels"):
		labels = levels
	case len(labels) == 1 && len(levels) > 1:
		stem := labels[0]
		labels = make([]string, len(levels))
		for k := range labels {
			labels[k] = stem + strconv.Itoa(k+1)
		}
	case len(labels) != len(levels):
		return nil, c.Named["labels"].Errorf("factor() has %d labels for %d levels", len(labels), len(levels))
	}
	if c.has("levels") {
		c.noteAbsent(x.source, levels)
	}
	n := c.recode(c.at, Factor, x, func(text string) (string, bool) {
		if k, listed := position[text]; listed {
			return labels[k], true
		}
		return "", false
	})
	// A value outside levels that were learned is one that the fit never saw.
	n.blanks, n.origins = c.has("levels") || c.has("exclude"), levels
	return n.list(labels), nil
}

// list fixes a new factor's levels. Equal labels are one level.
func (n *Node) list(labels []string) *Node {
	first := positions(labels)
	for k, label := range labels {
		if first[label] == k {
			n.listed = append(n.listed, label)
		}
	}
	n.order = listedOrder(n.listed)
	return n
}

func relevel(c *call) (*Node, error) {
	x := c.perRow("x")
	ref := c.constant("ref", "one level", func(n *Node) bool { return n.length() == 1 && !n.blanks })
	if c.err != nil {
		return nil, c.err
	}
	if !x.Type.Categorical() {
		return nil, c.at.Errorf("relevel() needs a factor, but %s is %s\nWrite relevel(factor(%[1]s), ...).", x.Syntax, x.Type)
	}
	if x.ordered {
		return nil, c.at.Errorf("relevel() would break the order of %s\nWrite relevel(factor(%[1]s, ordered = FALSE), ...).", x.Syntax)
	}
	if err := c.CheckBare(x); err != nil {
		return nil, err
	}
	levels, err := c.allLevels(x)
	if err != nil {
		return nil, err
	}
	first, err := reference(ref, levels)
	if err != nil {
		return nil, err
	}
	others := x.levelOrder()
	n := c.retype(c.at, Factor, x, func(a, b string) int {
		if a == first || b == first {
			return int(truth(b == first) - truth(a == first))
		}
		return others(a, b)
	})
	n.listed = slices.Clone(levels)
	n.SortLevels(n.listed)
	return n, nil
}

// reference finds the level that ref names, or that has that position.
func reference(ref *Node, levels []string) (string, error) {
	if ref.Type.Numeric() {
		if k := ref.numbers[0]; 1 <= k && k <= float64(len(levels)) {
			return levels[int(k)-1], nil
		}
		return "", ref.Syntax.Errorf("a number here is a position, from 1 to %d\nTo name a level, put it in quotes.", len(levels))
	}
	name := ref.texts[0]
	if slices.Contains(levels, name) {
		return name, nil
	}
	if closest, found := suggest.Closest(name, levels); found {
		return "", ref.Syntax.Errorf("the factor has no level %q\nDid you mean %q?", name, closest)
	}
	return "", ref.Syntax.Errorf("the factor has no level %q\nIts first levels are %q.", name, levels[:min(len(levels), 8)])
}

// interaction orders its levels with the first factor varying fastest.
func interaction(c *call) (*Node, error) {
	args, err := c.compileAll(c.Rest)
	separator := c.text("sep", ".")
	if c.fail(err); c.err != nil {
		return nil, c.err
	}
	if err := Worst(perRow(args...), notRows(args...)); err != nil {
		return nil, err
	}
	var labels [][]string
	for k, x := range args {
		args[k] = c.Factor(x.Syntax, x)
		levels, err := c.levels(args[k])
		c.fail(err)
		labels = append(labels, levels)
	}
	if c.err != nil {
		return nil, c.err
	}
	return c.crossed(args, labels, func(parts []string) string { return strings.Join(parts, separator) })
}

// crossed makes one factor of every combination of the given factors' levels,
// the first varying fastest.
func (c *call) crossed(factors []*Node, levels [][]string, label func(parts []string) string) (*Node, error) {
	count := 1.0
	for _, l := range levels {
		count *= float64(len(l))
	}
	if err := c.reserve(c.at, count); err != nil {
		return nil, err
	}
	labels, parts := make([]string, int(count)), make([]string, len(factors))
	for cell := range labels {
		for k, rest := 0, cell; k < len(parts); k++ {
			parts[k], rest = levels[k][rest%len(levels[k])], rest/len(levels[k])
		}
		labels[cell] = label(parts)
	}
	cells, stride := make([]*Node, len(factors)), 1
	for k, x := range factors {
		cells[k] = c.position(x.Syntax, x, levels[k], 0, stride)
		stride *= len(levels[k])
	}
	dictionary := dictionaryOf(labels)
	return c.node(c.at, Factor, stateless(func(out *Vector, in []*Vector) {
		out.Levels = dictionary
		for i := range out.Codes {
			cell := 0.0
			for _, v := range in {
				cell += v.Numbers[i]
			}
			if out.Codes[i] = -1; cell >= 0 {
				out.Codes[i] = int32(cell)
			}
		}
	}), cells...).list(labels), nil
}

// Stratum compiles strata() of one variable as a factor, for use in an interaction.
func (c *Compiler) Stratum(at *syntax.Node, x *Node) *Node {
	n := c.Factor(at, x)
	if x.Type.Categorical() {
		return n
	}
	prefix, inner := x.Syntax.String()+"=", n.levelOrder()
	n = c.recode(at, Factor, n, func(level string) (string, bool) { return prefix + level, true })
	n.order = func(a, b string) int { return inner(strings.TrimPrefix(a, prefix), strings.TrimPrefix(b, prefix)) }
	return n
}

func dictionaryOf(labels []string) (d Dictionary) {
	for _, label := range labels {
		d.add([]byte(label))
	}
	return d
}
