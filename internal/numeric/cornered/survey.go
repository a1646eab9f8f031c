package cornered

import (
	"cmp"
	"slices"

	"bigfit/sparse"
)

const (
	// Up to denseColumns, a dense factor takes a few milliseconds, which is less than a survey.
	denseColumns = 400
	// A run of fewer levels than this gains nothing by leading.
	fewestLevels = 16

	recentBits = 14
	golden     = 0x9e3779b97f4a7c15
)

// Run is the columns of one term: Width of them for each of its Levels. A level's columns keep
// together and get the same elements, so that they can be recombined.
type Run struct{ First, Levels, Width int }

// Survey finds from the rows which levels occur together.
type Survey struct {
	order      []int32 // the runs that may lead, the other scattered columns, the bits, the dense columns
	node       []int32 // by column: the position of its level's first
	width      []int32 // by such a position
	candidates int     // positions that may lead
	firstRun   int     // those of the largest run
	scattered  int     // positions before the bits

	pairs   []uint64 // of nodes, the earlier in the high half
	room    int      // for so many
	thinned int      // if there is none, only one pair in 2^thinned is kept, to count them
	recent  []uint64
	rows    rowSorter
}

// NewSurvey returns nil if no column would lead. memory is the most that the Footprint may be.
func NewSurvey(layout *sparse.Layout, runs []Run, memory int64) *Survey {
	s := &Survey{node: slices.Repeat([]int32{-1}, layout.P), width: make([]int32, layout.P), room: int(memory / footprint(0, 0, 1, 0))}
	add := func(first, width int) {
		s.width[len(s.order)] = int32(width)
		for j, node := first, int32(len(s.order)); j < first+width; j++ {
			s.node[j], s.order = node, append(s.order, int32(j))
		}
	}
	whole, isWhole := slices.Concat(layout.Bits, layout.Dense), make([]bool, layout.P)
	for _, j := range whole {
		isWhole[j] = true
	}
	for _, run := range slices.SortedStableFunc(slices.Values(runs), func(a, b Run) int { return cmp.Compare(b.Levels, a.Levels) }) {
		for level := 0; level < run.Levels && !isWhole[run.First]; level++ {
			add(run.First+level*run.Width, run.Width)
		}
		if run.Levels >= fewestLevels {
			s.candidates, s.firstRun = len(s.order), cmp.Or(s.firstRun, len(s.order))
		}
	}
	if layout.P <= denseColumns || s.candidates == 0 {
		return nil
	}
	for j, node := range s.node {
		if node < 0 && !isWhole[j] {
			add(j, 1)
		}
	}
	s.scattered, s.recent = len(s.order), make([]uint64, 1<<recentBits)
	for _, j := range whole {
		add(j, 1)
	}
	return s
}

// Add takes some rows.
func (s *Survey) Add(x *sparse.Batch) {
	for i := range x.N {
		nodes, _ := s.rows.sorted(x, i, s.node)
		nodes = slices.Compact(nodes)
		for a, first := range nodes {
			if int(first) >= s.candidates {
				break
			}
			for _, second := range nodes[a+1:] {
				pair := uint64(first)<<32 | uint64(second)
				if slot := &s.recent[pair*golden>>(64-recentBits)]; *slot != pair && s.sampled(pair) {
					*slot = pair
					s.keep(pair)
				}
			}
		}
	}
}

func (s *Survey) sampled(pair uint64) bool { return (pair^pair>>29)*golden>>(63-s.thinned)>>1 == 0 }

func (s *Survey) keep(pair uint64) {
	if len(s.pairs) == cap(s.pairs) {
		s.compact()
		s.pairs = slices.Grow(s.pairs, max(len(s.pairs)/2, 1<<16))
	}
	s.pairs = append(s.pairs, pair)
}

func (s *Survey) compact() {
	slices.Sort(s.pairs)
	for s.pairs = slices.Compact(s.pairs); len(s.pairs) > s.room; {
		s.thinned++
		s.pairs = slices.DeleteFunc(s.pairs, func(pair uint64) bool { return !s.sampled(pair) })
	}
}
