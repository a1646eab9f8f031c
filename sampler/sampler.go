// Package sampler decides the order in which a pass meets a table's rows, so that
// a learner can see them well mixed while it holds only a few in memory. It knows
// only how many rows each block has, and reads none.
//
// A pass is a series of windows. The caller loads a window's pieces into memory,
// then visits the loaded rows in the order that [Sampler.Rows] gives.
//
// The seed, the sizes of the blocks and the calls made fix every result, on any
// machine. The table must not change while it is sampled. A Sampler belongs to one
// goroutine at a time.
package sampler

import (
	"errors"
	"fmt"
	"iter"
	"math/rand/v2"
	"slices"
)

// Order is the kind of pass.
type Order string

// The kinds of pass.
const (
	Random     Order = "random"     // every row once, shuffled
	Sequential Order = "sequential" // every row once, as stored
	Replace    Order = "replace"    // windows as for Random, and within each as many draws as rows, with replacement
)

const (
	// Every piece starts at a multiple of this, where packed bits are read fastest.
	sliceRows = 64
	// A window mixes at least this many parts of the table, however few whole
	// blocks it could hold.
	minPieces = 16
)

// Piece is the rows of a block from Lo up to but not including Hi. Lo is a
// multiple of 64.
type Piece struct{ Block, Lo, Hi int }

// Blocks describes a table whose blocks are numbered from 0. A *colstore.Table is one.
type Blocks interface {
	Blocks() int
	BlockRows(block int) int
}

// Sampler draws successive passes.
type Sampler struct {
	table  Blocks
	order  Order
	random *rand.Rand
	rows   []int32
}

// New returns a sampler over table. The order must be one of the constants.
func New(table Blocks, order Order, seed uint64) (*Sampler, error) {
	if table == nil {
		return nil, errors.New("sampler: there is no table")
	}
	if order != Random && order != Sequential && order != Replace {
		return nil, fmt.Errorf("sampler: unknown order %q: use %s, %s or %s", order, Random, Sequential, Replace)
	}
	return &Sampler{table: table, order: order, random: rand.New(rand.NewPCG(seed, 0x62696766))}, nil
}

// Pass yields windows that together hold every row once. Each has at most
// windowRows rows, or 64 if that is more, and is valid until the next. Every
// range over the result draws a new pass.
//
// Real files are sorted, so a random window is stratified: the table is cut into
// as many stretches as a window has pieces, and each gives it one.
func (s *Sampler) Pass(windowRows int) iter.Seq[[]Piece] {
	return func(yield func([]Piece) bool) {
		if s.order == Sequential {
			s.sequential(max(windowRows, sliceRows), yield)
			return
		}
		pieces, rows := s.cut(max(windowRows/minPieces/sliceRows, 1) * sliceRows)
		longest := 1
		for _, piece := range pieces {
			longest = max(longest, piece.Hi-piece.Lo)
		}
		perWindow := max(windowRows/longest, 1)
		if rows <= int64(windowRows) {
			perWindow = max(len(pieces), 1)
		}
		s.stratified(pieces, (len(pieces)+perWindow-1)/perWindow, yield)
	}
}

// First returns the table's first rows, or all of them if it has fewer.
func (s *Sampler) First(rows int64) (pieces []Piece) {
	for block := 0; block < s.table.Blocks() && rows > 0; block++ {
		taken := min(int64(s.table.BlockRows(block)), rows)
		pieces, rows = append(pieces, Piece{block, 0, int(taken)}), rows-taken
	}
	return pieces
}

func (s *Sampler) sequential(windowRows int, yield func([]Piece) bool) {
	var window []Piece
	room := windowRows
	for block := range s.table.Blocks() {
		for lo, end := 0, s.table.BlockRows(block); lo < end; {
			rows := end - lo
			if rows > room {
				rows = room / sliceRows * sliceRows
			}
			if rows > 0 {
				window = append(window, Piece{block, lo, lo + rows})
				lo, room = lo+rows, room-rows
				continue
			}
			if !yield(window) {
				return
			}
			window, room = window[:0], windowRows
		}
	}
	if len(window) > 0 {
		yield(window)
	}
}

func (s *Sampler) cut(pieceRows int) (pieces []Piece, total int64) {
	for block := range s.table.Blocks() {
		rows := s.table.BlockRows(block)
		total += int64(rows)
		for lo := 0; lo < rows; lo += pieceRows {
			pieces = append(pieces, Piece{block, lo, min(lo+pieceRows, rows)})
		}
	}
	return pieces, total
}

func (s *Sampler) stratified(pieces []Piece, windows int, yield func([]Piece) bool) {
	if windows == 0 {
		return
	}
	for stretch := range slices.Chunk(pieces, windows) {
		s.random.Shuffle(len(stretch), func(i, j int) { stretch[i], stretch[j] = stretch[j], stretch[i] })
	}
	var window []Piece
	for _, first := range s.random.Perm(windows) {
		window = window[:0]
		for i := first; i < len(pieces); i += windows {
			window = append(window, pieces[i])
		}
		if !yield(window) {
			return
		}
	}
}

// Rows returns the order in which to visit n loaded rows, as positions from 0.
// n must fit an int32. The result is valid until the next call.
func (s *Sampler) Rows(n int) []int32 {
	n = max(n, 0)
	s.rows = slices.Grow(s.rows[:0], n)[:n]
	for i := range s.rows {
		switch s.order {
		case Sequential:
			s.rows[i] = int32(i)
		case Replace:
			s.rows[i] = s.random.Int32N(int32(n))
		case Random:
			j := s.random.IntN(i + 1)
			s.rows[i] = s.rows[j]
			s.rows[j] = int32(i)
		}
	}
	return s.rows
}
