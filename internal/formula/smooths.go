package formula

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"bigfit/internal/formula/expr"
	"bigfit/internal/formula/smooth"
	"bigfit/internal/numeric/kernel"
	"bigfit/internal/spill"
	"bigfit/internal/text/number"
)

// inputs lists the variables of a smooth.
func (t *penalisedTerm) inputs() (nodes []*expr.Node) {
	for _, v := range t.margins {
		nodes = append(nodes, v.nodes()...)
	}
	return nodes
}

// learnSmooths finds the bases from the rows that have no missing value, as mgcv does.
func (fr *freezer) learnSmooths(ctx context.Context, p *plan) error {
	if p.penalisedTerms() == nil {
		return nil
	}
	b := bindAll(fr.table, p)
	b.filter = p.filter
	pool := spill.NewPool(fr.opt.Memory/4, fr.opt.ScratchDir)
	defer pool.Close()
	fr.smooths, fr.scales = map[string]*smooth.Learned{}, map[string]float64{}
	screened := b.doubtful(slices.Concat(p.fitted(), p.removed))
	var learners []learner
	for _, t := range p.penalisedTerms() {
		rows := completeRows{screened: screened}
		if t.penalised.margins != nil {
			learners = append(learners, &smoothLearner{rows, t.penalised, ctx, smooth.NewSurvey(t.penalised.spec, pool), fr.smooths, math.Inf(1), math.Inf(-1)})
		} else if t.penalised.slope != "" && !t.penalised.bar {
			learners = append(learners, &slopeLearner{completeRows: rows, term: t, scales: fr.scales})
		}
	}
	read, err := b.learn(ctx, learners, 0, fr.opt.Progress)
	fr.rowsRead += read
	return err
}

// completeRows gives a learner the values in the rows that a fit could use.
type completeRows struct {
	screened []*expr.Node
	count    int64
	buffers  [][]float64
}

// values returns a column for each node, or nil if no row is left.
func (c *completeRows) values(f *frame, nodes []*expr.Node) (columns [][]float64, _ error) {
	f.screen(c.screened)
	if err := f.verifyAmong(nodes); err != nil {
		return nil, err
	}
	c.buffers = expr.Resize(c.buffers, len(nodes))
	for k, n := range nodes {
		all := f.Eval(n).Numbers
		if !f.allUsed() {
			c.buffers[k] = c.buffers[k][:0]
			for i, fate := range f.fates {
				if fate == used {
					c.buffers[k] = append(c.buffers[k], all[i])
				}
			}
			all = c.buffers[k]
		}
		if columns = append(columns, all); len(all) == 0 {
			return nil, nil
		}
	}
	c.count += int64(len(columns[0]))
	return columns, f.Err()
}

type smoothLearner struct {
	completeRows
	term          *penalisedTerm
	ctx           context.Context
	survey        *smooth.Survey
	learned       map[string]*smooth.Learned
	byLow, byHigh float64
}

func (l *smoothLearner) own() []*expr.Node {
	if by := l.term.by; by != nil && by.role == scalarRole {
		return append(l.term.inputs(), by.node)
	}
	return l.term.inputs()
}

func (l *smoothLearner) nodes() []*expr.Node { return append(l.own(), l.screened...) }

func (l *smoothLearner) add(f *frame) (bool, error) {
	x, err := l.values(f, l.own())
	if x == nil || err != nil {
		return true, err
	}
	if count := len(l.term.inputs()); len(x) > count {
		low, high := kernel.Extent(x[count])
		x, l.byLow, l.byHigh = x[:count], min(l.byLow, low), max(l.byHigh, high)
	}
	l.survey.Add(x)
	return true, nil
}

func (l *smoothLearner) endPass() (again bool, _ error) {
	if l.count == 0 {
		return false, noValues(l.term.margins[0].node)
	}
	learned, err := l.survey.EndPass(l.ctx)
	if few, is := errors.AsType[*smooth.TooFewError](err); is {
		return false, l.term.tooFew(few)
	} else if err != nil && l.ctx.Err() == nil {
		return false, fmt.Errorf("%s cannot be made: %w\n  Try a smaller k, or rescale its variables.", l.term.at, err)
	}
	if learned != nil && l.byLow < l.byHigh { // a by that varies keeps the smooth apart from the intercept
		learned.Means = nil
	}
	l.learned[l.term.key()] = learned
	return learned == nil, err
}

func (t *penalisedTerm) tooFew(few *smooth.TooFewError) error {
	v, spec := t.margins[few.Margin], t.spec.Margins[few.Margin]
	what := fmt.Sprintf("%s has only %s", v.node.Syntax, number.Of(few.Distinct, "distinct value"))
	if v.second != nil {
		what = fmt.Sprintf("%s and %s have only %s of values", v.node.Syntax, v.second.Syntax, number.Of(few.Distinct, "distinct pair"))
	}
	if few.Distinct < int64(spec.LeastK()) {
		return t.at.Errorf("k of %s is %d, but %s\nThat is too few for a smooth. Write the variable by itself, or as a factor.", t.label, spec.K, what)
	}
	return t.at.Errorf("k of %s is %d, but %s\nGive it k = %d or less.", t.label, spec.K, what, few.Distinct)
}

// slopeLearner finds the scale that mgcv gives the penalty of random slopes: their largest square.
type slopeLearner struct {
	completeRows
	term    term
	scales  map[string]float64
	largest float64
}

func (l *slopeLearner) own() (nodes []*expr.Node) {
	for _, part := range l.term.having(scalarRole) {
		if part.variable != l.term.penalised.by {
			nodes = append(nodes, part.node)
		}
	}
	return nodes
}

func (l *slopeLearner) nodes() []*expr.Node { return append(l.own(), l.screened...) }

func (l *slopeLearner) add(f *frame) (bool, error) {
	if l.own() == nil {
		return false, nil
	}
	x, err := l.values(f, l.own())
	for i := 0; x != nil && i < len(x[0]); i++ {
		product := 1.0
		for _, column := range x {
			product *= column[i]
		}
		l.largest = max(l.largest, product*product)
	}
	return true, err
}

func (l *slopeLearner) endPass() (bool, error) {
	if l.largest > 0 && finite(l.largest) {
		l.scales[l.term.penalised.key()] = l.largest
	}
	return false, nil
}

// setSmooths gives the margins their bases.
func (p *plan) setSmooths(l learned) (err error) {
	for _, term := range p.penalisedTerms() {
		t := term.penalised
		if scale := l.scales[t.key()]; scale > 0 {
			t.scale = scale
		}
		if t.margins == nil {
			continue
		}
		if l.smooths[t.key()] == nil {
			return fmt.Errorf("the knots of %s are absent", t.at)
		}
		if t.smooth, err = smooth.New(t.spec, *l.smooths[t.key()]); err != nil {
			return fmt.Errorf("%s cannot be made: %w", t.at, err)
		}
		for k, m := range t.smooth.Margins {
			if t.margins[k].surface = m.Surface; m.Surface == nil {
				t.margins[k].basis = &expr.Basis{Basis: m.Curve, X: t.margins[k].node, Lo: m.Low[0], Hi: m.High[0], Spline: true}
			}
		}
	}
	return nil
}
