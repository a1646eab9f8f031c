package formula

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"bigfit/engine/design"
	"bigfit/internal/absorbed"
	"bigfit/internal/budget"
	"bigfit/internal/formula/expr"
	"bigfit/internal/text/number"
)

const (
	// A factor may have so many levels, with so much text, whatever the budget.
	freeLevels, freeLevelBytes = 1_000_000, 32 << 20
	// Past that, the budget must have these bytes for each level, and this many times their text.
	bytesPerLevel, textCopies = 450, 2
)

// storedLevels returns the sorted values of n over the whole table and a lower
// bound on the rows of the rarest, if the stored statistics tell.
func (b *binding) storedLevels(n *expr.Node) (levels []string, rarest int64) {
	column := n.Source()
	s := b.stats(column)
	switch {
	case s == nil || s.Missing == b.table.Rows():
		return nil, 0
	case column.Type.Categorical():
		rarest = math.MaxInt64
		for _, level := range s.Levels {
			levels, rarest = append(levels, level.Text), min(rarest, level.Count)
		}
	case s.Whole && s.Min == 0 && s.Max == 1:
		levels = []string{column.Label(0), column.Label(1)}
		rarest = min(s.NonZero, b.table.Rows()-s.Missing-s.NonZero)
	case s.Whole && s.Max-s.Min <= 1:
		levels, rarest = slices.Compact([]string{column.Label(s.Min), column.Label(s.Max)}), 1
	}
	n.SortLevels(levels)
	return levels, rarest
}

// levelSet collects the distinct values of a categorical node.
type levelSet struct {
	node     *expr.Node
	seen     map[string]struct{}
	bytes    int
	possible float64 // no more values than this exist
	met      expr.Memo[bool]

	budget int64
	// overflow counts the rest of the levels once there is no room for them.
	overflow *absorbed.Census
	counted  bool
}

func (b *binding) newLevelSet(n *expr.Node, known []string) *levelSet {
	set := &levelSet{node: n, seen: map[string]struct{}{}, possible: math.Inf(1), budget: cmp.Or(b.budget, budget.Default)}
	for _, level := range known {
		set.seen[level] = struct{}{}
		set.bytes += len(level)
	}
	switch s := b.stats(n.Source()); {
	case s == nil || known != nil:
	case n.Source().Type.Categorical() && s.LevelsComplete:
		set.possible = float64(len(s.Levels))
	case n.Source().Type.Numeric() && s.Whole:
		set.possible = s.Max - s.Min + 1
	}
	return set
}

// add takes the rows whose fate is wanted, and reports whether other values may
// yet come.
func (s *levelSet) add(f *frame, wanted func(fate) bool) (more bool, _ error) {
	if float64(len(s.seen)) >= s.possible || s.counted {
		return false, nil
	}
	v := f.Eval(s.node)
	met := s.met.Table(&v.Levels, true, func([]byte) bool { return false })
	for i, code := range v.Codes {
		if met[code+1] || !wanted(f.fates[i]) {
			continue
		}
		met[code+1] = true
		text := v.Levels.Values[code]
		if _, known := s.seen[string(text)]; known {
			continue
		}
		if s.overflow != nil {
			s.overflow.Add(text)
			continue
		}
		s.seen[string(text)] = struct{}{}
		if s.bytes += len(text); (len(s.seen) > freeLevels || s.bytes > freeLevelBytes) && s.needs(len(s.seen)) > s.budget {
			s.overflow = new(absorbed.Census)
		}
	}
	if s.counted = s.overflow != nil && s.overflow.Enough(f.first, f.table.Rows()); s.count() > absorbed.MaxLevels || s.bytes > absorbed.MaxText {
		return false, fmt.Errorf("%s has too many levels: the limit is %s, or %d GiB of their text\n"+
			"  It looks like an id or free text, so leave it out of the formula.", subject(s.node), number.Count(absorbed.MaxLevels), absorbed.MaxText>>30)
	}
	return float64(len(s.seen)) < s.possible, nil
}

