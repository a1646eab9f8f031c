package formula

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"bigfit/colstore"
	"bigfit/internal/formula/expr"
	"bigfit/internal/formula/syntax"
	"bigfit/internal/text/suggest"
	"bigfit/internal/text/usage"
)

// Exposure is a column, as the terms that use it see it.
type Exposure struct {
	Name   string
	Terms  []Term
	Others []string // the columns that share a term with it

	// Lagged is set if a term reads it at other lags than 0, from Least to Most.
	Lagged      bool
	Least, Most int
	Cross       bool // it is in a cross-basis
	Curved      bool // its effect is not a straight line

	Levels  []string    // if it is text or is made a factor, with any baseline first
	Range   *[2]float64 // in the rows fitted, if known
	Integer bool
	Seconds float64 // in one of its units, if it holds dates or timestamps
	// Reference is the value that its terms measure effects against, or NaN if they have none.
	Reference float64

	node   *expr.Node
	frozen *Frozen // with its terms alone
	listed bool    // its Levels are a factor's own
}

// Exposures names the columns that the model's terms use.
func (z *Frozen) Exposures() (names []string) {
	for _, position := range columnsOf(z.plan.regressors()...) {
		names = append(names, z.learned.columns[position].Name)
	}
	return names
}

// Exposure finds the terms that use a column.
func (z *Frozen) Exposure(name string) (*Exposure, error) {
	position := slices.IndexFunc(z.learned.columns, func(c expr.Column) bool { return c.Name == name || syntax.QuoteName(c.Name) == name })
	for _, v := range z.plan.variables { // a factor's term may stand for its column
		if position < 0 && v.label == name && v.role == factorRole && (v.node.Source() != nil || v.node.Origins() != nil) {
			position = columnsOf(v.node)[0]
		}
	}
	uses := func(nodes ...*expr.Node) bool { return slices.Contains(columnsOf(nodes...), position) }
	if uses(z.plan.absorbedNodes()...) {
		return nil, usage.Errorf("effects do not combine with a column after the bar, as %q is\n  List the absorbed effects with bigfit summary --effects.", name)
	}
	if !uses(z.plan.regressors()...) {
		advice := "Give a column, not a term. They are " + strings.Join(z.Exposures()[:min(len(z.Exposures()), 12)], ", ") + "."
		if closest, found := suggest.Closest(name, z.Exposures()); found {
			advice = fmt.Sprintf("Did you mean %q?", closest)
		}
		return nil, usage.Errorf("no term of the model uses a column %q\n  %s", name, advice)
	}
	column, p := z.learned.columns[position], *z.plan
	e := &Exposure{Name: column.Name, Range: column.Range, Integer: column.Integer, node: z.columnNode(column.Name), frozen: &Frozen{learned: z.learned, plan: &p, p: z.p, width: z.width}}
	p.intercept, p.absorbed, p.terms, p.variables = false, nil, nil, make([]*variable, len(p.variables))
	p.offsets = slices.DeleteFunc(slices.Clone(p.offsets), func(n *expr.Node) bool { return !uses(n) })
	for slot := range p.variables {
		p.variables[slot] = new(variable)
	}
	for _, t := range z.plan.terms {
		if slices.ContainsFunc(t.parts, func(one part) bool { return uses(one.nodes()...) }) {
			p.terms, e.Terms = append(p.terms, t), append(e.Terms, t.coefficients())
			for _, one := range t.parts {
				p.variables[one.slot] = one.variable
			}
		}
	}
	for _, other := range columnsOf(p.regressors()...) {
		if z.learned.columns[other].Kind == colstore.SparseRow {
			return nil, usage.Errorf("effects do not combine with sparse rows, as column %q holds\n  Read the coefficients from bigfit summary --csv.", z.learned.columns[other].Name)
		} else if other != position {
			e.Others = append(e.Others, z.learned.columns[other].Name)
		}
	}
	e.describe(position)
	return e, nil
}

func (z *Frozen) columnNode(name string) *expr.Node {
	n, _ := expr.NewCompiler(z.learned.columns, expr.Facts{}).Compile(syntax.Verbatim("", name)) // the formula has compiled it
	return n
}

