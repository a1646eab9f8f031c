package formula

import (
	"fmt"
	"slices"
	"strings"

	"bigfit/colstore"
	"bigfit/internal/formula/expr"
	"bigfit/internal/formula/syntax"
)

// widened returns z for a table in which columns have been widened since the fit.
// That is sound for one that only groups rows, or gives levels that read the same as text.
func (z *Frozen) widened(t *Table) (*Frozen, error) {
	l, changed := z.learned, false
	l.columns = slices.Clone(l.columns)
	stored := map[string]*colstore.Column{}
	for k := range slices.Backward(t.Columns()) {
		stored[t.Columns()[k].Name] = &t.Columns()[k]
	}
	for position, was := range l.columns {
		now := stored[was.Name]
		if now == nil || now.Kind == was.Kind || now.Stats.Missing == t.Rows() {
			continue
		}
		sameLabels := was.Integer || was.Kind == colstore.Logical || was.Kind == colstore.Date
		if factor, value := z.uses(was.Name); now.Kind != colstore.Text || value || factor && !sameLabels {
			cause := ""
			if stray := now.Stats.Stray; stray != nil {
				cause = fmt.Sprintf(" (see %q at %s:%d)", stray.Value, stray.File, stray.Line)
			}
			return nil, fmt.Errorf("column %q was %s when the model was fitted, and has since been widened to %s%s\n"+
				"  If that is a mistake, take it back with bigfit undo. If not, refit --refreeze codes the column afresh.", was.Name, was.Kind, now.Kind, cause)
		}
		l.columns[position], changed = expr.Column{Name: was.Name, Kind: colstore.Text}, true
	}
	if !changed {
		return z, nil
	}
	return newFrozen(z.plan.Formula, l)
}

// uses reports whether a column is made a factor, and whether it serves as more than that, a stratum or a cluster.
func (z *Frozen) uses(name string) (factor, value bool) {
	unexplained, spec := 0, z.plan.spec
	visit := func(n *syntax.Node) {
		isFactor := len(n.Args) == 1 && (expr.IsCall(n, "factor") || expr.IsCall(n, "as.factor"))
		for _, arg := range n.Args {
			if arg.Is(syntax.Name, name) && (isFactor || expr.IsCall(n, "strata") || expr.IsCall(n, "cluster")) {
				factor, unexplained = factor || isFactor, unexplained-1
			}
		}
		if n.Is(syntax.Name, name) || n.Is(syntax.Name, ".") {
			unexplained++
		}
	}
	for _, root := range []*syntax.Node{z.plan.outcome, z.plan.right, z.plan.subset} {
		if root != nil {
			root.Walk(visit)
		}
	}
	for _, term := range z.plan.bar {
		for _, at := range slices.Concat(term.slopes, term.variables) {
			if at.Is(syntax.Name, name) && slices.Contains(term.variables, at) {
				factor = true
			} else {
				at.Walk(visit)
			}
		}
	}
	return factor, unexplained > 0 || slices.ContainsFunc([]string{spec.Weights, spec.Offset, spec.Time}, func(text string) bool { return strings.Contains(text, name) })
}
