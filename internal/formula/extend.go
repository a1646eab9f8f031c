package formula

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"bigfit/internal/formula/expr"
)

// Extension is a frozen formula brought up to date with appended rows.
type Extension struct {
	Frozen   *Frozen
	Position []int // the new number of each old coefficient
	Outside  []Outside
	RowsRead int64
}

// Outside counts the new rows that lie beyond a spline's boundary knots.
type Outside struct {
	Term string `json:"term"`
	Rows int64  `json:"rows"`
}

// Extend adds coefficients for the levels and features that first appear from
// firstNewBlock on, reading no earlier block unless it has lags. Baselines, knots and all else that
// was learned stay, so each old coefficient keeps its meaning.
func (z *Frozen) Extend(ctx context.Context, t *Table, firstNewBlock int, opt Options) (*Extension, error) {
	z, err := z.widened(t)
	if err != nil {
		return nil, err
	}
	s, err := z.fitSource(t)
	if err != nil {
		return nil, err
	}
	s.budget = opt.Budget
	l := z.learned
	l.columns = slices.Clone(l.columns)
	for position, column := range s.columns {
		if stored := &s.stored[max(column, 0)]; stored.Name == l.columns[position].Name {
			l.columns[position] = l.columns[position].Saved(&stored.Stats)
		}
	}
	l.levels, l.features = maps.Clone(l.levels), maps.Clone(l.features)
	factors := &factorLearner{screened: slices.Concat(s.screened, s.required), factors: z.plan.factors(), levels: l.levels}
	for _, v := range factors.factors {
		factors.sets = append(factors.sets, s.newLevelSet(v.node, v.levels))
	}
	splines := &outsideCounter{firstNew: t.BlockStart(firstNewBlock)}
	for _, v := range z.plan.variables {
		if b := v.curve(); b != nil && b.Spline {
			splines.bases, splines.counts = append(splines.bases, b), append(splines.counts, Outside{Term: v.label})
		}
		if stats := s.stats(v.node); v.role == rowsRole && stats.NonZero > 0 {
			l.features[v.label] = featureRange{min(v.features.First, int32(stats.MinIndex)), max(v.features.Last, int32(stats.MaxIndex))}
		}
	}
	e := &Extension{}
	if z.Lagged() { // new rows can complete the history of old ones
		firstNewBlock = 0
	}
	if len(factors.factors)+len(splines.bases) > 0 {
		if e.RowsRead, err = s.learn(ctx, []learner{factors, splines}, firstNewBlock, opt.Progress); err != nil {
			return nil, err
		}
	}
	if err := z.keepBaselines(l.levels); err != nil {
		return nil, err
	}
	if e.Frozen, err = newFrozen(z.plan.Formula, l); err != nil {
		return nil, err
	}
	if err := e.Frozen.makeFittedLags(ctx, t, opt.Note); err != nil {
		return nil, err
	}
	e.Position = z.positionsIn(e.Frozen)
	e.Outside = slices.DeleteFunc(splines.counts, func(o Outside) bool { return o.Rows == 0 })
	return e, nil
}

// keepBaselines moves each old baseline back to the front of its sorted levels.
func (z *Frozen) keepBaselines(levels map[string][]string) error {
	for _, v := range z.plan.factors() {
		all := levels[v.label]
		if v == z.plan.response.classes && len(all) > len(v.levels) {
			k := slices.IndexFunc(all, func(level string) bool { return !slices.Contains(v.levels, level) })
			return fmt.Errorf("the outcome, %s, is %q in the new rows, but the model has only %q and %q\n  Undo the append and correct the file.",
				subject(v.node), all[k], v.levels[0], v.levels[1])
		}
		if v.polynomials != nil && len(all) > len(v.levels) {
			return fmt.Errorf("the ordered factor %s has a new level, which changes all of its polynomial contrasts\n  Use refit --refreeze.", v.label)
		}
		copy(all[1:], all[:slices.Index(all, v.levels[0])])
		all[0] = v.levels[0]
	}
	return nil
}

func (z *Frozen) positionsIn(wider *Frozen) []int {
	positions := make([]int, z.p)
	for k, old := range z.plan.terms {
		now := &wider.plan.terms[k]
		first, moved := old.coefficients().First, now.coefficients().First
		if own := old.penalised; own != nil && own.smooth != nil {
			for j, width := 0, own.smooth.Coefficients(); j < own.coefficients; j++ {
				if positions[first+j] = moved + j; old.copies() < now.copies() {
					positions[first+j] = moved + int(now.penalised.by.level[own.by.levels[j/width]])*width + j%width
				}
			}
			continue
		}
		for j := range old.Count {
			position := moved
			for m := range old.parts {
				was, is := &old.parts[m], &now.parts[m]
				column := was.column(j) + int(was.features.First-is.features.First)
				if was.learnsLevels() {
					column = int(is.level[was.levels[column+was.skip]]) - is.skip
				}
				position += column * is.stride
			}
			positions[first+j] = position
		}
	}
	return positions
}

// outsideCounter is a learner that follows a factorLearner, which screens the rows.
type outsideCounter struct {
	bases    []*expr.Basis
	counts   []Outside
	firstNew int64
}

func (c *outsideCounter) nodes() (nodes []*expr.Node) {
	for _, b := range c.bases {
		nodes = append(nodes, b.X)
	}
	return nodes
}

func (c *outsideCounter) add(f *frame) (bool, error) {
	if f.first < c.firstNew {
		return true, nil
	}
	for k, b := range c.bases {
		for i, x := range f.Eval(b.X).Numbers {
			if (x < b.Lo || x > b.Hi) && f.fates[i] == used {
				c.counts[k].Rows++
			}
		}
	}
	return true, nil
}

func (c *outsideCounter) endPass() (bool, error) { return false, nil }
