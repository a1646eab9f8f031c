package formula

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"unicode/utf8"

	"bigfit/internal/formula/expr"
	"bigfit/internal/text/progress"
)

const defaultMemory = 128 << 20

// Options controls the passes that Freeze and Extend may need.
type Options struct {
	Budget     int64        // bytes that the whole fit may take; 0 means 256 MiB
	Memory     int64        // bytes for finding quantiles; 0 means 128 MiB
	Note       func(string) // may be nil
	ScratchDir string       // for sorting the values of a smooth's variable
	Progress   progress.Func
}

type freezer struct {
	*Formula
	learned
	table    *Table
	opt      Options
	rowsRead int64
}

// Freeze learns the formula's coding from t. It reads rows only for what the
// stored statistics cannot tell, and rowsRead counts them over all its passes.
//
// The subset comes first. Knots, polynomials, ranges and means then come from
// every row where their own variable is present, and levels from the rows that
// have no missing value at all.
func (f *Formula) Freeze(ctx context.Context, t *Table, opt Options) (z *Frozen, rowsRead int64, err error) {
	if opt.Memory <= 0 {
		opt.Memory = defaultMemory
	}
	fr := &freezer{Formula: f, table: t, opt: opt}
	fr.facts = expr.Facts{Numbers: map[string][]float64{}, Levels: map[string][]string{}}
	fr.columns = t.describe()
	for {
		p, err := f.compile(fr.columns, fr.facts)
		if err != nil && !errors.Is(err, expr.ErrPending) {
			return nil, fr.rowsRead, err
		}
		if err == nil && fr.levels != nil {
			if err := fr.learnSmooths(ctx, p); err != nil {
				return nil, fr.rowsRead, err
			}
			z, err := fr.finish(p)
			if err == nil {
				err = z.makeFittedLags(ctx, t, opt.Note)
			}
			return z, fr.rowsRead, err
		}
		if err := fr.learn(ctx, p); err != nil {
			return nil, fr.rowsRead, err
		}
	}
}

// learn answers what p asks for. Stored statistics go first, since their answers
// may bring out more requests that can share a pass.
func (fr *freezer) learn(ctx context.Context, p *plan) error {
	if fr.table.Rows() == 0 {
		return errors.New("the table has no rows\n  Check the file that it came from.")
	}
	b := bindAll(fr.table, p)
	b.budget = fr.opt.Budget
	requests := slices.DeleteFunc(slices.Clone(p.compiler.Requests), func(r expr.Request) bool { return !r.Whole })
	whole := len(requests) > 0
	if !whole {
		requests, b.filter = p.compiler.Requests, p.filter
	}
	open := slices.DeleteFunc(slices.Clone(requests), func(r expr.Request) bool { return fr.answerFromStats(b, r) })
	if len(open) < len(requests) {
		return nil
	}
	learners := fr.learnersFor(b, open)
	screened := slices.Concat(p.fitted(), p.removed)
	if fr.levels == nil && !whole && !slices.Contains(screened, nil) {
		fr.levels = map[string][]string{}
		if l := newFactorLearner(b, screened, p.factors(), fr.levels); l != nil {
			learners = append(learners, l)
		}
	}
	read, err := b.learn(ctx, learners, 0, fr.opt.Progress)
	fr.rowsRead += read
	return err
}

// finish keeps only the columns that the formula mentions.
func (fr *freezer) finish(p *plan) (*Frozen, error) {
	l, stored := fr.learned, fr.table.Columns()
	l.columns, l.features = nil, map[string]featureRange{}
	indirect := p.indirectText()
	for position, column := range fr.columns {
		if !p.compiler.Mentioned(position) {
			continue
		}
		if !utf8.ValidString(column.Name) {
			return nil, fmt.Errorf("the name of column %q is not valid UTF-8\n  Read the file again with the right --encoding.", column.Name)
		}
		if _, found := slices.BinarySearch(indirect, position); found {
			column.Values = fewValues(&stored[position].Stats)
		}
		l.columns = append(l.columns, column.Saved(&stored[position].Stats))
	}
	for _, v := range p.variables {
		if v.role == rowsRole {
			s := &stored[v.node.Column].Stats
			if s.NonZero == 0 {
				return nil, fmt.Errorf("%s has no entries in any row\n  Check the file that it came from.", subject(v.node))
			}
			l.features[v.label] = featureRange{int32(s.MinIndex), int32(s.MaxIndex)}
		}
	}
	notes := fr.spec.Scope.pairLoneLevels(p, l.levels)
	z, err := newFrozen(fr.Formula, l)
	if err == nil {
		fr.note(p, append(notes, z.plan.notePolynomials()...))
	}
	return z, err
}

func (fr *freezer) note(p *plan, more []string) {
	if fr.opt.Note == nil {
		return
	}
	notes, needed := slices.Concat(p.compiler.Notes, more), columnsOf(p.fitted()...)
	for _, position := range columnsOf(p.removed...) {
		column := fr.table.Columns()[position]
		if _, found := slices.BinarySearch(needed, position); !found && column.Stats.Missing > 0 {
			notes = append(notes, fmt.Sprintf("column %q is in no term, but the formula mentions it, so as in R its %d missing rows are left out",
				column.Name, column.Stats.Missing))
		}
	}
	said := map[string]bool{}
	for _, note := range notes {
		if !said[note] {
			said[note] = true
			fr.opt.Note(note)
		}
	}
}
