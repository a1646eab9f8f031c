package formula

import (
	"bigfit/colstore"
	"bigfit/internal/formula/distinct"
	"bigfit/internal/formula/expr"
)

// expander makes the sparse entries of one entryGroup for the kept rows. Each
// reader has its own.
type expander interface {
	expand(r *reader) (strand, error)
}

func newExpander(g *entryGroup) expander {
	if g.columns != nil {
		return &columnsExpander{entryGroup: g}
	}
	var wide []expander
	for _, p := range g.wide {
		wide = append(wide, newWideExpander(p, 0))
	}
	switch {
	case len(g.parts) == 1 && len(wide) == 1:
		return newWideExpander(g.parts[0], int32(g.First))
	case len(wide) == 1 && len(g.scalars) == 0:
		return &shiftExpander{product: &g.product, inner: wide[0]}
	}
	return &productExpander{product: &g.product, inner: wide}
}

// newWideExpander expands a sparse row, contrasts, lags, a surface or a basis, with indices that count from first.
func newWideExpander(p part, first int32) expander {
	switch {
	case p.role == rowsRole:
		return &rowsExpander{part: p, first: first}
	case p.polynomial:
		return newPolynomialExpander(p, first)
	case p.role == laggedRole:
		return &laggedExpander{part: p, first: first}
	case p.surface != nil:
		return &surfaceExpander{part: p, first: first}
	}
	return &basisExpander{part: p, first: first, widest: p.basis.MaxEntries()}
}

// maxCachedEntries bounds the cache of one basis, so that it stays near the processor.
const maxCachedEntries = 1 << 17

// basisExpander evaluates a basis once per distinct value while that pays.
// Its indices count from first, in steps of the part's stride.
type basisExpander struct {
	part
	first   int32
	widest  int
	values  distinct.Index
	rows    entries // by id while caching, else by kept row
	lookups int     // since the cache was last emptied
	direct  bool    // the values were found not to repeat
	suspect bool    // some basis value was not finite
}

func (e *basisExpander) expand(r *reader) (strand, error) {
	if e.rows.Start == nil || e.direct || len(e.values.Values)*e.widest > maxCachedEntries {
		e.direct = e.direct || e.lookups < 2*len(e.values.Values)
		e.rows.Reset()
		if e.lookups > 0 {
			e.values.Reset()
			e.lookups = 0
		}
	}
	fresh := r.numbers(e.node)
	var pick []int32
	if !e.direct {
		pick = r.ints.next(r.n)
		e.values.IDs(pick, fresh)
		e.lookups += r.n
		fresh = e.values.Values[e.rows.Len():]
	}
	old := len(e.rows.Index)
	e.basis.Append(&e.rows, fresh)
	renumber(e.rows.Index[old:], int32(e.stride), e.first)
	e.suspect = e.suspect || !surelyFinite(e.rows.Value[old:])
	s := strandOf(&e.rows)
	s.pick, s.total, s.finite = pick, r.n*e.widest, !e.suspect
	return s, nil
}

// laggedExpander turns the columns of a cross-basis, or of several lags, into rows.
type laggedExpander struct {
	part
	first int32
	rows  entries
}

func (e *laggedExpander) expand(r *reader) (strand, error) {
	rows, width := &e.rows, e.width()
	rows.Start, rows.Index, rows.Value = expr.Resize(rows.Start, r.n+1), expr.Resize(rows.Index, r.n*width), expr.Resize(rows.Value, r.n*width)
	for i := range rows.Start {
		rows.Start[i] = int32(i * width)
	}
	for k, n := range e.lag.Columns {
		for i, value := range r.numbers(n) {
			rows.Index[i*width+k], rows.Value[i*width+k] = e.first+int32(k*e.stride), value
		}
	}
	return strandOf(rows), nil
}

// rowsExpander passes a sparse-row column through, renumbering it in place.
type rowsExpander struct {
	part
	first int32 // the index that the first feature gets
	rows  entries
}

