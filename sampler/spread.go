package sampler

// Spread picks about rows rows in short slices, evenly over the table and each
// at most once. Opening a block has a cost, so the slices come from no more than
// maxBlocks blocks, unless it takes more to hold them. Pieces are in stored order.
// It suits a pilot sample, and is the same for every Order.
func (s *Sampler) Spread(rows int64, maxBlocks int) []Piece {
	var total int64
	for block := range s.table.Blocks() {
		total += int64(s.table.BlockRows(block))
	}
	if total == 0 || rows <= 0 {
		return nil
	}
	share := float64(rows) / float64(total)
	blockShare := min(max(float64(maxBlocks)/float64(s.table.Blocks()), share), 1)
	sliceShare := share / blockShare

	var pieces []Piece
	blocks, slices := s.newComb(blockShare), s.newComb(sliceShare)
	for block := range s.table.Blocks() {
		if !blocks.next() {
			continue
		}
		end := s.table.BlockRows(block)
		for lo := 0; lo < end; lo += sliceRows {
			if !slices.next() {
				continue
			}
			if last := len(pieces) - 1; last >= 0 && pieces[last].Block == block && pieces[last].Hi == lo {
				pieces[last].Hi = min(lo+sliceRows, end)
			} else {
				pieces = append(pieces, Piece{block, lo, min(lo+sliceRows, end)})
			}
		}
	}
	return pieces
}

// comb accepts an evenly spaced share of a sequence, from a random start.
type comb struct{ share, position float64 }

func (s *Sampler) newComb(share float64) comb { return comb{share, s.random.Float64()} }

func (c *comb) next() bool {
	if c.share >= 1 {
		return true
	}
	c.position += c.share
	if c.position < 1 {
		return false
	}
	c.position--
	return true
}
