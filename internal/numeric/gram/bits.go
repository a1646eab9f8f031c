package gram

import (
	"bigfit/internal/numeric/kernel"
	"bigfit/internal/numeric/tri"
	"bigfit/sparse"
)

const (
	groupWidth = kernel.CountWidth
	heldWords  = 64 // words of each bit column that one sweep of the target matrix serves
	groupWords = groupWidth * heldWords
)

func (g *Gram) addDenseByBits(into *tri.Matrix, b *sparse.Batch, w []float64) {
	for k, column := range b.Dense {
		weighted := g.weigh(column, w)
		for l, mask := range b.Bits {
			into.AddAt(g.layout.Dense[k], g.layout.Bits[l], kernel.SumWhere(mask, weighted))
		}
	}
}

// addExpandedBits multiplies the bit columns with each other as dense ones.
func (g *Gram) addExpandedBits(into *tri.Matrix, b *sparse.Batch, w []float64) {
	for len(g.expanded) < len(b.Bits) {
		g.expanded = append(g.expanded, make([]float64, kernel.StripDepth))
	}
	for lo := 0; lo < b.N; lo += kernel.StripDepth {
		n := min(kernel.StripDepth, b.N-lo)
		for k, column := range g.expanded {
			clear(column)
			kernel.AddWhere(1, b.Bits[k][lo/wordRows:], column[:n])
		}
		g.addColumns(into, g.expanded, g.layout.Bits, w[lo:lo+n])
	}
}

// bitCounts multiplies unweighted bit columns by counting their common bits.
type bitCounts struct {
	words []uint64 // groups of groupWidth interleaved columns, heldWords deep
	held  int
}

// column returns the words from the first of column k on. Its next is groupWidth later.
func (c *bitCounts) column(k int) []uint64 { return c.words[k/groupWidth*groupWords+k%groupWidth:] }

func (c *bitCounts) add(into *tri.Matrix, b *sparse.Batch) {
	if c.words == nil {
		c.words = make([]uint64, (len(b.Bits)+groupWidth-1)/groupWidth*groupWords)
	}
	for lo, total := 0, (b.N+wordRows-1)/wordRows; lo < total; {
		n := min(total-lo, heldWords-c.held)
		for k, column := range b.Bits {
			dst := c.column(k)[c.held*groupWidth:]
			for i, word := range column[lo : lo+n] {
				dst[i*groupWidth] = word
			}
		}
		lo, c.held = lo+n, c.held+n
		if c.held == heldWords {
			c.flush(into, b.Layout.Bits)
		}
	}
}

func (c *bitCounts) flush(into *tri.Matrix, index []int) {
	if c.held == 0 {
		return
	}
	for first := 0; first < len(index); first += groupWidth {
		group := c.column(first)[:c.held*groupWidth]
		direct := consecutive(index[first:min(first+groupWidth, len(index))])
		for k := first; k < len(index); k++ {
			row, width := into.Row(index[k]), min(k-first+1, groupWidth)
			if direct {
				kernel.AddCommonBits(row[index[first]:][:width], c.column(k), group)
				continue
			}
			var counts [groupWidth]float64
			kernel.AddCommonBits(counts[:width], c.column(k), group)
			scatterAdd(row, index[first:], counts[:width])
		}
	}
	c.held = 0
}
