package expr

import (
	"math"
	"slices"

	"bigfit/internal/formula/syntax"
)

// maxOperations bounds the nodes that are evaluated, each of which has a buffer.
const maxOperations = 30_000

// Compiler compiles expressions against one set of columns and facts.
type Compiler struct {
	Subsetted bool // facts come from a subset of the rows, unless they are asked for BeforeSubset
	// TimeErr is what compiling the time gave. Lags go by that, so they wait while it does.
	TimeErr error

	Declared map[string]Declaration // by column

	Requests []Request
	Lags     []*Lag
	Notes    []string // what the user should hear about, possibly with repeats

	// scope begins the key of each fact. Facts learned from different rows need different scopes.
	scope      string
	columns    []Column
	positions  map[string]int // -1 for a name that several columns share
	loaded     map[int]*Node
	facts      Facts
	requested  map[string]bool
	nodes      int
	operations int
	constants  int // elements made so far in constant vectors
}

// NewCompiler returns a Compiler that knows the given facts.
func NewCompiler(columns []Column, facts Facts) *Compiler {
	c := &Compiler{columns: columns, facts: facts, loaded: map[int]*Node{}, requested: map[string]bool{}}
	c.positions = make(map[string]int, len(columns))
	for i, column := range columns {
		if _, shared := c.positions[column.Name]; shared {
			i = -1
		}
		c.positions[column.Name] = i
	}
	return c
}

// BeforeSubset makes what compile learns come from every row.
func (c *Compiler) BeforeSubset(compile func()) {
	outer := c.scope
	if c.Subsetted {
		c.scope = "before the subset, "
	}
	compile()
	c.scope = outer
}

// Compile compiles an expression that has one value per row.
func (c *Compiler) Compile(at *syntax.Node) (*Node, error) {
	if err := at.CheckHeight(); err != nil {
		return nil, err
	}
	n, err := c.compile(at)
	if err != nil {
		return nil, err
	}
	return n, Worst(perRow(n), c.count(n))
}

// count charges an expression's operations against the limit.
func (c *Compiler) count(n *Node) error {
	if c.operations += n.operations(); c.operations > maxOperations {
		return n.Syntax.Errorf("the formula is past the limit of %d operations\nCompute some values as columns of the data instead.", maxOperations)
	}
	return nil
}

// Number compiles an expression that has one numeric value per row.
func (c *Compiler) Number(at *syntax.Node) (*Node, error) {
	n, err := c.Compile(at)
	if err != nil {
		return nil, err
	}
	return n, c.numeric(n, at)
}

// perRow refuses a constant vector where R would recycle it along the rows.
func perRow(nodes ...*Node) error {
	for _, n := range nodes {
		if n.constant && n.length() != 1 {
			return n.Syntax.Errorf("expected one value here, but found %d\nTo test against several values, use %%in%%.", n.length())
		}
	}
	return nil
}

// compile may also return a constant vector of any length.
func (c *Compiler) compile(at *syntax.Node) (*Node, error) {
	switch at.Kind {
	case syntax.Name:
		return c.name(at)
	case syntax.Number:
		n := c.numberConstant(at, Number, at.Value)
		n.integer = at.Integer
		return n, nil
	case syntax.String:
		return c.textConstant(at, at.Text), nil
	case syntax.Keyword:
		return c.keyword(at), nil
	case syntax.Paren:
		return c.compile(at.Args[0])
	case syntax.Call:
		return c.function(at)
	case syntax.Index:
		return nil, at.IndexError()
	}
	if at.Text == "~" {
		return nil, at.Errorf("unexpected ~\nA formula has one ~, between the outcome and the predictors.")
	}
	args, err := c.compileAll(at.Args)
	if err != nil {
		return nil, err
	}
	if at.Kind == syntax.Unary {
		return c.unary(at, args[0])
	}
	return c.binary(at, args[0], args[1])
}

func (c *Compiler) compileAll(all []*syntax.Node) (nodes []*Node, worst error) {
	for _, at := range all {
		n, err := c.compile(at)
		nodes, worst = append(nodes, n), Worst(worst, err)
	}
	return nodes, worst
}

func (c *Compiler) keyword(at *syntax.Node) *Node {
	switch at.Text {
	case "TRUE", "T":
		return c.numberConstant(at, Logical, 1)
	case "FALSE", "F":
		return c.numberConstant(at, Logical, 0)
	case "pi":
		return c.numberConstant(at, Number, math.Pi)
	case "Inf":
		return c.numberConstant(at, Number, math.Inf(1))
	case "NaN":
		return c.numberConstant(at, Number, math.NaN())
	case "NULL":
		return c.numberConstant(at, Logical)
	}
	return c.numberConstant(at, Logical, math.NaN())
}

func (c *Compiler) node(at *syntax.Node, t Type, start func() step, args ...*Node) *Node {
	c.nodes++
	return &Node{Type: t, Syntax: at, Column: -1, id: c.nodes - 1, start: start, args: args}
}

func stateless(s step) func() step { return func() step { return s } }

func (c *Compiler) numberConstant(at *syntax.Node, t Type, values ...float64) *Node {
	n := c.node(at, t, stateless(func(out *Vector, _ []*Vector) { fill(out.Numbers, values[0]) }))
	n.constant, n.numbers, n.blanks = true, values, slices.ContainsFunc(values, math.IsNaN)
	return n
}

func (c *Compiler) textConstant(at *syntax.Node, values ...string) *Node {
	n := c.node(at, Text, func() step {
		levels := Dictionary{Values: [][]byte{[]byte(values[0])}}
		return func(out *Vector, _ []*Vector) {
			out.Levels = levels
			clear(out.Codes)
		}
	})
	n.constant, n.texts = true, values
	return n
}

// apply makes a numeric node from a step that works element by element on
// numeric arguments. If they are all constant, so is the result.
func (c *Compiler) apply(at *syntax.Node, t Type, s step, args ...*Node) (*Node, error) {
	length := 0
	for _, arg := range args {
		if err := c.numeric(arg, at); err != nil {
			return nil, err
		}
		length = max(length, arg.length())
	}
	if slices.ContainsFunc(args, func(arg *Node) bool { return !arg.constant }) {
		return c.node(at, t, stateless(s), args...), perRow(args...)
	}
	if err := c.reserve(at, float64(length)); err != nil {
		return nil, err
	}
	out, in := &Vector{Numbers: make([]float64, length)}, make([]*Vector, len(args))
	for k, arg := range args {
		if arg.length() != 1 && arg.length() != length {
			return nil, at.Errorf("the vectors here have different lengths, %d and %d", arg.length(), length)
		}
		in[k] = &Vector{Numbers: slices.Repeat(arg.numbers, length/max(arg.length(), 1))}
	}
	s(out, in)
	return c.numberConstant(at, t, out.Numbers...), nil
}

// each turns a function of one number into a step.
func each(f func(float64) float64) step {
	return func(out *Vector, in []*Vector) {
		for i, x := range in[0].Numbers {
			out.Numbers[i] = f(x)
		}
	}
}

// pairs turns a function of two numbers into a step.
func pairs(f func(a, b float64) float64) step {
	return func(out *Vector, in []*Vector) {
		dst, a, b := operands(out, in)
		for i := range dst {
			dst[i] = f(a[i], b[i])
		}
	}
}

func operands(out *Vector, in []*Vector) (dst, a, b []float64) {
	return out.Numbers, in[0].Numbers[:len(out.Numbers)], in[1].Numbers[:len(out.Numbers)]
}

func truth(b bool) float64 {
	var i int
	if b {
		i = 1
	}
	return float64(i)
}
