package formula

import (
	"slices"

	"bigfit/engine/design"
	"bigfit/internal/formula/expr"
	"bigfit/internal/formula/weave"
)

// reader expands runs of stored rows into batches. Expressions are evaluated for
// the whole run; everything after that is done for the n rows that are kept.
type reader struct {
	*frame
	source *source
	batch  design.Batch

	n      int
	kept   []int32 // the kept rows' places in the run
	levels [][]int32
	memos  []expr.Memo[int32] // like levels, by variable; the last is the outcome's
	ones   []float64
	keys   []expr.Memo[design.Key] // for each variable of the strata, then of the clusters

	omitting  omissionRun
	newLevels []NewLevel
	noHistory []int32 // the places in the run, in a prediction

	floats arena[float64]
	ints   arena[int32]
	words  arena[uint64]
	groups arena[design.Key]

	bases           []denseBasis // by dense product
	expanders       []expander
	strands         []strand
	woven           []weave.Strand
	counting, zeros []int32 // the pick and the shift of a strand that has none
	merged          entries
}

// arena lends slices for one read, and lends the same ones at the next.
type arena[T any] struct {
	slices [][]T
	lent   int
}

func (a *arena[T]) next(n int) []T {
	if a.lent == len(a.slices) {
		a.slices = append(a.slices, make([]T, 0, n))
	}
	a.slices[a.lent] = expr.Resize(a.slices[a.lent], n)
	a.lent++
	return a.slices[a.lent-1]
}

func (s *source) newReader() *reader {
	r := &reader{frame: s.newFrame(), source: s, kept: []int32{}, bases: make([]denseBasis, len(s.dense))}
	r.batch.X.Layout = &s.layout
	r.levels, r.memos = make([][]int32, len(s.plan.variables)), make([]expr.Memo[int32], len(s.plan.variables)+1)
	r.keys = make([]expr.Memo[design.Key], len(s.plan.strata)+len(slices.Concat(s.plan.clusters...)))
	for k := range s.entries {
		r.expanders = append(r.expanders, newExpander(&s.entries[k]))
	}
	return r
}

func (r *reader) Read(block, lo, hi int) (*design.Batch, error) {
	r.floats.lent, r.ints.lent, r.words.lent, r.groups.lent = 0, 0, 0, 0
	if err := r.choose(block, lo, hi); err != nil {
		return nil, err
	}
	for _, fill := range [...]func(*reader) error{
		(*reader).fillLevels, (*reader).fillCodes, (*reader).fillDense, (*reader).fillBits, (*reader).fillEntries, (*reader).fillOutcome,
	} {
		if err := fill(r); err != nil {
			return nil, err
		}
	}
	if err := r.Err(); err != nil {
		return nil, err
	}
	return &r.batch, nil
}

// choose settles which rows of the run are kept.
func (r *reader) choose(block, lo, hi int) error {
	if err := r.move(block, lo, hi); err != nil {
		return err
	}
	r.screen(r.source.required)
	r.suspects = r.suspects[:0]
	r.screen(r.source.screened)
	if r.source.fitting {
		if err := r.weigh(); err != nil {
			return err
		}
		r.recordOmissions(block)
	} else {
		r.findNoHistory()
	}
	b := &r.batch
	r.n, b.First, b.LeftOut, b.Kept = hi-lo, r.first, r.leftOut, nil
	if !r.allUsed() {
		r.kept, r.n = expr.Resize(r.kept, hi-lo), 0
		for i, fate := range r.fates {
			r.kept[r.n] = int32(i)
			r.n += int(uint32(int32(fate)-1) >> 31) // 1 if used, with no branch
		}
		b.Kept = r.kept[:r.n]
	}
	b.X.N = r.n
	return r.verify()
}

// place returns where kept row i is in the run.
func (r *reader) place(i int) int { return int(r.batch.Row(i) - r.first) }

// keep returns the kept rows of a column, copied only if some row is left out.
func keep[T any](a *arena[T], all []T, kept []int32) []T {
	if kept == nil {
		return all
	}
	some := a.next(len(kept))
	for i, row := range kept {
		some[i] = all[row]
	}
	return some
}

func (r *reader) numbers(n *expr.Node) []float64 {
	return keep(&r.floats, r.Eval(n).Numbers, r.batch.Kept)
}

func (r *reader) allOnes() []float64 {
	if r.ones == nil || len(r.ones) < r.n {
		r.ones = slices.Repeat([]float64{1}, r.hi-r.lo)
	}
	return r.ones[:r.n]
}
