package spill

import (
	"context"
	"math"
	"math/bits"
	"unsafe"

	"bigfit/internal/numeric/kernel"
)

const (
	windowBytes   = 32 << 10 // read from a run at a time
	minFanIn      = 4
	checkInterval = 4096 // records between looks at the context
)

// runReader is the part of a run that has not been merged yet.
type runReader struct {
	Reader
	end      int64
	released int64    // pages before this were given back
	window   []uint64 // read, from the current record on
	record   []uint64 // with its length word; nil at the end of the run
	first    uint64   // word of its key, which settles most comparisons
}

func (r *runReader) advance() {
	r.window = r.window[len(r.record):]
	if len(r.window) == 0 {
		r.refill(1)
	}
	if len(r.window) > 0 && int(r.window[0]) >= len(r.window) {
		r.refill(1 + int(r.window[0]))
	}
	if len(r.window) == 0 || r.window[0] == 0 { // zeros come from a failed read
		r.record, r.first = nil, math.MaxUint64
		return
	}
	r.record = r.window[:1+r.window[0]]
	r.first = r.record[1]
	kernel.Prefetch(unsafe.Pointer(&r.window[min(2*len(r.record), len(r.window)-1)]), len(r.record)*wordBytes)
}

// refill reads a window of at least the given words, from the current record on.
func (r *runReader) refill(words int) {
	r.MoveTo(r.position - int64(len(r.window))*wordBytes)
	r.released = r.tape.release(r.released, r.position)
	size := windowBytes
	if pg, at := r.tape.locate(r.position); pg.data != nil {
		size = len(pg.data) - at // all that needs no copy
	}
	r.window = Read[uint64](&r.Reader, min(max(words, size/wordBytes), int(r.end-r.position)/wordBytes))
}

// tournament finds the run with the least record. Each inner node of its tree
// remembers who lost there, so that replacing the winner replays one path.
type tournament struct {
	readers  []runReader
	losers   []int
	keyWords int
}

func (t *tournament) beats(i, j int) bool {
	a, b := &t.readers[i], &t.readers[j]
	if a.first != b.first {
		return a.first < b.first
	}
	if a.record == nil || b.record == nil {
		return a.record != nil
	}
	for k := 2; k <= t.keyWords; k++ {
		if a.record[k] != b.record[k] {
			return a.record[k] < b.record[k]
		}
	}
	return i < j
}

// play holds all the matches below a node, and returns their winner.
func (t *tournament) play(node int) int {
	if node >= len(t.readers) {
		return node - len(t.readers)
	}
	winner, loser := t.play(2*node), t.play(2*node+1)
	if t.beats(loser, winner) {
		winner, loser = loser, winner
	}
	t.losers[node] = loser
	return winner
}

func (t *tournament) replay(winner int) int {
	for node := (winner + len(t.readers)) >> 1; node > 0; node >>= 1 {
		// No branch could be predicted here, so the borrow makes a mask for the swap.
		other := t.losers[node]
		a, b := t.readers[other].first, t.readers[winner].first
		_, lost := bits.Sub64(a, b, 0)
		if a == b && t.beats(other, winner) {
			lost = 1
		}
		swap := (winner ^ other) & -int(lost)
		winner, t.losers[node] = winner^swap, other^swap
	}
	return winner
}

// merge visits the records of some runs in order, each with its length word.
func (s *Sorter) merge(ctx context.Context, runs []run, visit func(framed []uint64)) error {
	pool := s.tape.pool
	if len(runs) == 0 {
		return pool.err
	}
	t := tournament{readers: make([]runReader, len(runs)), losers: make([]int, len(runs)), keyWords: s.keyWords}
	const windowWords = windowBytes / wordBytes
	for i, run := range runs {
		r := &t.readers[i]
		r.tape, r.position, r.released, r.end = s.tape, run.start, run.start, run.end
		if hi := (i + 1) * windowWords; hi <= cap(s.pending) {
			r.copies = s.pending[hi-windowWords : hi : hi] // the sort is done with this memory
		}
		r.advance()
	}
	for winner, n := t.play(1), 0; pool.err == nil && t.readers[winner].record != nil; n++ {
		if n%checkInterval == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		visit(t.readers[winner].record)
		t.readers[winner].advance()
		winner = t.replay(winner)
	}
	return pool.err
}
