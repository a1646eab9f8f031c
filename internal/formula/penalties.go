package formula

import (
	"fmt"
	"slices"
	"strings"

	"bigfit/engine/design"
	"bigfit/internal/formula/smooth"
	"bigfit/internal/numeric/cornered"
	"bigfit/internal/numeric/kernel"
	"bigfit/internal/penalised"
	"bigfit/internal/text/usage"
)

// maxWeights bounds the smoothing parameters, since a step in them takes cubic time.
const maxWeights = 3000

// Component is one smooth, for one level of its by, or one variance component.
type Component struct {
	Label        string
	Term         string // the label that all the levels of a by share
	Key          string // tells it from the others, also after a refit
	First, Count int    // its coefficients
	Estimated    bool   // some weight of its penalties is not given
	Penalties    int

	// Of a smooth.
	Smooth    *smooth.Smooth
	Variables []string
	By        string // the number that multiplies it, if any

	// Of a random effect. Slope is "" for an intercept.
	Group, Slope string
	Bar          bool // it is written as in lme4

	term *term
}

// Components lists them in the order of their coefficients.
func (z *Frozen) Components() (all []Component) {
	terms := z.plan.penalisedTerms()
	for k := range terms {
		t, own := &terms[k], terms[k].penalised
		c := Component{
			Term: t.Label, Count: own.coefficients / t.copies(), Estimated: slices.Min(own.given) < 0, Penalties: len(own.given),
			Smooth: own.smooth, Group: own.group, Slope: own.slope, Bar: own.bar, term: t,
		}
		for _, n := range own.inputs() {
			c.Variables = append(c.Variables, n.Syntax.String())
		}
		if own.by != nil && own.by.role == scalarRole {
			c.By = own.by.label
		}
		for level := range t.copies() {
			c.Label, c.First = t.copyLabel(level), own.coefficient+level*c.Count
			c.Key = own.key() + c.Label
			all = append(all, c)
		}
	}
	return all
}

// Level names the level of a random effect's k-th coefficient, with : between several factors'.
func (c Component) Level(k int) string {
	var levels []string
	for _, part := range c.term.having(factorRole) {
		if part.variable != c.term.penalised.by {
			levels = append(levels, part.levels[part.column(k)])
		}
	}
	return strings.Join(levels, ":")
}

// Width is the number of columns in a row. It is P, unless the model has smooths.
func (z *Frozen) Width() int { return z.width }

// Listed is the number of coefficients before those of random effects with bars, which lmer does not list.
func (z *Frozen) Listed() int {
	for _, t := range z.plan.penalisedTerms() {
		if t.penalised.bar {
			return t.penalised.coefficient
		}
	}
	return z.p
}

// Parametric is the number of coefficients before those of smooths and random effects.
func (z *Frozen) Parametric() int {
	if terms := z.plan.penalisedTerms(); terms != nil {
		return terms[0].First
	}
	return z.p
}

// ToColumns is the map from the coefficients to weights on the columns of a row.
func (z *Frozen) ToColumns() kernel.SparseRows {
	m, one := kernel.SparseRows{Start: []int32{0}}, []float64{1}
	for j := range z.Parametric() {
		m.AppendRow(j, one)
	}
	for _, c := range z.Components() {
		for j := range c.term.Count / c.term.copies() {
			if c.Smooth == nil {
				m.AppendRow(c.First+j, one)
			} else {
				m.AppendRow(c.First, c.Smooth.ToColumns.RawRowView(j))
			}
		}
	}
	return m
}

// Penalise returns the rows of FitSource with their terms. Each starts from the weights that start has under its Key.
func (z *Frozen) Penalise(rows design.Source, start map[string][]float64) (*penalised.Source, error) {
	s := &penalised.Source{Source: rows, Parametric: z.Parametric(), ToColumns: z.ToColumns()}
	s.Groups, s.Runs = z.plan.groups(rows.Layout(), len(z.plan.terms)-len(z.plan.penalisedTerms())), z.runs()
	var last *term
	var coordinates *penalised.Coordinates
	column, weights := s.Parametric, 0
	for _, c := range z.Components() {
		own := c.term.penalised
		if c.term != last && c.Smooth == nil {
			coordinates = &penalised.Coordinates{Penalties: [][]float64{slices.Repeat([]float64{own.scale}, c.Count)}}
		} else if c.term != last {
			var err error
			if coordinates, err = c.Smooth.Diagonalise(); err != nil {
				return nil, fmt.Errorf("%s cannot be made: %w\n  Try a smaller k, or rescale its variables.", own.at, err)
			}
		}
		t := penalised.Term{
			Label: c.Label, Column: column, Columns: c.term.Count / c.term.copies(), Coefficient: c.First, Coefficients: c.Count,
			Coordinates: coordinates, Given: own.given, Start: start[c.Key], Variance: c.Smooth == nil, Tested: !c.Bar,
		}
		if weights += c.Penalties; weights > maxWeights {
			return nil, usage.Errorf("formula: %s takes the model past the limit of %d smoothing parameters\n  Merge some levels, or write ns(x, df = 4):g.", c.Term, maxWeights)
		}
		s.Terms, last, column = append(s.Terms, t), c.term, column+t.Columns
	}
	return s, nil
}

func (z *Frozen) runs() (runs []cornered.Run) {
	for k := range z.plan.terms {
		switch t := &z.plan.terms[k]; {
		case t.penalised != nil && t.penalised.smooth != nil:
			runs = append(runs, cornered.Run{First: t.First, Levels: t.copies(), Width: t.Count / t.copies()})
		case t.HasFactor:
			runs = append(runs, cornered.Run{First: t.First, Levels: t.Count, Width: 1})
		}
	}
	return runs
}
