// Package gram sums X'WX over batches of design rows, into a packed matrix.
package gram

import (
	"slices"

	"bigfit/internal/numeric/kernel"
	"bigfit/internal/numeric/tri"
	"bigfit/sparse"
)

const (
	wordRows = kernel.WordBits
	// With this many dense columns or fewer, plain dot products beat a strip.
	fewColumns = 8
	// Above this share of ones, weighted bit columns are quicker as dense ones.
	denseBitShare = 0.12
)

// Gram accumulates X'WX over batches, on one goroutine.
type Gram struct {
	layout   *sparse.Layout
	strip    *kernel.Strip
	tile     []float64 // products on their way to scattered coefficients
	weighted []float64 // one weighted column
	ones     []float64
	expanded [][]float64 // some rows of the bit columns, as numbers
	counts   bitCounts
	entries  entryProducts
}

// New returns an empty accumulator for batches of the given layout.
func New(layout *sparse.Layout) *Gram {
	return &Gram{layout: layout, strip: kernel.NewStrip()}
}

// Add adds X'WX to into, but may hold parts back until Flush. A nil w means
// ones; weights may be zero or negative.
func (g *Gram) Add(into *tri.Matrix, b *sparse.Batch, w []float64) {
	if b.N == 0 {
		return
	}
	unweighted := w == nil
	if unweighted {
		if len(g.ones) < b.N {
			g.ones = slices.Repeat([]float64{1}, b.N)
		}
		w = g.ones
	}
	w = w[:b.N]
	g.addColumns(into, b.Dense, g.layout.Dense, w)
	pairBits := false
	if len(b.Bits) > 0 {
		g.addDenseByBits(into, b, w)
		switch {
		case unweighted:
			g.counts.add(into, b)
		case float64(kernel.CountBits(b.Bits)) > denseBitShare*float64(b.N*len(b.Bits)):
			g.addExpandedBits(into, b, w)
		default:
			pairBits = true
		}
	}
	if pairBits || g.layout.Factors > 0 || g.layout.Sparse {
		g.entries.add(into, b, w, pairBits)
	}
}

// Flush adds what was held back to into, and leaves g empty.
func (g *Gram) Flush(into *tri.Matrix) {
	g.counts.flush(into, g.layout.Bits)
	g.entries.flush(into, g.layout)
}

func (g *Gram) weigh(column, w []float64) []float64 {
	g.weighted = slices.Grow(g.weighted[:0], len(w))[:len(w)]
	kernel.Mul(g.weighted, w, column)
	return g.weighted
}

// addColumns adds the weighted products of dense columns with each other.
func (g *Gram) addColumns(into *tri.Matrix, columns [][]float64, index []int, w []float64) {
	if len(columns) <= fewColumns {
		for k, column := range columns {
			weighted, row := g.weigh(column, w), into.Row(index[k])
			for l, other := range columns[:k+1] {
				row[index[l]] += kernel.Dot(weighted, other)
			}
		}
		return
	}
	for first := 0; first < len(columns); first += kernel.StripWidth {
		g.addStrip(into, columns[first:], index[first:], w)
	}
}

// addStrip adds the products of the first StripWidth columns with all of them.
func (g *Gram) addStrip(into *tri.Matrix, columns [][]float64, index []int, w []float64) {
	width := min(kernel.StripWidth, len(columns))
	direct := consecutive(index[:width])
	if !direct {
		g.tile = slices.Grow(g.tile[:0], len(columns)*width)[:len(columns)*width]
		clear(g.tile)
	}
	for lo := 0; lo < len(w); lo += kernel.StripDepth {
		g.strip.SetColumns(columns[:width], lo, w[lo:min(lo+kernel.StripDepth, len(w))])
		g.strip.MulAdd(0, len(columns), func(k int) (c, a []float64) {
			if direct {
				return into.Row(index[k])[index[0]:][:min(k+1, width)], columns[k][lo:]
			}
			return g.tile[k*width:][:min(k+1, width)], columns[k][lo:]
		})
	}
	if !direct {
		for k, j := range index {
			scatterAdd(into.Row(j), index, g.tile[k*width:][:min(k+1, width)])
		}
	}
}

func consecutive(ascending []int) bool {
	return ascending[len(ascending)-1]-ascending[0] == len(ascending)-1
}

func scatterAdd(dst []float64, index []int, values []float64) {
	for k, v := range values {
		dst[index[k]] += v
	}
}