func (s *levelSet) count() int {
	if s.overflow == nil {
		return len(s.seen)
	}
	return len(s.seen) + s.overflow.Count()
}

// needs is the budget for so many levels like those seen.
func (s *levelSet) needs(levels int) int64 {
	return int64(levels) * int64(bytesPerLevel+textCopies*(s.bytes/len(s.seen)+1))
}

// checkRoom refuses levels that did not fit, once they have all been counted.
func (s *levelSet) checkRoom() error {
	if s.overflow == nil {
		return nil
	}
	return fmt.Errorf("%s has too many levels for the budget: about %s\n  If it is an id or free text, leave it out of the formula. "+
		"For an effect in each level, absorb it after a bar, as in y ~ x | %s,\n  which takes far less memory, or use --memory %dMiB.",
		subject(s.node), number.Count(s.count()), s.node.Syntax, s.needs(s.count())*11/10>>20+1)
}

func (s *levelSet) sorted() []string {
	levels := slices.Sorted(maps.Keys(s.seen))
	s.node.SortLevels(levels)
	return levels
}

// valueLearner answers a request for the levels of one expression by itself.
type valueLearner struct {
	*levelSet
	key   string
	facts map[string][]string
}

func (l *valueLearner) nodes() []*expr.Node { return []*expr.Node{l.node} }

func (l *valueLearner) add(f *frame) (bool, error) {
	return l.levelSet.add(f, func(fate fate) bool { return fate != filtered })
}

func (l *valueLearner) endPass() (bool, error) {
	if len(l.seen) == 0 {
		return false, noValues(l.node)
	}
	if err := l.checkRoom(); err != nil {
		return false, err
	}
	l.facts[l.key] = l.sorted()
	return false, nil
}

// factorLearner finds the levels that factors have in the complete rows.
type factorLearner struct {
	screened []*expr.Node
	factors  []*variable
	sets     []*levelSet
	levels   map[string][]string
	leftOut  design.LeftOut
}

// newFactorLearner fills in the levels that need no pass: those of which more
// rows exist than could be left out. It returns nil if that is all of them.
func newFactorLearner(b *binding, screened []*expr.Node, factors []*variable, levels map[string][]string) *factorLearner {
	l := &factorLearner{screened: b.doubtful(screened), levels: levels}
	atRisk := int64(0)
	for _, position := range columnsOf(screened...) {
		atRisk += b.stored[b.columns[position]].Stats.Missing
	}
	predictable := b.filter == nil && !slices.ContainsFunc(screened, (*expr.Node).MakesMissing)
	for _, v := range factors {
		stored, rarest := b.storedLevels(v.node)
		if predictable && stored != nil && rarest > atRisk-b.stats(v.node.Source()).Missing {
			levels[v.label] = stored
		} else {
			l.factors, l.sets = append(l.factors, v), append(l.sets, b.newLevelSet(v.node, nil))
		}
	}
	if len(l.factors) == 0 {
		return nil
	}
	return l
}

func (l *factorLearner) nodes() []*expr.Node {
	nodes := slices.Clone(l.screened)
	for _, v := range l.factors {
		nodes = append(nodes, v.node)
	}
	return nodes
}

func (l *factorLearner) add(f *frame) (anyMore bool, _ error) {
	f.screen(l.screened)
	l.leftOut.Add(f.leftOut)
	for _, set := range l.sets {
		more, err := set.add(f, func(fate fate) bool { return fate == used })
		if err != nil {
			return false, err
		}
		anyMore = anyMore || more
	}
	return anyMore, nil
}

func (l *factorLearner) endPass() (bool, error) {
	for k, v := range l.factors {
		if len(l.sets[k].seen) == 0 {
			return false, fmt.Errorf("no row gives %s a level: %d rows are outside the subset, and %d have a missing value\n"+
				"  Check the subset, and look for a column that is always missing.", subject(v.node), l.leftOut.Subset, l.leftOut.Missing)
		}
		if err := l.sets[k].checkRoom(); err != nil {
			return false, err
		}
		l.levels[v.label] = l.sets[k].sorted()
	}
	return false, nil
}
