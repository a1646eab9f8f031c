// Package expr compiles R expressions over the columns of a table, and
// evaluates them a run of rows at a time.
//
// Whatever an expression takes from the data as a whole, such as a mean or the
// knots of a spline, is a fact. Compiling records a Request for each fact that
// it lacks and returns ErrPending; the caller learns those and compiles again.
// The same facts always give the same values for a row.
package expr

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"bigfit/colstore"
	"bigfit/internal/formula/lagged"
	"bigfit/internal/formula/syntax"
)

// Type is the type of an expression's values.
type Type uint8

// The first four types are held as numbers, with NaN for missing.
const (
	Number Type = iota
	Logical
	Date
	Timestamp
	Text
	Factor
	SparseRow
)

var typeOfKind = map[colstore.Kind]Type{
	colstore.Number: Number, colstore.Logical: Logical, colstore.Date: Date,
	colstore.Timestamp: Timestamp, colstore.Text: Text, colstore.SparseRow: SparseRow,
}

func (t Type) String() string {
	return [...]string{"a number", "a logical value", "a date", "a timestamp", "text", "a factor", "a sparse row"}[t]
}

// Numeric reports whether values are held in Vector.Numbers.
func (t Type) Numeric() bool { return t <= Timestamp }

// Categorical reports whether values are held in Vector.Codes.
func (t Type) Categorical() bool { return t == Text || t == Factor }

func (t Type) temporal() bool { return t == Date || t == Timestamp }

// Node is a compiled expression. It is immutable.
type Node struct {
	Type   Type
	Syntax *syntax.Node
	// Column is the position of the column that this node is, or -1.
	Column int

	id      int
	args    []*Node
	start   func() step // makes one evaluator's step, with that evaluator's state
	integer bool        // R would hold the values as integers, and print them in full
	order   order       // of the levels; nil is byte order
	listed  []string    // every level, used or not, where the formula lists them
	origins []string    // the values of its argument that become its levels, if they are listed
	ordered bool        // the levels can be compared, and take polynomial contrasts
	source  *Node       // what a factor has exactly the values of, if anything
	blanks  bool        // gives NA for some valid inputs, as cut does outside its breaks
	chooses bool        // ifelse: only the chosen branch matters to a row
	learned any         // what its step took from the data, if anything

	lag  *Lag // the call that it is a column of, if any
	part int

	constant bool
	numbers  []float64
	texts    []string
}

// step computes a node's values from those of its arguments. out has the right length.
type step func(out *Vector, in []*Vector)

type order func(a, b string) int

// SortLevels puts the distinct values of a categorical node in R's order.
func (n *Node) SortLevels(levels []string) { slices.SortFunc(levels, n.levelOrder()) }

// Origins returns the column's values behind the levels of a factor such as factor(x, levels, labels), or nil.
func (n *Node) Origins() []string {
	for n.origins == nil && n.source != nil {
		n = n.source
	}
	if n.origins == nil || n.args[0].Source() == nil {
		return nil
	}
	return n.origins
}

// Ordered reports whether the node is an ordered factor.
func (n *Node) Ordered() bool { return n.ordered }

func (n *Node) levelOrder() order {
	if n.order == nil {
		return strings.Compare
	}
	return n.order
}

func listedOrder(levels []string) order {
	rank := positions(levels)
	return func(a, b string) int { return cmp.Compare(rank[a], rank[b]) }
}

// Source returns the column whose distinct values are this node's, or nil.
func (n *Node) Source() *Node {
	for n != nil && n.Column < 0 {
		n = n.source
	}
	return n
}

// Label returns the level that factor gives to a value of this numeric node.
func (n *Node) Label(x float64) string {
	switch n.Type {
	case Logical:
		if x != 0 {
			return "TRUE"
		}
		return "FALSE"
	case Date:
		return timeOf(x, Date).Format("2006-01-02")
	case Timestamp:
		return timeOf(x, Timestamp).Format("2006-01-02 15:04:05")
	}
	return syntax.FormatNumber(x, n.integer)
}

// Parse is the inverse of Label. It gives NaN for text that is no such value.
func (n *Node) Parse(text string) float64 {
	switch n.Type {
	case Number:
		return parseNumber(text)
	case Logical:
		return parseLogical(text)
	case Date, Timestamp:
		return parseTime(text, layouts) / seconds(n.Type)
	}
	return math.NaN()
}

// Columns appends the position of each column that n reads, repeats included.
func (n *Node) Columns(to []int) []int {
	if n.Column >= 0 {
		return append(to, n.Column)
	}
	for _, arg := range n.args {
		to = arg.Columns(to)
	}
	return to
}

// MakesMissing reports whether n can be NA in a row where no column is.
func (n *Node) MakesMissing() bool {
	return n.blanks || slices.ContainsFunc(n.args, (*Node).MakesMissing)
}

// Coding writes out all that n has taken from the data, to compare it with another compilation.
func (n *Node) Coding() string {
	text := fmt.Sprint(n.numbers, n.texts, n.learned)
	if n.lag != nil && n.lag.Exposure != nil {
		text += fmt.Sprint(n.lag.Exposure.Knots, n.lag.Transform.(lagged.Cross).Weights)
	}
	for _, arg := range n.args {
		text += arg.Coding()
	}
	return text
}

func (n *Node) operations() (count int) {
	for _, arg := range n.args {
		count += arg.operations()
	}
	return count + int(truth(n.Column < 0))
}

func (n *Node) length() int { return len(n.numbers) + len(n.texts) }
