package lagged

import (
	"errors"
	"math"

	"bigfit/engine/design"
)

const (
	maxSlabRows = 1 << 14
	tailBytes   = 128 // besides its records
	// A slab may take this many old rows for each of its own before a sort is quicker.
	mostRereading = 3
)

var errNeedsSort = errors.New("the rows must be sorted by series")

// stream takes the rows as they come, a slab at a time. The series may be mixed in any way, so
// long as each is in order: each keeps a tail of the rows that its later ones can lag on.
type stream struct {
	window *window
	out    *writer
	width  int   // of a record: its time, its row, and a value for each transform
	room   int64 // bytes left for tails

	numbers map[design.Key]int32
	tails   []tail
	last    int32   // the series of the latest row
	met     []int32 // the series in this slab
	records []uint64
	next    []int32 // by record: the following one of its series, or −1
}

// tail is a series' latest records, and the ends of its list in the slab, or −1.
type tail struct {
	group       design.Key
	time        int64
	records     []uint64
	first, last int32
}

// streamed gives errNeedsSort if the rows prove not to suit it.
func (j Job) streamed(c *Columns) error {
	s := &stream{width: 2 + len(j.Transforms), room: j.SortMemory / 4, numbers: map[design.Key]int32{}}
	if s.window = newWindow(j.Transforms, j.Timed, s.place); s.window.ahead > 0 {
		return errNeedsSort
	}
	s.out = newWriter(c, j.columns(), min(j.SortMemory/4/int64(8*(j.columns()+2*s.width)), maxSlabRows))
	err := j.eachRow(func(r *Run, i int, group design.Key, time int64) error {
		row := r.First + int64(i)
		if !s.out.holds(row) {
			if err := s.endSlab(); err != nil {
				return err
			}
			if _, err := s.out.reach(row); err != nil {
				return err
			}
		}
		s.records = append(s.records, uint64(time), uint64(row))
		for _, x := range r.X {
			s.records = append(s.records, math.Float64bits(x[i]))
		}
		return s.link(group, time)
	})
	if err == nil {
		err = s.endSlab()
	}
	if c.Step = s.window.leastStep; err != nil {
		return err
	}
	return s.out.finish()
}

// link puts the newest record at the end of its series' list.
func (s *stream) link(group design.Key, time int64) error {
	if len(s.tails) == 0 || s.tails[s.last].group != group {
		var known bool
		if s.last, known = s.numbers[group]; !known {
			s.last, s.room = int32(len(s.tails)), s.room-tailBytes
			s.numbers[group], s.tails = s.last, append(s.tails, tail{group: group, time: time, first: -1})
		}
	}
	t, at := &s.tails[s.last], int32(len(s.next))
	if time < t.time || s.room < 0 {
		return errNeedsSort
	}
	if t.first < 0 {
		t.first, s.met = at, append(s.met, s.last)
	} else {
		s.next[t.last] = at
	}
	t.time, t.last, s.next = time, at, append(s.next, -1)
	return nil
}

// endSlab sends each series of the slab through the window, after its tail.
func (s *stream) endSlab() error {
	w, reread := s.window, 0
	var all []uint64
	for _, number := range s.met {
		t := &s.tails[number]
		if reread += len(t.records) / s.width; reread > mostRereading*s.out.size() {
			return errNeedsSort
		}
		all = append(all[:0], t.records...)
		for at := t.first; at >= 0; at = s.next[at] {
			all = append(all, s.records[int(at)*s.width:][:s.width]...)
		}
		for record := all; len(record) > 0; record = record[s.width:] {
			if err := w.add(t.group, int64(record[0]), int64(record[1]), record[2:s.width]); err != nil {
				return err
			}
		}
		s.room += 8 * int64(cap(t.records))
		t.first, t.records = -1, append(t.records[:0], all[max(len(all)-max(w.back, 1)*s.width, 0):]...)
		if s.room -= 8 * int64(cap(t.records)); s.room < 0 {
			return errNeedsSort
		}
	}
	s.met, s.records, s.next = s.met[:0], s.records[:0], s.next[:0]
	return w.empty()
}

// place passes over the rows of tails, which were written with their own slabs.
func (s *stream) place(rows []int64, columns [][]float64) error {
	for k, column := range columns {
		buffer, first := s.out.buffers[k], s.out.first
		for i, row := range rows {
			if row >= first {
				buffer[row-first] = column[i]
			}
		}
	}
	return nil
}
