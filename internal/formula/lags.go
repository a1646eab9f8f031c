package formula

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"bigfit/engine/design"
	"bigfit/internal/formula/expr"
	"bigfit/internal/formula/lagged"
	"bigfit/internal/rows"
)

// Lagged reports whether some row's values depend on other rows.
func (z *Frozen) Lagged() bool { return z.plan.compiler.Lags != nil }

// lagsOf returns the calls that the nodes read, each after those that it reads itself.
func lagsOf(nodes ...*expr.Node) (lags []*expr.Lag) {
	for _, n := range nodes {
		lags = n.Lags(lags)
	}
	return lags
}

// withSeries adds what puts the nodes' lags in order.
func (p *plan) withSeries(nodes []*expr.Node) []*expr.Node {
	for _, l := range lagsOf(nodes...) {
		nodes = slices.Concat(nodes, l.Groups, []*expr.Node{p.time})
	}
	return nodes
}

func sameSeries(a, b *expr.Lag) bool {
	return slices.EqualFunc(a.Groups, b.Groups, func(x, y *expr.Node) bool { return x.Syntax.String() == y.Syntax.String() })
}

// makeFittedLags makes those that a fit reads, and notes what the user may not expect of them.
func (z *Frozen) makeFittedLags(ctx context.Context, t *Table, note func(string)) error {
	b, err := z.bindFitted(t)
	if err == nil {
		err = b.makeLags(ctx, z.plan.everything())
	}
	if err == nil && note != nil {
		z.plan.noteTime(t, note)
	}
	return err
}

// makeLags makes the lagged columns that the nodes read, unless the table has them. Calls on
// the same series share a pass and a sort.
func (b *binding) makeLags(ctx context.Context, nodes []*expr.Node) error {
	t := b.table
	made := func(l *expr.Lag) bool { return t.lags[l.Key].Columns != nil }
	for {
		var together []*expr.Lag
		for _, l := range slices.DeleteFunc(lagsOf(nodes...), made) {
			ready := len(slices.DeleteFunc(l.X.Lags(nil), made)) == 0
			again := slices.ContainsFunc(together, func(other *expr.Lag) bool { return other.Key == l.Key })
			if ready && !again && (together == nil || sameSeries(l, together[0])) {
				together = append(together, l)
			}
		}
		if together == nil {
			return nil
		}
		columns, err := b.lag(ctx, together)
		if err != nil {
			return err
		}
		if t.lags == nil {
			t.lags = map[string]madeLag{}
		}
		first := 0
		for _, l := range together {
			t.lags[l.Key], first = madeLag{columns, first}, first+len(l.Columns)
		}
	}
}

func (b *binding) lag(ctx context.Context, lags []*expr.Lag) (*lagged.Columns, error) {
	whole, t := *b, b.table
	scan := &seriesScan{lags: lags, groups: lags[0].Groups}
	if whole.filter = nil; t.madeUp {
		whole.time, scan.groups = nil, nil
	}
	scan.time, scan.memos, scan.run.X = whole.time, make([]expr.Memo[design.Key], len(scan.groups)), make([][]float64, len(lags))
	job := lagged.Job{Timed: whole.time != nil, Rows: t.Rows(), SortMemory: t.plan().Quantiles, ScratchDir: t.ScratchDir}
	if len(t.lags) == 0 { // one share serves them all
		job.Memory = t.plan().Copies
	}
	for _, l := range lags {
		job.Transforms = append(job.Transforms, l.Transform)
	}
	job.Scan = func(visit func(*lagged.Run) error) error {
		scan.visit = visit
		_, err := whole.pass(ctx, "making lags", []learner{scan}, 0, t.Progress)
		return err
	}
	columns, err := job.Run(ctx)
	if repeat, is := errors.AsType[*rows.RepeatedTime](err); is {
		err = whole.repeatedTime(repeat, scan.groups, fmt.Sprintf("A lag needs each time once in each group, in the rows outside --subset too. Remove the repeat,\n"+
			"  or give %s() every column that parts the series, as in group = %s.", lags[0].At.Text, widerGroup(scan.groups)))
	}
	return columns, err
}

func widerGroup(groups []*expr.Node) string {
	if groups == nil {
		return "city"
	}
	var names []string
	for _, n := range groups {
		names = append(names, n.Syntax.String())
	}
	return "list(" + strings.Join(names, ", ") + ", ...)"
}

// seriesScan is a learner that passes each run of rows to a lagged.Job.
type seriesScan struct {
	lags   []*expr.Lag
	groups []*expr.Node
	time   *expr.Node
	visit  func(*lagged.Run) error

	run   lagged.Run
	memos []expr.Memo[design.Key]
	keys  arena[design.Key]
}

func (s *seriesScan) order() []*expr.Node {
	if s.time == nil {
		return s.groups
	}
	return append(slices.Clip(s.groups), s.time)
}

func (s *seriesScan) nodes() []*expr.Node {
	nodes := slices.Clone(s.order())
	for _, l := range s.lags {
		nodes = append(nodes, l.X)
	}
	return nodes
}

func (s *seriesScan) add(f *frame) (more bool, err error) {
	run := &s.run
	f.screen(s.order())
	if err = f.verify(); err == nil && s.time != nil {
		run.Times, err = f.Eval(s.time).Numbers, f.checkTimes()
	}
	s.keys.lent = 0
	run.First, run.Groups, run.Absent = f.first, f.allKeys(&s.keys, s.groups, s.memos), run.Absent[:0]
	for _, fate := range f.fates {
		run.Absent = append(run.Absent, fate != used)
	}
	for k, l := range s.lags {
		if run.X[k] = append(run.X[k][:0], f.Eval(l.X).Numbers...); surelyFinite(run.X[k]) {
			continue
		}
		for i, x := range run.X[k] {
			if math.IsNaN(x) && f.Missing(l.X, i) {
				run.X[k][i] = math.NaN()
			} else if math.IsNaN(x) {
				run.X[k][i] = lagged.Undefined
			}
		}
	}
	if err = cmp.Or(f.Err(), err); err != nil {
		return false, err
	}
	return true, s.visit(run)
}

func (*seriesScan) endPass() (bool, error) { return false, nil }

// NoHistory returns the places, in the last read of a PredictSource's reader, of the rows that
// are left out because a lagged value is missing.
func NoHistory(r design.Reader) []int32 { return r.(*lease).noHistory }

func (r *reader) findNoHistory() {
	r.noHistory = r.noHistory[:0]
	for i := 0; r.source.lags != nil && i < len(r.fates); i++ {
		if r.fates[i] == missing && slices.ContainsFunc(r.source.lags, func(l *expr.Lag) bool {
			return slices.ContainsFunc(l.Columns, func(n *expr.Node) bool { return r.Missing(n, i) })
		}) {
			r.noHistory = append(r.noHistory, int32(i))
		}
	}
}
