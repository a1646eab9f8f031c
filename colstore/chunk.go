package colstore

import (
	"math"
	"slices"
)

// parsedChunk is a chunk that is ready to have ranges of rows decoded.
type parsedChunk struct {
	tag        byte
	hasMissing bool
	rows       int
	values     *vector  // numbers, text codes, or the values of sparse entries
	dictionary [][]byte // text
	sparse     *sparseIndices
}

var allMissing = &vector{form: formConstant, constant: math.NaN()}

func (d *decoder) parse(c *parsedChunk, data []byte, rows int) error {
	in := input{data: data}
	*c = parsedChunk{tag: in.byte(tagSparse), rows: rows}
	c.hasMissing = c.tag == tagMissing || in.bool()
	switch c.tag {
	case tagMissing:
		c.values = allMissing
	case tagNumbers:
		c.values = d.vector(&in, rows, 0)
	case tagText:
		d.parseText(&in, c)
	case tagSparse:
		d.parseSparse(&in, c)
	}
	return in.finish()
}

// suits reports whether a chunk with this tag may stand in a column of this kind.
func suits(tag byte, kind Kind) bool {
	return tag == tagFor(kind) || tag == tagMissing && kind != SparseRow
}

// inTiles decodes n values from lo onwards, a few at a time. Each tile starts
// at a multiple of 64 from lo.
func (d *decoder) inTiles(c *parsedChunk, lo, n int, visit func(at int, tile []float64) error) error {
	const tileRows = 512
	for at := 0; at < n; at += tileRows {
		d.tile = resize(d.tile, min(tileRows, n-at))
		if err := d.decode(d.tile, c.values, lo+at, 0); err != nil {
			return err
		}
		if err := visit(at, d.tile); err != nil {
			return err
		}
	}
	return nil
}

func (d *decoder) bits(dst []uint64, c *parsedChunk, lo, hi int) error {
	n := hi - lo
	dst = dst[:(n+63)/64]
	if c.values.isBits() && lo%64 == 0 {
		data := c.values.data[lo/8:]
		for w := range dst {
			dst[w] = wordAt(data, w)
		}
		if n%64 != 0 {
			dst[n/64] &= lowBits(n % 64)
		}
		return nil
	}
	clear(dst)
	return d.inTiles(c, lo, n, func(at int, tile []float64) error {
		for i, v := range tile {
			dst[(at+i)/64] |= uint64(oneIf(v == 1)) << (i % 64)
		}
		return nil
	})
}

// entries is a growing list of a column's non-zero values and their rows.
type entries struct {
	rows   []int32
	values []float64
}

func (d *decoder) nonZeros(dst *entries, c *parsedChunk, lo, hi int) error {
	v, before := c.values, len(dst.rows)
	grow := func() []float64 {
		start, added := len(dst.values), len(dst.rows)-before
		dst.values = slices.Grow(dst.values, added)[:start+added]
		return dst.values[start:]
	}
	switch {
	case v.form == formConstant && v.constant == 0:
		return nil
	case v.isBits() && lo%64 == 0:
		for at := lo; at < hi; at += 64 {
			dst.rows = appendSetBits(dst.rows, wordAt(v.data, at/64)&lowBits(hi-at), at-lo)
		}
		fill(grow(), 1)
		return nil
	case v.isSparse():
		dst.rows = v.marks.appendMarks(dst.rows, lo, hi)
		added := grow()
		err := d.decode(added, v.inner, v.marks.rank(lo), 1)
		if !slices.Contains(added, 0) || err != nil {
			return err
		}
		// A negative zero is marked, but is still a zero.
		dst.rows, dst.values = dst.rows[:before], dst.values[:len(dst.values)-len(added)]
	}
	return d.inTiles(c, lo, hi-lo, func(at int, tile []float64) error {
		for i, value := range tile {
			if value != 0 {
				dst.rows, dst.values = append(dst.rows, int32(at+i)), append(dst.values, value)
			}
		}
		return nil
	})
}
