package formula

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"bigfit/internal/formula/basis"
	"bigfit/internal/formula/expr"
	"bigfit/internal/formula/quantile"
	"bigfit/internal/text/progress"
)

const (
	passTileValues = 1 << 18 // values decoded at a time, over all columns
	passReadAhead  = 4       // blocks
)

// learner finds something out in one or more passes, which learners share.
type learner interface {
	nodes() []*expr.Node
	// add takes a run of rows, and reports whether more of this pass is wanted.
	add(f *frame) (more bool, err error)
	// endPass stores the answer, or reports that another pass is needed.
	endPass() (again bool, err error)
}

// learn makes passes over the blocks from first on until every learner is done.
func (b *binding) learn(ctx context.Context, learners []learner, first int, report progress.Func) (rowsRead int64, _ error) {
	for len(learners) > 0 {
		read, err := b.pass(ctx, "finding levels and knots", learners, first, report)
		if rowsRead += read; err != nil {
			return rowsRead, err
		}
		var unfinished []learner
		for _, l := range learners {
			again, err := l.endPass()
			if err != nil {
				return rowsRead, err
			}
			if again {
				unfinished = append(unfinished, l)
			}
		}
		learners = unfinished
	}
	return rowsRead, nil
}

func (b *binding) pass(ctx context.Context, step string, learners []learner, first int, report progress.Func) (read int64, _ error) {
	var nodes []*expr.Node
	for _, l := range learners {
		nodes = append(nodes, l.nodes()...)
	}
	if err := b.makeLags(ctx, append(nodes, b.filter)); err != nil {
		return 0, err
	}
	columns, f := b.reads(nodes), b.newFrame()
	f.cursor = b.table.NewCursor(columns)
	defer f.cursor.Close()
	tile := min(max(passTileValues/max(len(columns), 1)&^63, 64), 2048)
	for block := first; block < b.table.Blocks(); block++ {
		if block+passReadAhead < b.table.Blocks() {
			b.table.Prefetch(block+passReadAhead, columns)
		}
		for lo, rows := 0, b.table.BlockRows(block); lo < rows; lo += tile {
			if err := ctx.Err(); err != nil {
				return read, err
			}
			more, err := f.teach(learners, block, lo, min(lo+tile, rows))
			if read += int64(min(tile, rows-lo)); err != nil || !more {
				return read, err
			}
		}
		report.Rows(step, read, b.table.Rows()-b.table.BlockStart(first))
	}
	return read, nil
}

func (f *frame) teach(learners []learner, block, lo, hi int) (anyMore bool, _ error) {
	if err := f.move(block, lo, hi); err != nil {
		return false, err
	}
	for _, l := range learners {
		more, err := l.add(f)
		if err != nil {
			return false, err
		}
		anyMore = anyMore || more
	}
	return anyMore, f.Err()
}

// answerFromStats reports whether the stored statistics settled a request.
func (fr *freezer) answerFromStats(b *binding, r expr.Request) bool {
	if b.filter != nil {
		return false
	}
	if r.Want == expr.WantLevels {
		levels, _ := b.storedLevels(r.X)
		if levels != nil {
			fr.facts.Levels[r.Key] = levels
		}
		return levels != nil
	}
	s := b.stats(r.X)
	if r.Want != expr.WantSummary || s == nil || s.Missing == b.table.Rows() {
		return false
	}
	count := float64(b.table.Rows() - s.Missing)
	summary := expr.Summary{Count: count, Missing: float64(s.Missing), Min: s.Min, Max: s.Max, Mean: s.Mean, SD: s.SD}.Numbers()
	if !allFinite(summary) {
		return false
	}
	fr.facts.Numbers[r.Key] = summary
	return true
}

func allFinite(values []float64) bool {
	return !slices.ContainsFunc(values, func(x float64) bool { return !finite(x) })
}