func (e *Exposure) describe(position int) {
	p := e.frozen.plan
	e.Least, e.Most = reach(p.regressors(), position)
	e.Lagged, e.Levels = e.Least != 0 || e.Most != 0, e.frozen.learned.columns[position].Values
	if e.Levels == nil {
		e.Levels = p.spec.Scope[e.Name].Levels
	}
	e.Seconds = map[expr.Type]float64{expr.Date: 86400, expr.Timestamp: 1}[e.node.Type]
	for _, v := range p.variables {
		if v.label == "" || !slices.Contains(columnsOf(v.nodes()...), position) {
			continue
		}
		switch source, b := v.node.Source(), v.curve(); {
		case v.role == factorRole && source != nil && source.Column == position:
			e.Levels, e.listed = v.levels, true
		case v.role == factorRole && v.node.Origins() != nil && !e.listed:
			e.Levels, e.Reference = v.node.Origins(), math.NaN()
		case v.lag != nil && b != nil:
			if e.Cross, e.Curved = true, e.Curved || b.Columns() > 1 || b.Knots != nil; b.X.Column != position {
				e.Reference = math.NaN()
			} else if e.Reference == 0 {
				e.Reference = b.Reference
			}
		case v.role == factorRole || v.role == basisRole || !v.node.Linear():
			e.Reference = math.NaN()
		}
		// The column's range is that of the whole table, but a spline's boundary is the subset's.
		if b := v.basis; b != nil && b.Spline && v.node.Column == position && p.subset != nil && e.Range != nil {
			e.Range = &[2]float64{max(e.Range[0], b.Lo), min(e.Range[1], b.Hi)}
		}
	}
	if p.offsets != nil || e.node.Type != expr.Number {
		e.Reference = math.NaN()
	}
	e.Curved = e.Curved || e.Reference != 0
}

// indirectText returns the positions of the columns that terms use, but not as a factor.
func (p *plan) indirectText() []int {
	direct := map[int]bool{}
	for _, v := range p.variables {
		if source := v.node.Source(); source != nil {
			direct[source.Column] = true
		}
	}
	return slices.DeleteFunc(columnsOf(p.regressors()...), func(position int) bool { return direct[position] })
}

func fewValues(stats *colstore.Stats) (values []string) {
	const most = 200
	for k := 0; k < len(stats.Levels) && len(stats.Levels) <= most; k++ {
		values = append(values, stats.Levels[k].Text)
	}
	return values
}

// reach returns the least and the greatest lag at which the nodes read any of the columns.
func reach(nodes []*expr.Node, positions ...int) (least, most int) {
	least, most = math.MaxInt32, math.MinInt32
	for _, n := range nodes {
		for _, position := range positions {
			if lo, hi, reads := n.Reach(position); reads {
				least, most = min(least, lo), max(most, hi)
			}
		}
	}
	return least, most
}

// Label writes one of the column's numbers as Contrasts takes it.
func (e *Exposure) Label(x float64) string {
	if e.node.Type == expr.Number {
		return strconv.FormatFloat(x, 'g', 15, 64)
	}
	return e.node.Label(x)
}

// Parse is the inverse of Label. It gives NaN for a column of text.
func (e *Exposure) Parse(text string) float64 { return e.node.Parse(text) }

// Coding writes out what the term that has coefficient j took from the data, the names of its coefficients aside.
// Where two models have the same, the coefficient means the same. It also returns the knots of any basis in it.
func (z *Frozen) Coding(j int) (text string, spline []float64) {
	for _, one := range z.plan.termOf(j).parts {
		if text += fmt.Sprintln(one.node.Coding(), one.levels[:min(one.skip, len(one.levels))]); one.basis != nil {
			text += fmt.Sprintln(one.basis.Knots)
		} else if one.polynomial {
			text += fmt.Sprintln(one.levels)
		}
		if b := one.curve(); b != nil && b.Spline {
			spline = b.Knots
		}
	}
	return text, spline
}
