package formula

import (
	"fmt"
	"slices"

	"bigfit/internal/formula/expr"
	"bigfit/internal/formula/smooth"
)

// Frozen is a formula with everything that it learned from the data. It is
// immutable and safe for concurrent use, and survives JSON exactly.
type Frozen struct {
	learned learned
	plan    *plan
	p       int
	width   int // columns in a row
}

// learned is all that a Frozen is made from, besides the formula.
type learned struct {
	columns  []expr.Column
	facts    expr.Facts
	levels   map[string][]string     // by variable
	features map[string]featureRange // by variable

	// By call.
	smooths map[string]*smooth.Learned
	scales  map[string]float64 // of the penalties on random slopes
}

func newFrozen(f *Formula, l learned) (*Frozen, error) {
	p, err := f.compile(l.columns, l.facts)
	if err != nil {
		return nil, err
	}
	for _, v := range p.factors() {
		if err := v.setLevels(l.levels[v.label], v == p.response.classes); err != nil {
			return nil, err
		}
	}
	for _, v := range p.variables {
		if r, known := l.features[v.label]; v.role == rowsRole && (!known || r.First < 0 || r.Last < r.First) {
			return nil, fmt.Errorf("the indices of %s are absent or out of order", v.label)
		}
		v.features = l.features[v.label]
	}
	if err := p.setSmooths(l); err != nil {
		return nil, err
	}
	columns, coefficients, err := p.number()
	if err != nil {
		return nil, err
	}
	return &Frozen{learned: l, plan: p, p: coefficients, width: columns}, nil
}

// Spec returns the model as the user wrote it.
func (z *Frozen) Spec() Spec { return z.plan.spec }

// P is the number of coefficients.
func (z *Frozen) P() int { return z.p }

// Intercept reports whether coefficient 0 is an intercept.
func (z *Frozen) Intercept() bool { return z.plan.intercept }

// Name returns R's name for coefficient j. Names are made on demand.
func (z *Frozen) Name(j int) string { return z.plan.termOf(j).name(j) }

// Terms lists the terms in the order of their coefficients, the intercept among them.
func (z *Frozen) Terms() []Term {
	all := make([]Term, len(z.plan.terms))
	for k, t := range z.plan.terms {
		all[k] = t.coefficients()
	}
	return all
}

// Response describes the outcome.
func (z *Frozen) Response() Response {
	r := Response{Label: z.plan.outcome.String(), Kind: z.plan.response.kind}
	if classes := z.plan.response.classes; classes != nil {
		r.Levels = classes.levels
	}
	return r
}

// Ranges gives the least and the greatest number of each column that has them.
func (z *Frozen) Ranges() map[string][2]float64 {
	ranges := map[string][2]float64{}
	for _, column := range z.learned.columns {
		if column.Range != nil {
			ranges[column.Name] = *column.Range
		}
	}
	return ranges
}

// Columns names every column that a fit reads.
func (z *Frozen) Columns() []string {
	names := make([]string, len(z.learned.columns))
	for i, column := range z.learned.columns {
		names[i] = column.Name
	}
	return names
}

// Weights is the expression of the prior weights as R writes it, or "".
func (z *Frozen) Weights() string {
	if z.plan.weight == nil {
		return ""
	}
	return z.plan.weight.Syntax.String()
}

// Offsets names the offsets, sorted.
func (z *Frozen) Offsets() []string { return sortedLabels(z.plan.offsets) }

// Strata names the variables of strata(), sorted.
func (z *Frozen) Strata() []string { return sortedLabels(z.plan.strata) }

func sortedLabels(nodes []*expr.Node) (labels []string) {
	for _, n := range nodes {
		labels = append(labels, n.Syntax.String())
	}
	slices.Sort(labels)
	return labels
}