func (e *rowsExpander) expand(r *reader) (strand, error) {
	rows := &e.rows
	if err := r.cursor.SparseRows(r.columns[e.node.Column], r.lo, r.hi, (*colstore.SparseRows)(rows)); err != nil {
		return strand{}, err
	}
	s := r.stats(e.node)
	if r.batch.Kept != nil || s.MinIndex < int64(e.features.First) || s.MaxIndex > int64(e.features.Last) {
		if err := e.compact(r); err != nil {
			return strand{}, err
		}
	}
	renumber(rows.Index, int32(e.stride), e.first-e.features.First*int32(e.stride))
	return strandOf(rows), nil
}

func renumber(indices []int32, stride, shift int32) {
	if stride != 1 || shift != 0 {
		for k, index := range indices {
			indices[k] = index*stride + shift
		}
	}
}

// compact drops the rows that are left out and, in a prediction, unknown features.
func (e *rowsExpander) compact(r *reader) error {
	rows, next := &e.rows, int32(0)
	starts := r.ints.next(len(rows.Start))
	copy(starts, rows.Start)
	for i := range r.n {
		row := r.place(i)
		for k := starts[row]; k < starts[row+1]; k++ {
			if index := rows.Index[k]; e.features.First <= index && index <= e.features.Last {
				rows.Index[next], rows.Value[next] = index, rows.Value[k]
				next++
			} else if r.source.fitting {
				return r.table.rowErrorf(r.batch.Row(i), "%s has index %d, which the model has not seen\n  Fit the model afresh on these data.", subject(e.node), index)
			}
		}
		rows.Start[i+1] = next
	}
	rows.Start, rows.Index, rows.Value = rows.Start[:r.n+1], rows.Index[:next], rows.Value[:next]
	return nil
}

// shiftExpander is one basis or sparse row times any number of factors, which
// only move its indices.
type shiftExpander struct {
	*product
	inner expander
}

func (e *shiftExpander) expand(r *reader) (strand, error) {
	s, err := e.inner.expand(r)
	s.shift = r.cells(e.product)
	return s, err
}

// columnsExpander turns mostly-zero columns into rows, by a counting sort of
// their non-zeros.
type columnsExpander struct {
	*entryGroup
	places []int32
	values []float64
	ends   []int // of each column in places
	rows   entries
}

func (e *columnsExpander) expand(r *reader) (_ strand, err error) {
	e.places, e.values, e.ends = e.places[:0], e.values[:0], e.ends[:0]
	for _, column := range e.columns {
		if e.places, e.values, err = r.cursor.NonZeros(column, r.lo, r.hi, e.places, e.values); err != nil {
			return strand{}, err
		}
		e.ends = append(e.ends, len(e.places))
	}
	if r.batch.Kept != nil {
		e.toKeptRows(r)
	}
	// Counts go two places along, so that filling a row leaves its end in its successor's start.
	rows := &e.rows
	starts := expr.Resize(rows.Start, r.n+3)
	clear(starts)
	for _, row := range e.places {
		starts[row+2]++
	}
	for i := range r.n + 1 {
		starts[i+2] += starts[i+1]
	}
	index, value, k := expr.Resize(rows.Index, len(e.places)), expr.Resize(rows.Value, len(e.places)), 0
	for c, end := range e.ends {
		for ; k < end; k++ {
			next := &starts[e.places[k]+1]
			index[*next], value[*next] = e.coefficients[c], e.values[k]
			*next++
		}
	}
	rows.Start, rows.Index, rows.Value = starts[:r.n+1], index[:starts[r.n]], value[:starts[r.n]]
	return strandOf(rows), nil
}

// toKeptRows turns places into kept rows, and sends the others to a row past the end.
func (e *columnsExpander) toKeptRows(r *reader) {
	rowOf := r.ints.next(r.hi - r.lo)
	for place := range rowOf {
		rowOf[place] = int32(r.n)
	}
	for i, place := range r.batch.Kept {
		rowOf[place] = int32(i)
	}
	for k, place := range e.places {
		e.places[k] = rowOf[place]
	}
}
