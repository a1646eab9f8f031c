package descent

import (
	"cmp"
	"iter"
	"math"
	"slices"

	"bigfit/sampler"
)

// StartingRows for each coefficient are as many as a start for a finish ever takes.
const StartingRows = 200

// windows yields the windows for a share of a pass, each valid until the next. It
// keeps the runner's allowance and representative up to date.
func (r *runner) windows(share float64) iter.Seq[[]sampler.Piece] {
	rows, room := int64(math.Ceil(share*float64(r.env.Stored))), int64(r.window.storedRows)
	r.allowance, r.representative = math.MaxInt64, r.Order != sampler.Sequential
	switch {
	case r.Order == sampler.Sequential: // nothing is mixed, so visit may end a window where it fills
		return slices.Values([][]sampler.Piece{r.sampler.First(rows)})
	case share < 1 && (rows <= room || r.Efficient && rows <= StartingRows*int64(r.source.Layout().P)+1):
		return dealt(r.sampler.Spread(rows, spreadBlocks(r.source)), int((rows+room-1)/room))
	}
	r.allowance = rows
	return func(yield func([]sampler.Piece) bool) {
		// The information is right only near the optimum, so every level must get there early.
		var first, rest []sampler.Piece
		if r.Efficient && r.updates == 0 && r.env.Stored > room {
			if first = r.sampler.Spread(min(room*7/8, r.env.Stored/4), spreadBlocks(r.source)); !yield(first) {
				return
			}
		}
		r.representative = r.env.Stored <= room
		for pieces := range r.sampler.Pass(int(room)) {
			rest = rest[:0]
			for _, piece := range pieces {
				rest = appendWithout(rest, piece, first)
			}
			if !yield(rest) {
				return
			}
		}
	}
}

// dealt yields the pieces as so many hands of cards.
func dealt(pieces []sampler.Piece, hands int) iter.Seq[[]sampler.Piece] {
	return func(yield func([]sampler.Piece) bool) {
		var hand []sampler.Piece
		for first := range hands {
			hand = hand[:0]
			for k := first; k < len(pieces); k += hands {
				hand = append(hand, pieces[k])
			}
			if !yield(hand) {
				return
			}
		}
	}
}

// appendWithout appends the parts of a piece that are not taken. Those are in stored order.
func appendWithout(parts []sampler.Piece, piece sampler.Piece, taken []sampler.Piece) []sampler.Piece {
	k, _ := slices.BinarySearchFunc(taken, piece, func(gap, piece sampler.Piece) int {
		return cmp.Or(cmp.Compare(gap.Block, piece.Block), cmp.Compare(gap.Hi-1, piece.Lo))
	})
	for _, gap := range taken[k:] {
		if gap.Block != piece.Block || gap.Lo >= piece.Hi {
			break
		}
		if gap.Lo > piece.Lo {
			parts = append(parts, sampler.Piece{Block: piece.Block, Lo: piece.Lo, Hi: gap.Lo})
		}
		piece.Lo = gap.Hi
	}
	if piece.Lo < piece.Hi {
		parts = append(parts, piece)
	}
	return parts
}
