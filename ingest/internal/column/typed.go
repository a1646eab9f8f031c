package column

import (
	"math"

	"bigfit/ingest/internal/cell"
	"bigfit/internal/store/codec"
)

// TypedNumbers encodes values that are already of their column's kind, which is fixed. They never need encoding again.
func (b *Builder) TypedNumbers(dst *codec.Chunk, ev *Evidence, values []float64) {
	*ev = Evidence{Correct: cell.All}
	for _, x := range values {
		if !math.IsNaN(x) {
			ev.Values++
		}
	}
	b.encoder.Numbers(dst, values)
}

// TypedText is TypedNumbers for text, of which none is taken for missing.
func (b *Builder) TypedText(dst *codec.Chunk, ev *Evidence, levels [][]byte, codes []int32) {
	*ev = Evidence{Correct: cell.All}
	for _, code := range codes {
		if code >= 0 {
			ev.Values++
		}
	}
	b.encoder.Text(dst, levels, codes)
}
