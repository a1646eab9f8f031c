package formula

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"bigfit/internal/formula/expr"
	"bigfit/internal/rows"
	"bigfit/internal/table"
)

// maxTime is the greatest whole number whose neighbours a float64 holds too.
const maxTime = 1 << 53

func (p *plan) compileTime() error {
	if p.spec.Time == "" {
		return nil
	}
	at, err := p.option("time", p.spec.Time)
	if err == nil {
		p.compiler.BeforeSubset(func() { p.time, err = p.compiler.Number(at) })
	}
	switch {
	case err != nil:
	case p.compiler.Lags != nil:
		err = at.Errorf("the time cannot depend on a lag")
	case p.time.Type == expr.Timestamp:
		err = at.Errorf("a timestamp does not say how long a lag of 1 is\nFor days, write --time 'as.Date(%s)'. For hours, write --time 'as.numeric(%[1]s) / 3600'.", at)
	}
	p.compiler.TimeErr = err
	return err
}

// series lists the variables that group any lag.
func (p *plan) series() (nodes []*expr.Node) {
	for _, l := range p.compiler.Lags {
		for _, n := range l.Groups {
			if !slices.ContainsFunc(nodes, func(m *expr.Node) bool { return m.Syntax.String() == n.Syntax.String() }) {
				nodes = append(nodes, n)
			}
		}
	}
	return nodes
}

// checkTimes refuses a time that is not a whole number, in a row that is used.
func (f *frame) checkTimes() error {
	for i, time := range f.Eval(f.time).Numbers {
		if (time != math.Trunc(time) || math.Abs(time) > maxTime) && f.fates[i] == used {
			return f.fault(f.time, i, fmt.Sprintf("A time must be a date or a whole number, since a lag of 1 is one unit. For years in twelfths, write --time 'round(12 * %s)'.", f.time.Syntax))
		}
	}
	return nil
}

func (p *plan) noteTime(t *Table, note func(string)) {
	switch lags := p.compiler.Lags; {
	case lags == nil && p.time != nil && !p.spec.Serial:
		note("--time has no effect, since the model has no lags and no Newey-West errors")
	case lags == nil:
	case p.time == nil:
		note("lags go by the order of the rows, as in R, so a gap in the series is not seen; to go by a column of times, use --time")
	case t.lags[lags[0].Key].Columns != nil && t.lags[lags[0].Key].Step > 1:
		note(fmt.Sprintf("the times in a series are at least %d apart, and a lag of 1 is one unit; to count steps of %[1]d, use --time 'as.numeric(%s) %%/%% %[1]d'",
			t.lags[lags[0].Key].Step, p.time.Syntax))
	}
}

// RepeatedTime words a repeat that Newey-West errors met.
func (z *Frozen) RepeatedTime(t *Table, repeat *rows.RepeatedTime) error {
	b, err := z.bindFitted(t)
	if err != nil {
		return err
	}
	return b.repeatedTime(repeat, z.plan.series(), "Newey-West errors need each time once in each series, which is the group of the formula's lags if they have one.\n"+
		"  Remove the repeat, fit each series with --by, or use --cluster instead.")
}

func (b *binding) repeatedTime(repeat *rows.RepeatedTime, groups []*expr.Node, advice string) error {
	t, nodes, f := b.table, append([]*expr.Node{b.time}, groups...), b.newFrame()
	f.cursor = t.NewCursor(b.reads(nodes))
	defer f.cursor.Close()
	block := table.BlockOf(t, repeat.Rows[1])
	place := int(repeat.Rows[1] - t.BlockStart(block))
	if err := f.move(block, place, place+1); err != nil {
		return err
	}
	var values []string
	for _, n := range nodes {
		values = append(values, f.Describe(n, 0))
	}
	if err := f.Err(); err != nil {
		return err
	}
	return t.rowErrorf(repeat.Rows[1], "the time is repeated from row %d: in both, %s\n  %s", t.Origin(repeat.Rows[0])+1, strings.Join(values, " and "), advice)
}
