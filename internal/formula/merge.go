package formula

import (
	"fmt"
	"slices"
	"sort"

	"bigfit/internal/formula/basis"
	"bigfit/internal/formula/expr"
	"bigfit/internal/formula/weave"
)

// maxBatchEntries bounds the sparse entries of one read, well inside an int32.
const maxBatchEntries = 1 << 26

type entries = basis.Rows

// strand is one group's share of each kept row's sparse entries.
type strand struct {
	entries
	pick   []int32 // which row of entries each kept row has; nil for its own
	shift  []int32 // added to the row's indices; negative for no entries; nil for 0
	total  int     // at least the entries of all kept rows
	finite bool    // its values are known to be
}

// row returns the entries of kept row i, before any shift.
func (s *strand) row(i int) ([]int32, []float64) {
	if s.pick != nil {
		i = int(s.pick[i])
	}
	index := s.Index[s.Start[i]:s.Start[i+1]]
	return index, s.Value[s.Start[i]:][:len(index)]
}

func (r *reader) fillEntries() error {
	if len(r.expanders) == 0 {
		return nil
	}
	r.strands = r.strands[:0]
	finite := true
	for _, e := range r.expanders {
		s, err := e.expand(r)
		if err != nil {
			return err
		}
		r.strands, finite = append(r.strands, s), finite && s.finite
	}
	all := &r.strands[0].entries
	if len(r.strands) > 1 || r.strands[0].pick != nil || r.strands[0].shift != nil {
		if err := r.merge(); err != nil {
			return err
		}
		all = &r.merged
	}
	x := &r.batch.X
	x.Start, x.Index, x.Value = all.Start, all.Index, all.Value
	if finite {
		return nil
	}
	if k := firstNotFinite(x.Value); k >= 0 {
		row := sort.Search(r.n, func(i int) bool { return int(x.Start[i+1]) > k })
		return r.overflow(r.source.plan.termOfColumn(int(x.Index[k])), row)
	}
	return nil
}

// merge interleaves the strands row by row.
func (r *reader) merge() error {
	for len(r.zeros) < r.n {
		r.counting, r.zeros = append(r.counting, int32(len(r.zeros))), append(r.zeros, 0)
	}
	total := weave.Chunk
	r.woven = r.woven[:0]
	for _, s := range r.strands {
		total += s.total
		if s.pick == nil {
			s.pick = r.counting
		}
		if s.shift == nil {
			s.shift = r.zeros
		}
		spare := len(s.Index) + weave.Chunk
		r.woven = append(r.woven, weave.Strand{Start: s.Start, Index: s.Index[:spare], Value: s.Value[:spare], Pick: s.pick, Shift: s.shift})
	}
	if total > maxBatchEntries {
		return r.tooManyEntries()
	}
	m := &r.merged
	m.Start, m.Index, m.Value = expr.Resize(m.Start, r.n+1), expr.Resize(m.Index, total), expr.Resize(m.Value, total)
	weave.Merge(m.Start, m.Index, m.Value, r.woven)
	m.Index, m.Value = m.Index[:m.Start[r.n]], m.Value[:m.Start[r.n]]
	return nil
}

func (r *reader) tooManyEntries() error {
	return fmt.Errorf("rows %d to %d expand past the limit of %d non-zero values at a time\n  Ask for fewer interactions.",
		r.first+1, r.first+int64(r.hi-r.lo), maxBatchEntries)
}

// strandOf gives e the spare capacity that a merge reads past its end.
func strandOf(e *entries) strand {
	e.Index, e.Value = slices.Grow(e.Index, weave.Chunk), slices.Grow(e.Value, weave.Chunk)
	return strand{entries: *e, total: len(e.Index)}
}
