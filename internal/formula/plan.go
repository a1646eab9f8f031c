package formula

import (
	"fmt"
	"slices"

	"bigfit/internal/formula/expr"
	"bigfit/internal/formula/smooth"
	"bigfit/internal/formula/syntax"
	"bigfit/internal/formula/terms"
)

// plan is a formula compiled against columns and facts. While facts are
// pending, the nodes that need them are nil.
type plan struct {
	*Formula
	compiler *expr.Compiler

	filter        *expr.Node
	time          *expr.Node // nil if lags go by the rows' order
	response      response
	weight        *expr.Node
	clusters      [][]*expr.Node // the variables of each way
	clusterLabels []string
	strata        []*expr.Node
	offsets       []*expr.Node
	variables     []*variable
	absorbed      []absorbedFactor
	removed       []*expr.Node // in no term; as in R, their missing rows are still left out

	intercept bool
	terms     []term
}

type role uint8

const (
	scalarRole role = iota
	factorRole
	basisRole
	rowsRole
	laggedRole // several columns of a call of Lag or crossbasis
	// polynomialRole is that of an ordered factor in a term that takes its contrasts. The variable's own is factorRole.
	polynomialRole
)

// variable is a predictor in at least one term, or an outcome that has levels.
type variable struct {
	label string
	role  role
	node  *expr.Node // of a basis, its argument
	basis *expr.Basis
	lag   *expr.Lag // of a cross-basis or several lags, whose first column is node

	// Of a thin plate in two variables, which has no basis.
	second  *expr.Node
	surface *smooth.Surface

	// Of a call of i(), which is a factor.
	indicators *expr.Indicators
	times      *variable // the number that multiplies it, which comes next among the variables; may be nil
	omitted    int       // how many of its first levels the call leaves out

	levels   []string         // of a factor, the baseline first
	level    map[string]int32 // inverse of levels
	open     bool             // only random effects have it, so a prediction takes a new level as zero
	features featureRange     // of a sparse row
	// polynomials has the contrasts of each level, if some term takes them.
	polynomials [][]float64
}

func (v *variable) nodes() []*expr.Node {
	if v.lag != nil {
		return v.lag.Columns
	}
	if v.second != nil {
		return []*expr.Node{v.node, v.second}
	}
	return []*expr.Node{v.node}
}

// curve returns the variable's basis, or that of a cross-basis's exposure, or nil.
func (v *variable) curve() *expr.Basis {
	if v.lag != nil {
		return v.lag.Exposure
	}
	return v.basis
}

// featureRange is the indices of a sparse-row column that have coefficients.
type featureRange struct {
	First int32 `json:"first"`
	Last  int32 `json:"last"`
}

// learnsLevels is false for a logical value, which always has both.
func (v *variable) learnsLevels() bool { return v.role == factorRole && v.node.Type != expr.Logical }

// compile returns a usable plan along with expr.ErrPending, but not with other errors.
func (f *Formula) compile(columns []expr.Column, facts expr.Facts) (*plan, error) {
	model, err := terms.Expand(f.outcome, f.right, f.dot(columns))
	if err != nil {
		return nil, err
	}
	p := &plan{Formula: f, compiler: f.newCompiler(columns, facts), intercept: model.Intercept && !f.stratified() && !f.absorbsIntercept()}
	p.compiler.Notes, p.compiler.Subsetted = model.Notes, f.subset != nil
	all := func() {
		err = expr.Worst(p.compileTime(), p.compileFilter(), p.compileResponse(), p.compileTerms(model), p.compileBar(), p.compileOptions())
	}
	if f.spec.FromR {
		p.compiler.BeforeSubset(all)
	} else {
		all()
	}
	return p, err
}

// dot lists the columns that . stands for: all but row names, those in the outcome, absorbed factors and Spec.By.
func (f *Formula) dot(columns []expr.Column) (names []string) {
	excluded := map[string]bool{"": true}
	f.outcome.Walk(func(n *syntax.Node) {
		if n.Kind == syntax.Name {
			excluded[n.Text] = true
		}
	})
	grouping := append(f.spec.Scope.byVariables(f.spec.By), syntax.Verbatim("by", f.spec.By))
	for _, term := range f.bar {
		grouping = append(grouping, term.variables...)
	}
	for _, at := range grouping {
		excluded[at.Text] = excluded[at.Text] || at.Kind == syntax.Name
	}
	for _, column := range columns {
		if !excluded[column.Name] && !f.spec.Scope[column.Name].Aside {
			names = append(names, column.Name)
		}
	}
	return names
}

