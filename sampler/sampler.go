// Package sampler decides the order in which a pass meets a table's rows. It
// knows only how many rows each block has.
//
// A pass is a list of windows. The caller loads a window's pieces into memory,
// then visits the loaded rows in the order that Rows gives. A seed fixes it all.
package sampler

import (
	"math"
	"math/rand/v2"
	"slices"
)

// Order is the kind of pass.
type Order string

// The kinds of pass.
const (
	Random     Order = "random"     // every row once, shuffled
	Sequential Order = "sequential" // every row once, as stored
	Replace    Order = "replace"    // as many draws as rows, with replacement
)

const (
	// Slice is the multiple at which every piece starts.
	Slice = 64
	// A window mixes at least this many parts of the table, however few whole
	// blocks it could hold.
	minPieces = 16
)

// Piece is rows Lo to Hi of a block.
type Piece struct{ Block, Lo, Hi int }

// Blocks describes a table.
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

// New returns a sampler over table.
func New(table Blocks, order Order, seed uint64) *Sampler {
	return &Sampler{table: table, order: order, random: rand.New(rand.NewPCG(seed, 0x62696766))}
}

// Pass yields the windows of the next pass, each of at most about windowRows
// rows. A yielded slice is valid until the next. A sequential pass mixes nothing,
// so it is one list of whole blocks, to be loaded as much at a time as suits.
//
// Real files are sorted, so a random window is stratified: the table is cut into
// as many stretches as a window has pieces, and each gives it one.
func (s *Sampler) Pass(windowRows int) func(yield func([]Piece) bool) {
	return func(yield func([]Piece) bool) {
		if s.order == Sequential {
			yield(s.First(math.MaxInt64))
			return
		}
		pieces, rows := s.cut(max(windowRows/minPieces/Slice, 1) * Slice)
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

// Rows returns the order in which to visit n loaded rows. It is valid until the
// next call.
func (s *Sampler) Rows(n int) []int32 {
	s.rows = slices.Grow(s.rows[:0], n)[:n]
	for i := range s.rows {
		switch s.order {
		case Sequential:
			s.rows[i] = int32(i)
		case Replace:
			s.rows[i] = s.random.Int32N(int32(n))
		default:
			j := s.random.IntN(i + 1)
			s.rows[i] = s.rows[j]
			s.rows[j] = int32(i)
		}
	}
	return s.rows
}
