package formula

import (
	"slices"
	"sort"

	"bigfit/internal/formula/basis"
	"bigfit/internal/formula/expr"
)

// chunk is how many entries a merge copies at once. Copying a fixed number,
// and then advancing by the true one, saves a badly predicted loop per row.
const chunk = 8

type entries = basis.Rows

// strand is one group's share of each kept row's sparse entries.
type strand struct {
	entries
	pick  []int32 // which row of entries each kept row has; nil for its own
	shift []int32 // added to the row's indices; negative for no entries; nil for 0
	total int     // at least the entries of all kept rows
}

func (r *reader) fillEntries() error {
	if len(r.expanders) == 0 {
		return nil
	}
	r.strands = r.strands[:0]
	for _, e := range r.expanders {
		s, err := e.expand(r)
		if err != nil {
			return err
		}
		r.strands = append(r.strands, s)
	}
	all := &r.strands[0].entries
	if len(r.strands) > 1 || r.strands[0].pick != nil || r.strands[0].shift != nil {
		r.merge()
		all = &r.merged
	}
	x := &r.batch.X
	x.Start, x.Index, x.Value = all.Start, all.Index, all.Value
	if k := firstNotFinite(x.Value); k >= 0 {
		row := sort.Search(r.n, func(i int) bool { return int(x.Start[i+1]) > k })
		return r.overflow(r.source.plan.termOf(int(x.Index[k])), row)
	}
	return nil
}

// merge interleaves the strands row by row.
func (r *reader) merge() {
	total := chunk
	for k := range r.strands {
		s := &r.strands[k]
		total += s.total
		if s.pick == nil {
			s.pick = r.ownRows()
		}
		if s.shift == nil {
			s.shift = r.ints.next(r.n)
			clear(s.shift)
		}
		s.Index, s.Value = s.Index[:len(s.Index)+chunk], s.Value[:len(s.Value)+chunk]
	}
	m := &r.merged
	m.Start, m.Index, m.Value = expr.Resize(m.Start, r.n+1), expr.Resize(m.Index, total), expr.Resize(m.Value, total)
	m.Start[0] = 0
	interleave(m, r.strands)
	m.Index, m.Value = m.Index[:m.Start[r.n]], m.Value[:m.Start[r.n]]
}

func (r *reader) ownRows() []int32 {
	rows := r.ints.next(r.n)
	for i := range rows {
		rows[i] = int32(i)
	}
	return rows
}

func interleave(out *entries, strands []strand) {
	next := 0
	for i := range out.Len() {
		for k := range strands {
			s := &strands[k]
			row, shift := s.pick[i], s.shift[i]
			from := int(s.Start[row])
			count := (int(s.Start[row+1]) - from) &^ int(shift>>31)
			for done := 0; ; {
				src, dst := (*[chunk]int32)(s.Index[from+done:]), (*[chunk]int32)(out.Index[next+done:])
				dst[0], dst[1], dst[2], dst[3] = src[0]+shift, src[1]+shift, src[2]+shift, src[3]+shift
				dst[4], dst[5], dst[6], dst[7] = src[4]+shift, src[5]+shift, src[6]+shift, src[7]+shift
				values := *(*[chunk]float64)(s.Value[from+done:])
				*(*[chunk]float64)(out.Value[next+done:]) = values
				if done += chunk; done >= count {
					break
				}
			}
			next += count
		}
		out.Start[i+1] = int32(next)
	}
}

// strandOf gives e the spare capacity that a merge reads past its end.
func strandOf(e *entries) strand {
	e.Index, e.Value = slices.Grow(e.Index, chunk), slices.Grow(e.Value, chunk)
	return strand{entries: *e, total: len(e.Index)}
}