func (p *plan) compileFilter() (err error) {
	if p.subset != nil {
		p.filter, err = p.condition(p.subset)
	}
	return err
}

func (p *plan) compileOptions() (worst error) {
	if p.spec.Weights != "" {
		at, err := p.option("weights", p.spec.Weights)
		if err != nil {
			return err
		}
		p.weight, worst = p.compiler.Number(at)
	}
	if p.spec.Offset != "" {
		at, err := p.option("offset", p.spec.Offset)
		if err != nil {
			return err
		}
		if expr.IsCall(at, "offset") && len(at.Args) == 1 {
			at = at.Args[0]
		}
		offset, err := p.compiler.Number(at)
		p.offsets, worst = append(p.offsets, offset), expr.Worst(worst, err)
	}
	if p.spec.Serial {
		p.clusters = [][]*expr.Node{{p.time}}
		if series := p.series(); series != nil {
			p.clusters = append(p.clusters, series)
		}
		return worst
	}
	return expr.Worst(worst, p.compileClusterOptions())
}

// option reads text as a column's name if it is one, or is no expression.
func (p *plan) option(title, text string) (*syntax.Node, error) {
	name := syntax.Verbatim(title, text)
	if p.compiler.Has(text) {
		return name, nil
	}
	if at, err := p.spec.Scope.parse(title, text); err == nil && at.Kind != syntax.Number {
		return at, nil
	}
	return nil, p.compiler.Unknown(name)
}

// key compiles an expression whose values only sort rows into groups.
func (p *plan) key(at *syntax.Node) (*expr.Node, error) {
	n, err := p.compiler.Compile(at)
	if err == nil && n.Type == expr.SparseRow {
		return nil, at.Errorf("a column of sparse rows cannot group rows")
	}
	return n, err
}

// factors lists the variables whose levels come from the data.
func (p *plan) factors() []*variable {
	all := slices.DeleteFunc(slices.Clone(p.variables), func(v *variable) bool { return !v.learnsLevels() })
	if p.response.classes != nil {
		all = append(all, p.response.classes)
	}
	return all
}

// regressors lists the nodes that make the columns and the offset.
func (p *plan) regressors() []*expr.Node {
	nodes := slices.Clone(p.offsets)
	for _, v := range p.variables {
		if v.label != "" { // else it has been absorbed
			nodes = append(nodes, v.nodes()...)
		}
	}
	return nodes
}

// predictors lists the nodes that a prediction needs.
func (p *plan) predictors() []*expr.Node { return append(p.regressors(), p.absorbedNodes()...) }

// batched lists the nodes that fill a fit's batches, the clusters aside.
func (p *plan) batched() []*expr.Node {
	nodes := slices.Concat(p.response.nodes(), p.regressors(), p.strata)
	if p.spec.Weights != "" {
		nodes = append(nodes, p.weight)
	}
	return nodes
}

// fitted lists the nodes that a fit needs, the filter aside.
func (p *plan) fitted() []*expr.Node {
	return slices.Concat(p.batched(), p.absorbedNodes(), slices.Concat(p.clusters...))
}

// everything lists the nodes that decide which rows a fit has, and what they hold.
func (p *plan) everything() []*expr.Node {
	return slices.Concat(p.fitted(), p.removed, []*expr.Node{p.filter})
}

// columnsOf returns the positions of the columns that nodes read, ascending.
func columnsOf(nodes ...*expr.Node) (positions []int) {
	for _, n := range nodes {
		if n != nil {
			positions = n.Columns(positions)
		}
	}
	slices.Sort(positions)
	return slices.Compact(positions)
}

// subject names a node in a message.
func subject(n *expr.Node) string {
	if n.Column >= 0 {
		return fmt.Sprintf("column %q", n.Syntax.Text)
	}
	return n.Syntax.String()
}
