package expr

import (
	"math"
	"slices"
	"strconv"

	"bigfit/internal/formula/lagged"
	"bigfit/internal/formula/syntax"
)

const (
	// A window of rows as long as the longest lag is held in memory.
	maxLag = 100_000
	// maxLaggedColumns bounds what one call makes for each row.
	maxLaggedColumns = 1000
)

// Lag is a compiled call of Lag, runMean or crossbasis, whose values depend on other rows.
type Lag struct {
	lagged.Transform
	At     *syntax.Node
	Key    string // calls that share one have the same values
	X      *Node
	Groups []*Node

	Columns []*Node
	Names   []string // what follows the call in each column's name
	// Exposure is the basis of X in a cross-basis, and nil otherwise.
	Exposure *Basis
}

// IsLag reports whether at calls a function that Compiler.Lag compiles.
func IsLag(at *syntax.Node) bool { return IsCall(at, "Lag", "runMean", "crossbasis") }

// Lag compiles a call of Lag, runMean or crossbasis. All that it learns comes from every row.
func (c *Compiler) Lag(at *syntax.Node) (*Lag, error) {
	args, err := Match(at, map[string]string{
		"Lag": "v! k! group", "runMean": "v! lags group filter?", "crossbasis": "x! lag argvar arglag group",
	}[at.Text])
	if err != nil {
		return nil, err
	}
	k, l := &call{Compiler: c, Arguments: args, at: at}, &Lag{At: at, Key: at.String()}
	c.BeforeSubset(func() {
		l.Groups = k.groups()
		switch at.Text {
		case "Lag":
			l.X, l.Transform = k.series("v"), lagged.Shift(k.lags("k"))
			for _, lag := range l.Lags() {
				l.Names = append(l.Names, strconv.Itoa(lag))
			}
		case "runMean":
			l.X, l.Transform = k.series("v"), lagged.Mean(k.lags("lags"))
		default:
			k.crossBasis(l)
		}
	})
	if k.err == nil && l.Transform.Columns() > maxLaggedColumns {
		k.fail(at.Errorf("%s() has %d columns, past the limit of %d\nAsk for fewer lags, or smaller bases.", at.Text, l.Transform.Columns(), maxLaggedColumns))
	}
	if k.fail(c.TimeErr); k.err != nil {
		return nil, k.err
	}
	for column := range l.Transform.Columns() {
		n := c.node(at, Number, nil, l.X)
		n.lag, n.part, n.blanks = l, column, true
		l.Columns = append(l.Columns, n)
	}
	c.Lags = append(c.Lags, l)
	return l, nil
}

// lagInExpression compiles a call that gives one number for each row.
func lagInExpression(c *call) (*Node, error) {
	l, err := c.Lag(c.at)
	if err != nil {
		return nil, err
	}
	if len(l.Columns) > 1 {
		return nil, c.at.Errorf("%s has a column for each lag, so it is supported only as a term\nPut the function inside, as in Lag(log(x), 0:2), or take one lag.", c.at)
	}
	return l.Columns[0], nil
}

// series compiles the argument that is lagged.
func (c *call) series(name string) *Node {
	x := c.perRow(name)
	switch {
	case c.err != nil:
	case x.constant:
		c.fail(c.Named[name].Errorf("%s() needs a column, not a constant", c.at.Text))
	case x.Type.Categorical():
		c.fail(Worst(c.CheckBare(x), c.Named[name].Errorf(
			"%s() needs numbers, but %s is %s\nLag a condition, as in Lag(%[2]s == \"a\", 1). For codes, write factor(Lag(x, 1)).", c.at.Text, x.Syntax, x.Type)))
	}
	return x
}

// lags compiles whole numbers. They are 0 alone if the argument is absent or at fault.
func (c *call) lags(name string) (lags []int) {
	values := c.numbers(name)
	if c.has(name) && c.err == nil && (len(values) == 0 || slices.ContainsFunc(values, func(x float64) bool { return x != math.Trunc(x) || math.Abs(x) > maxLag })) {
		c.fail(c.Named[name].Errorf("%s of %s() must be whole numbers from -%d to %[3]d", name, c.at.Text, maxLag))
	}
	if !c.has(name) || c.err != nil {
		return []int{0}
	}
	for _, x := range values {
		lags = append(lags, int(x))
	}
	return lags
}

// groups compiles one variable, or a list of them.
func (c *call) groups() (nodes []*Node) {
	at := c.Named["group"]
	if at == nil {
		return nil
	}
	variables := []*syntax.Node{at}
	if IsCall(at, "list") {
		variables = at.Args
	} else if at.Is(syntax.Binary, "+") || at.Is(syntax.Binary, ":") {
		c.fail(at.Errorf("this would be arithmetic, and not a group for each combination\nWrite list(a, b)."))
	}
	for _, variable := range variables {
		n, err := c.Compile(variable)
		switch {
		case err != nil:
		case n.constant:
			err = variable.Errorf("the group of %s() must be a column, not a constant\nLeave out any quotes. For several lags, write c(1, 2).", c.at.Text)
		case n.Lags(nil) != nil:
			err = variable.Errorf("the group of %s() cannot depend on a lag", c.at.Text)
		default:
			err = notRows(n)
		}
		c.fail(err)
		nodes = append(nodes, n)
	}
	return nodes
}

// Lags appends the calls that n reads, each after any that its own arguments read.
func (n *Node) Lags(to []*Lag) []*Lag {
	if n == nil || n.lag != nil && slices.Contains(to, n.lag) {
		return to
	}
	for _, arg := range n.args {
		to = arg.Lags(to)
	}
	if n.lag == nil {
		return to
	}
	return append(to, n.lag)
}

// Reach returns the least and the greatest lag at which n reads a column.
func (n *Node) Reach(column int) (least, most int, reads bool) {
	least, most, reads = math.MaxInt32, math.MinInt32, n.Column == column
	if reads {
		return 0, 0, true
	}
	for _, arg := range n.args {
		if lo, hi, found := arg.Reach(column); found {
			least, most, reads = min(least, lo), max(most, hi), true
		}
	}
	if n.lag != nil && reads {
		least, most = least+slices.Min(n.lag.Lags()), most+slices.Max(n.lag.Lags())
	}
	return least, most, reads
}

// Linear reports whether n is a column, or lags or means of one.
func (n *Node) Linear() bool {
	return n.Column >= 0 || n.lag != nil && n.lag.Exposure == nil && n.lag.X.Linear()
}
