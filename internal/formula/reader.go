package formula

import (
	"fmt"
	"slices"

	"bigfit/internal/design"
	"bigfit/internal/formula/expr"
	"bigfit/internal/kernel"
)

const unseenLevel = -1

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
	keys   []expr.Memo[design.Key] // for each stratum variable, then the cluster

	floats arena[float64]
	ints   arena[int32]
	words  arena[uint64]
	groups arena[design.Key]

	expanders []expander
	strands   []strand
	merged    entries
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
	r := &reader{frame: s.newFrame(), source: s, kept: []int32{}}
	r.batch.X.Layout = &s.layout
	r.levels, r.memos = make([][]int32, len(s.plan.variables)), make([]expr.Memo[int32], len(s.plan.variables)+1)
	r.keys = make([]expr.Memo[design.Key], len(s.plan.strata)+1)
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
		(*reader).fillLevels, (*reader).fillDense, (*reader).fillBits, (*reader).fillEntries, (*reader).fillOutcome,
	} {
		if err := fill(r); err != nil {
			return nil, err
		}
	}
	r.batch.X.Codes = r.batch.X.Codes[:0]
	for k := range r.source.codes {
		r.batch.X.Codes = append(r.batch.X.Codes, r.cells(&r.source.codes[k]))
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

func (r *reader) fillLevels() (err error) {
	for k, v := range r.source.plan.variables {
		if r.levels[k] = nil; v.learnsLevels() {
			if r.levels[k], err = r.levelsOf(v, &r.memos[k]); err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *reader) levelsOf(v *variable, memo *expr.Memo[int32]) ([]int32, error) {
	values := r.Eval(v.node)
	table := memo.Table(&values.Levels, unseenLevel, func(text []byte) int32 {
		if level, known := v.level[string(text)]; known {
			return level
		}
		return unseenLevel
	})
	codes := keep(&r.ints, values.Codes, r.batch.Kept)
	levels, signs := r.ints.next(r.n)[:len(codes)], int32(0)
	for i, code := range codes {
		level := table[code+1]
		levels[i] = level
		signs |= level
	}
	if signs < 0 {
		const shown = 8
		return nil, r.fault(v.node, r.place(slices.Index(levels, unseenLevel)), fmt.Sprintf(
			"The model has not seen that level. It has %d, beginning with %q.\n  Correct the value, leave the row out, or fit the model on data that have it.",
			len(v.levels), v.levels[:min(len(v.levels), shown)]))
	}
	return levels, nil
}

// cells returns each row's coefficient for the first column of the term's other
// parts, or -1 where a factor is at a baseline that has no column.
func (r *reader) cells(p *product) []int32 {
	cells := r.ints.next(r.n)
	if len(p.factors) == 0 {
		for i := range cells {
			cells[i] = int32(p.First)
		}
	}
	for k, factor := range p.factors {
		first, skip, stride := int32(p.First), int32(factor.skip), int32(factor.stride)
		levels := r.factorLevels(factor)[:len(cells)]
		if k == 0 {
			for i, level := range levels {
				cells[i] = (first + (level-skip)*stride) | (level-skip)>>31
			}
			continue
		}
		for i, level := range levels {
			cells[i] = (cells[i] + (level-skip)*stride) | (cells[i]|(level-skip))>>31
		}
	}
	return cells
}

// factorLevels converts a logical value on first use, since most go to bits instead.
func (r *reader) factorLevels(factor part) []int32 {
	if r.levels[factor.slot] == nil {
		levels := r.ints.next(r.n)
		for i, x := range r.numbers(factor.node) {
			levels[i] = int32(x)
		}
		r.levels[factor.slot] = levels
	}
	return r.levels[factor.slot]
}

// scale returns the product of a term's scalars.
func (r *reader) scale(p *product) []float64 {
	if len(p.scalars) == 0 {
		return r.allOnes()
	}
	scale := r.numbers(p.scalars[0].node)
	for _, scalar := range p.scalars[1:] {
		next := r.floats.next(r.n)
		kernel.Mul(next, scale, r.numbers(scalar.node))
		scale = next
	}
	return scale
}

func (r *reader) fillDense() error {
	x := &r.batch.X
	x.Dense = x.Dense[:0]
	for k := range r.source.dense {
		p, first := &r.source.dense[k], len(x.Dense)
		switch scale := r.scale(p); {
		case len(p.wide) > 0:
			for range p.Count {
				x.Dense = append(x.Dense, r.floats.next(r.n))
			}
			p.wide[0].basis.Fill(x.Dense[first:], r.numbers(p.wide[0].node))
			for m := first; m < len(x.Dense) && len(p.scalars) > 0; m++ {
				kernel.Mul(x.Dense[m], x.Dense[m], scale)
			}
		case len(p.factors) > 0:
			column := r.floats.next(r.n)
			for i, cell := range r.cells(p) {
				column[i] = scale[i] * float64(1+cell>>31)
			}
			x.Dense = append(x.Dense, column)
		default:
			if x.Dense = append(x.Dense, scale); len(p.scalars) < 2 {
				continue // already screened
			}
		}
		for _, column := range x.Dense[first:] {
			if i := firstNotFinite(column); i >= 0 {
				return r.overflow(p.term, i)
			}
		}
	}
	return nil
}

func firstNotFinite(values []float64) int {
	if surelyFinite(values) {
		return -1
	}
	return slices.IndexFunc(values, func(x float64) bool { return !finite(x) })
}

func (r *reader) overflow(t *term, i int) error {
	if err := r.Err(); err != nil {
		return err
	}
	return fmt.Errorf("row %d: the term %s is not a finite number\n  Correct the row, or divide the columns by a constant.", r.batch.Row(i)+1, t.Label)
}

func (r *reader) fillBits() error {
	x := &r.batch.X
	x.Bits = x.Bits[:0]
	for _, n := range r.source.bits {
		words := r.words.next((r.n + 63) / 64)
		x.Bits = append(x.Bits, words)
		if r.stats(n) == nil {
			clear(words)
			for i, value := range r.numbers(n) {
				words[i>>6] |= uint64(int64(value)) << (i & 63)
			}
			continue
		}
		all := words
		if r.batch.Kept != nil {
			all = r.words.next((r.hi - r.lo + 63) / 64)
		}
		if err := r.cursor.Bits(r.columns[n.Column], r.lo, r.hi, all); err != nil {
			return err
		}
		if r.batch.Kept != nil {
			keepBits(words, all, r.batch.Kept)
		}
	}
	return nil
}

func keepBits(some, all []uint64, kept []int32) {
	for w := range some {
		word := uint64(0)
		for i, row := range kept[64*w : min(64*w+64, len(kept))] {
			word |= all[row>>6] >> (row & 63) & 1 << (i & 63)
		}
		some[w] = word
	}
}