func (fr *freezer) learnersFor(b *binding, requests []expr.Request) (learners []learner) {
	searches := int64(0)
	for _, r := range requests {
		if r.Want == expr.WantQuantiles {
			searches++
		}
	}
	for _, r := range requests {
		l := &numberLearner{Request: r, facts: fr.facts.Numbers}
		switch r.Want {
		case expr.WantLevels:
			learners = append(learners, &valueLearner{levelSet: b.newLevelSet(r.X, nil), key: r.Key, facts: fr.facts.Levels})
			continue
		case expr.WantQuantiles:
			lo, hi := r.Lo, r.Hi
			if s := b.stats(r.X); s != nil && s.Min <= s.Max {
				lo, hi = min(max(lo, s.Min), s.Max), max(min(hi, s.Max), s.Min)
			}
			l.finder = quantile.New(r.Probs, b.table.Rows(), lo, hi, fr.opt.Memory/searches)
		case expr.WantRecurrence:
			l.recurrence = basis.NewRecurrence(r.Degree)
		}
		learners = append(learners, l)
	}
	return learners
}

// numberLearner answers a request about a numeric expression.
type numberLearner struct {
	expr.Request
	facts      map[string][]float64
	finder     *quantile.Finder
	recurrence *basis.Recurrence
	summary    expr.Summary // with the sum of squared deviations for SD, until the end
	present    []float64
}

func (l *numberLearner) nodes() []*expr.Node { return []*expr.Node{l.X} }

func (l *numberLearner) add(f *frame) (bool, error) {
	values, err := l.values(f)
	switch {
	case err != nil || len(values) == 0:
		return true, err
	case l.finder != nil:
		l.finder.Add(values)
	case l.recurrence != nil:
		l.recurrence.Add(values)
	default:
		summarise(&l.summary, values)
	}
	l.summary.Count += float64(len(values))
	return true, nil
}

// values returns those that pass the filter, are present, and are in range.
func (l *numberLearner) values(f *frame) ([]float64, error) {
	all := f.Eval(l.X).Numbers
	limited := l.finder != nil && (finite(l.Lo) || finite(l.Hi))
	if f.leftOut.Subset == 0 && !limited && surelyFinite(all) {
		return all, nil
	}
	l.present = l.present[:0]
	for i, x := range all {
		switch {
		case f.fates[i] == filtered || limited && (x < l.Lo || x > l.Hi):
		case math.IsNaN(x):
			l.summary.Missing++
		case !finite(x):
			return nil, f.notFinite(l.X, i)
		default:
			l.present = append(l.present, x)
		}
	}
	return l.present, nil
}

// summarise merges the values' own mean and squared deviations into s.
func summarise(s *expr.Summary, values []float64) {
	if s.Count == 0 {
		s.Min, s.Max, s.Mean = values[0], values[0], values[0]
	}
	n, shift, squares := float64(len(values)), 0.0, 0.0
	for _, x := range values {
		shift += x - s.Mean
	}
	shift /= n
	for _, x := range values {
		squares += (x - s.Mean - shift) * (x - s.Mean - shift)
	}
	s.Min, s.Max = min(s.Min, slices.Min(values)), max(s.Max, slices.Max(values))
	s.SD += squares + shift*shift*s.Count*n/(s.Count+n)
	s.Mean += shift * n / (s.Count + n)
}

func (l *numberLearner) endPass() (again bool, err error) {
	var answer []float64
	switch {
	case l.summary.Count == 0:
		return false, noValues(l.X)
	case l.finder != nil:
		if !l.finder.EndPass() {
			return true, nil
		}
		answer = l.finder.Quantiles()
	case l.recurrence != nil:
		answer, err = l.recurrence.Coefficients()
	default:
		l.summary.SD = math.Sqrt(l.summary.SD / max(l.summary.Count-1, 1))
		answer = l.summary.Numbers()
	}
	if err == nil && !allFinite(answer) {
		err = errors.New("the values are too large")
	}
	if err != nil && l.recurrence != nil {
		return false, fmt.Errorf("%s cannot have a polynomial of degree %d: %w\n  Lower the degree.", subject(l.X), l.Degree, err)
	} else if err != nil {
		return false, fmt.Errorf("%s cannot be summarised: %w\n  Divide it by a constant.", subject(l.X), err)
	}
	l.facts[l.Key] = answer
	return false, nil
}

func noValues(x *expr.Node) error {
	return fmt.Errorf("%s has no value in any row that can be used\n  Check the subset, the missing values and any Boundary.knots.", subject(x))
}
