package formula

import (
	"context"
	"errors"
	"maps"
	"slices"

	"bigfit/colstore"
	"bigfit/engine/design"
	"bigfit/internal/formula/expr"
	"bigfit/internal/formula/syntax"
)

// Coverage says which rows a model is applied to. The zero value is all that have its inputs.
type Coverage struct {
	Observed bool   // only those that have an outcome and a weight too
	InSample bool   // only those that a fit would use, or leave out for their zero weight
	Subset   string // only those where this is true, in place of the fit's
}

// needs lists the nodes that a row must have, besides the inputs.
func (c Coverage) needs(p *plan) []*expr.Node {
	switch {
	case c.InSample:
		return slices.Concat(p.fitted(), p.removed)
	case c.Observed:
		return p.observed()
	}
	return nil
}

// observed lists the nodes that say what happened in a row.
func (p *plan) observed() []*expr.Node {
	nodes := append(p.response.nodes(), p.strata...)
	if p.spec.Weights != "" {
		nodes = append(nodes, p.weight)
	}
	return nodes
}

// Inputs gives the kind of each of the model's columns that it needs in such rows.
func (z *Frozen) Inputs(c Coverage) map[string]colstore.Kind {
	nodes := append(z.plan.predictors(), c.needs(z.plan)...)
	if c.InSample {
		nodes = append(nodes, z.plan.filter)
	}
	inputs := map[string]colstore.Kind{}
	for _, position := range columnsOf(z.plan.withSeries(nodes)...) {
		column := z.learned.columns[position]
		inputs[column.Name] = column.Kind
	}
	return inputs
}

// PredictSource returns only X and Offset, for the rows of t that are covered. Features outside
// the fitted range of indices count for nothing.
func (z *Frozen) PredictSource(ctx context.Context, t *Table, c Coverage) (design.Source, error) {
	z, b, err := z.cover(ctx, t, c, (*plan).predictors)
	if err != nil {
		return nil, err
	}
	return z.newSource(b, append(z.plan.regressors(), b.doubtful(z.plan.absorbedNodes())...), b.doubtful(c.needs(z.plan))), nil
}

// OutcomeSource returns all but X, Offset and Clusters, for the covered rows that have them, whatever their weight.
func (z *Frozen) OutcomeSource(ctx context.Context, t *Table, c Coverage) (design.Source, error) {
	needs := func(p *plan) []*expr.Node { return append(p.predictors(), p.observed()...) }
	z, b, err := z.cover(ctx, t, c, needs)
	if err != nil {
		return nil, err
	}
	p := *z.plan
	p.intercept, p.terms, p.variables, p.offsets, p.clusters = false, nil, nil, nil, nil
	s := (&Frozen{learned: z.learned, plan: &p}).newSource(b, p.observed(), b.doubtful(append(z.plan.predictors(), c.needs(z.plan)...)))
	s.fitting, s.weightless = true, true
	return s, nil
}

// cover binds the nodes and whatever else decides a row's place in c. A subset of its own needs the formula compiled anew.
func (z *Frozen) cover(ctx context.Context, t *Table, c Coverage, nodes func(*plan) []*expr.Node) (_ *Frozen, b *binding, err error) {
	var filter *expr.Node
	if c.Subset != "" {
		if z, filter, err = z.withCondition(t, c.Subset); err != nil {
			return nil, nil, err
		}
	} else if c.InSample {
		filter = z.plan.filter
	}
	all := slices.Concat(nodes(z.plan), c.needs(z.plan), []*expr.Node{filter})
	if b, err = z.bind(t, all); err == nil {
		b.filter, err = filter, b.makeLags(ctx, all)
	}
	return z, b, err
}

// withCondition compiles one that may read any column of t.
func (z *Frozen) withCondition(t *Table, text string) (*Frozen, *expr.Node, error) {
	at, err := z.plan.spec.Scope.parse("subset", text)
	if err != nil {
		return nil, nil, err
	}
	f, l, known := *z.plan.Formula, z.learned, z.Columns()
	f.spec.Scope, l.columns = Scope{}, slices.Clone(l.columns)
	maps.Copy(f.spec.Scope, z.plan.spec.Scope)
	for _, column := range t.describe() {
		if !slices.Contains(known, column.Name) {
			l.columns, f.spec.Scope[column.Name] = append(l.columns, column), Meaning{Aside: true}
		}
	}
	if z, err = newFrozen(&f, l); err != nil {
		return nil, nil, err
	}
	condition, err := z.plan.condition(at)
	if errors.Is(err, expr.ErrPending) {
		err = at.Errorf("the condition cannot depend on a whole column here\nGive any mean, quantile or levels as constants.")
	}
	return z, condition, err
}

func (p *plan) condition(at *syntax.Node) (n *expr.Node, err error) {
	p.compiler.BeforeSubset(func() { n, err = p.compiler.Compile(at) })
	if err == nil && n.Type != expr.Logical {
		return n, at.Errorf("expected a condition, but this is %s\nCompare it with something, as in age >= 18 or sex == \"F\".", n.Type)
	}
	return n, err
}
