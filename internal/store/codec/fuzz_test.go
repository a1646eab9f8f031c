package codec_test

import (
	"errors"
	"slices"
	"testing"

	"bigfit/internal/store/codec"
	"bigfit/internal/store/storetest"
)

// FuzzChunk skips the file, and so tries far more inputs than FuzzReader can.
// Whatever decodes as a whole must give the same numbers in parts.
func FuzzChunk(f *testing.F) {
	for _, rows := range []int{40, 300, 1024} {
		for _, column := range storetest.Sample(rows) {
			var chunk codec.Chunk
			column.Encode(new(codec.Encoder), &chunk)
			f.Add(chunk.Data, uint16(rows-1), uint16(rows/3))
		}
	}
	var d codec.Decoder
	var whole codec.Whole
	f.Fuzz(func(t *testing.T, data []byte, lastRow, from uint16) {
		rows := int(lastRow) + 1
		var c codec.Parsed
		if d.Reset(); d.Parse(&c, data, rows) != nil {
			return
		}
		values, err := whole.Decode(&d, &c, codec.IndexRange{0, codec.MaxIndex})
		if err != nil {
			return
		}
		lo := int(from) % rows
		switch c.Tag {
		case codec.TagText:
			if int(slices.Max(values.Codes)) >= len(values.Dictionary) || slices.Min(values.Codes) < -1 {
				t.Fatal("a code is out of range")
			}
		case codec.TagSparse:
			var part codec.SparseRows
			storetest.Check(t, d.SparseRows(&part, &c, lo, rows, codec.IndexRange{0, codec.MaxIndex}))
			if !slices.Equal(part.Index, values.Sparse.Index[values.Sparse.Start[lo]:]) {
				t.Fatal("the indices differ")
			}
		default:
			part := make([]float64, rows-lo)
			storetest.Check(t, errors.Join(d.Numbers(part, &c, lo), d.NonZeros(&codec.Entries{}, &c, lo, rows),
				d.Bits(make([]uint64, rows/64+1), &c, lo, rows)))
			if !slices.EqualFunc(part, values.Numbers[lo:], storetest.SameNumber) {
				t.Fatal("the numbers differ")
			}
		}
	})
}
