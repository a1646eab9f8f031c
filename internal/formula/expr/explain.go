package expr

import (
	"bigfit/internal/formula/lagged"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// Missing reports whether n is NA in row i of the run, as opposed to having a
// value or being a NaN that some function made from values that were present.
func (e *Evaluator) Missing(n *Node, i int) bool {
	if !e.Eval(n).absent(i) {
		return false
	}
	if n.Column >= 0 || n.constant {
		return true
	}
	if n.lag != nil {
		return lagged.Missing(e.Eval(n).Numbers[i])
	}
	inherited := false
	for _, arg := range e.relevant(n, i) {
		if e.Missing(arg, i) {
			return true
		}
		inherited = inherited || e.Eval(arg).absent(i)
	}
	return n.blanks && !inherited
}

// relevant returns the arguments that decide n's value in row i.
func (e *Evaluator) relevant(n *Node, i int) []*Node {
	if !n.chooses {
		return n.args
	}
	switch test := e.Eval(n.args[0]).Numbers[i]; {
	case math.IsNaN(test):
		return n.args[:1]
	case test != 0:
		return n.args[1:2]
	}
	return n.args[2:]
}

// Describe gives n's value in row i and the values of the columns behind it,
// as in `log(x) is -Inf, where column "x" is 0`.
func (e *Evaluator) Describe(n *Node, i int) string {
	if n.Column >= 0 {
		return fmt.Sprintf("column %q is %s", n.Syntax.Text, e.value(n, i))
	}
	const most = 5
	var columns []string
	var visit func(*Node)
	visit = func(m *Node) {
		if m.Column >= 0 && len(columns) < most && !slices.Contains(columns, e.Describe(m, i)) {
			columns = append(columns, e.Describe(m, i))
		}
		for k := 0; m.lag == nil && k < len(m.args); k++ { // a lag's values are from other rows
			visit(m.args[k])
		}
	}
	visit(n)
	text := fmt.Sprintf("%s is %s", n.Syntax, e.value(n, i))
	if len(columns) > 0 {
		text += ", where " + strings.Join(columns, " and ")
	}
	return text
}

func (e *Evaluator) value(n *Node, i int) string {
	v := e.Eval(n)
	switch {
	case e.Missing(n, i):
		return "NA"
	case v.absent(i) && n.Type.Categorical():
		return "undefined"
	case v.absent(i):
		return "NaN"
	case n.Type.Categorical():
		return strconv.Quote(string(v.Levels.Values[v.Codes[i]]))
	}
	return n.Label(v.Numbers[i])
}
