package spill

import (
	"cmp"
	"context"
	"slices"
	"unsafe"

	"bigfit/internal/numeric/hugepage"
	"bigfit/internal/numeric/kernel"
)

const (
	minRunBytes    = 16 << 10
	maxRunBytes    = 16 << 20  // longer runs miss the cache and save little merging
	smallSortBytes = 256 << 10 // a sort takes this much, and then all its memory
	itemBytes      = 2 * int(unsafe.Sizeof(Item{}))
	prefetchLead   = 8 // records
)

// SortMemory is the part of a budget that a Sorter needs besides its pool.
func SortMemory(budget int64) int64 { return min(max(budget/8, minRunBytes), maxRunBytes) }

// RunMemory is all that a Sorter can use for so many records of so many words.
func RunMemory(records int64, words int) int64 {
	return max(records*int64((1+words)*wordBytes+itemBytes), minRunBytes)
}

// Sorter sorts any number of records, each a slice of words, by their leading
// words. The sort is stable, so its result does not depend on the budget.
type Sorter struct {
	keyWords int
	runBytes int

	// The records of the current run, each after a word that gives its length.
	pending        []uint64
	items, scratch []Item
	count          int

	tape *Tape
	runs []run
}

// run is a range of a tape that holds records in order.
type run struct{ start, end int64 }

// NewSorter returns a sorter that works in memory bytes and keeps the rest in the pool.
func (p *Pool) NewSorter(keyWords int, memory int64) *Sorter {
	return &Sorter{keyWords: keyWords, runBytes: int(memory), tape: p.NewTape()}
}

// Add returns a new record, to be filled whole before the next call.
func (s *Sorter) Add(words int) []uint64 {
	if s.count > 0 && (len(s.pending)+1+words)*wordBytes+s.count*itemBytes > s.runBytes {
		s.writeRun()
	}
	at := len(s.pending)
	if end := at + 1 + words; end > cap(s.pending) {
		size := s.runBytes
		if end*wordBytes < smallSortBytes {
			size = min(size, smallSortBytes)
		}
		s.pending = append(hugepage.Make[uint64](max(end, size/wordBytes))[:0], s.pending...)
	}
	s.pending = s.pending[:at+1+words]
	s.pending[at] = uint64(words)
	s.count++
	return s.pending[at+1:]
}

func (s *Sorter) writeRun() {
	s.items, s.scratch = slices.Grow(s.items[:0], s.count), slices.Grow(s.scratch[:0], s.count)
	for at := 0; at < len(s.pending); at += 1 + int(s.pending[at]) {
		s.items = append(s.items, Item{At: at})
	}
	Order(s.items, s.scratch[:s.count], s.keyWords, func(at, word int) uint64 { return s.pending[at+1+word] })
	start, typicalBytes := s.tape.Len(), len(s.pending)/s.count*wordBytes
	for i, item := range s.items {
		if i+prefetchLead < len(s.items) {
			kernel.Prefetch(unsafe.Pointer(&s.pending[s.items[i+prefetchLead].At]), typicalBytes)
		}
		Write(s.tape, s.pending[item.At:][:1+s.pending[item.At]])
	}
	s.runs = append(s.runs, run{start, s.tape.Len()})
	s.pending, s.count = s.pending[:0], 0
}

// Drain visits the records in order and gives their pages back as it goes. A
// record is valid during its visit only. The sorter is spent.
func (s *Sorter) Drain(ctx context.Context, visit func(record []uint64)) error {
	if s.count > 0 {
		s.writeRun()
	}
	s.items, s.scratch = nil, nil
	defer func() { s.tape.Reset(); s.pending = nil }()
	fanIn := max(s.runBytes/windowBytes, minFanIn)
	for len(s.runs) > fanIn {
		if err := s.mergeRuns(ctx, fanIn); err != nil {
			return err
		}
	}
	return s.merge(ctx, s.runs, func(framed []uint64) { visit(framed[1:]) })
}

// Each is Drain for a visit that can fail, and stops soon after one does.
func (s *Sorter) Each(ctx context.Context, visit func(record []uint64) error) (failed error) {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	err := s.Drain(ctx, func(record []uint64) {
		if failed == nil {
			if failed = visit(record); failed != nil {
				stop()
			}
		}
	})
	return cmp.Or(failed, err)
}

// mergeRuns replaces each fanIn runs by one.
func (s *Sorter) mergeRuns(ctx context.Context, fanIn int) error {
	tape := s.tape.pool.NewTape()
	var merged []run
	for group := range slices.Chunk(s.runs, fanIn) {
		start := tape.Len()
		if err := s.merge(ctx, group, func(framed []uint64) { Write(tape, framed) }); err != nil {
			return err
		}
		merged = append(merged, run{start, tape.Len()})
	}
	s.tape.Reset()
	s.tape, s.runs = tape, merged
	return nil
}
