package formula

import (
	"slices"
	"sync"

	"bigfit/colstore"
	"bigfit/engine/design"
	"bigfit/internal/formula/expr"
	"bigfit/internal/rows"
	"bigfit/sparse"
)

// sparseShare is the share of non-zeros under which a column is cheaper as entries.
const sparseShare = 0.1

// source implements design.Source. Its layout follows the table's statistics,
// so it may differ between tables while the coefficients stay the same.
type source struct {
	rows.Trusted
	*binding
	plan       *plan
	fitting    bool
	weightless bool         // rows with zero weight stay
	omissions  *omissions   // may be nil
	unfilled   []bool       // the ways of clustering that get no keys
	screened   []*expr.Node // may be missing, and must be finite
	required   []*expr.Node // may be missing, but their values are not used
	read       []int        // the table's columns
	lags       []*expr.Lag

	layout  sparse.Layout
	dense   []product
	bits    []*expr.Node
	codes   []product
	entries []entryGroup

	idle sync.Pool // of *reader
}

// product is a term with its parts sorted by role.
type product struct {
	*term
	scalars, factors []part
	wide             []part // bases and sparse rows, in the term's order
}

// entryGroup is consecutive sparse terms that are expanded together: one
// product, or any number of mostly-zero columns.
type entryGroup struct {
	product
	columns      []int   // in the table
	coefficients []int32 // of columns
}

// FitSource returns t's rows for fitting. Rows outside the subset, with a
// missing value or with no weight are left out and counted.
func (z *Frozen) FitSource(t *Table) (design.Source, error) {
	s, err := z.fitSource(t)
	if err != nil {
		return nil, err
	}
	return s, nil
}

func (z *Frozen) fitSource(t *Table) (*source, error) {
	b, err := z.bindFitted(t)
	if err != nil {
		return nil, err
	}
	return z.newFitSource(b, make([]bool, len(z.plan.clusters))), nil
}

func (z *Frozen) bindFitted(t *Table) (*binding, error) {
	p := z.plan
	b, err := z.bind(t, p.everything())
	if err == nil {
		b.filter = p.filter
	}
	return b, err
}

// newFitSource reads absorbed factors, and the ways of clustering that it leaves unfilled, only
// if they could leave out a row.
func (z *Frozen) newFitSource(b *binding, unfilled []bool) *source {
	p := z.plan
	nodes := append(p.batched(), b.doubtful(p.absorbedNodes())...)
	for k, way := range p.clusters {
		if unfilled[k] {
			way = b.doubtful(way)
		}
		nodes = append(nodes, way...)
	}
	s := z.newSource(b, nodes, b.doubtful(p.removed))
	s.omissions = b.table.omissionsOf(p.Formula)
	s.fitting, s.unfilled, s.layout.Groups = true, unfilled, p.groups(&s.layout, len(p.terms))
	return s
}

func (z *Frozen) newSource(b *binding, nodes, required []*expr.Node) *source {
	s := &source{binding: b, plan: z.plan, screened: b.doubtful(nodes), required: required, read: b.reads(slices.Concat(nodes, required))}
	s.lags = lagsOf(nodes...)
	s.layout = sparse.Layout{P: z.width, Intercept: z.plan.intercept}
	for k := range z.plan.terms {
		s.place(&z.plan.terms[k])
	}
	s.layout.Factors, s.layout.Sparse = len(s.codes), len(s.entries) > 0
	return s
}

// place chooses the cheapest part of a batch for a term.
func (s *source) place(t *term) {
	p := product{term: t, scalars: t.having(scalarRole), factors: t.having(factorRole)}
	p.wide = slices.DeleteFunc(slices.Clone(t.parts), func(p part) bool { return p.plays() == scalarRole || p.plays() == factorRole })
	var alone *expr.Node
	var stats *colstore.Stats // if the term is just a column of numbers
	if len(t.parts) == 1 {
		if alone = t.parts[0].node; len(p.scalars) == 1 {
			stats = s.stats(alone)
		}
	}
	switch {
	case len(p.factors) == 1 && alone != nil && alone.Type == expr.Logical && t.Count == 1, stats != nil && zeroOrOne(stats):
		s.bits, s.layout.Bits = append(s.bits, alone), append(s.layout.Bits, t.First)
	case stats != nil && float64(stats.NonZero+stats.Missing) < sparseShare*float64(s.table.Rows()):
		if len(s.entries) == 0 || s.entries[len(s.entries)-1].columns == nil {
			s.entries = append(s.entries, entryGroup{})
		}
		g := &s.entries[len(s.entries)-1]
		g.columns, g.coefficients = append(g.columns, s.columns[alone.Column]), append(g.coefficients, int32(t.First))
	case len(p.factors) > 0 && len(p.factors) == len(t.parts):
		s.codes = append(s.codes, p)
	case len(p.wide) == 0 && t.Count == 1, len(p.wide) == 1 && len(p.factors) == 0 && mostlyNonZero(p.wide[0]):
		s.dense = append(s.dense, p)
		for k := range t.Count {
			s.layout.Dense = append(s.layout.Dense, t.First+k)
		}
	default:
		s.entries = append(s.entries, entryGroup{product: p})
	}
}

func zeroOrOne(s *colstore.Stats) bool { return s.Whole && s.Min >= 0 && s.Max <= 1 }

func mostlyNonZero(p part) bool {
	return p.lag != nil || p.polynomial || p.basis != nil && p.basis.Columns() <= p.basis.MaxEntries()+2
}

func (s *source) Layout() *sparse.Layout  { return &s.layout }
func (s *source) Blocks() int             { return s.table.Blocks() }
func (s *source) BlockRows(block int) int { return s.table.BlockRows(block) }
func (s *source) Prefetch(block int)      { s.table.Prefetch(block, s.read) }

// NewReader reuses the buffers and caches of a closed reader if there is one.
func (s *source) NewReader() design.Reader {
	r, _ := s.idle.Get().(*reader)
	if r == nil {
		r = s.newReader()
	}
	r.cursor, r.newLevels, r.noHistory = s.table.NewCursor(s.read), nil, nil
	return &lease{r}
}

// lease keeps a second Close from touching a reader that has a new owner.
type lease struct{ *reader }

func (l *lease) Close() {
	if r := l.reader; r != nil {
		l.reader = nil
		r.cursor.Close()
		r.source.idle.Put(r)
	}
}
