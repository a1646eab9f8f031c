package codec

import (
	"math"
	"slices"

	"bigfit/internal/store/wire"
)

// Parsed is a chunk that is ready to have ranges of rows decoded.
type Parsed struct {
	Tag        byte
	HasMissing bool
	Rows       int
	values     *vector  // numbers, text codes, or the values of sparse entries
	Dictionary [][]byte // text
	sparse     *sparseIndices
}

var allMissing = &vector{form: formConstant, constant: math.NaN()}

// Parse reads the structure of a chunk into c, which may then point into data.
func (d *Decoder) Parse(c *Parsed, data []byte, rows int) error {
	in := wire.Input{Data: data}
	*c = Parsed{Tag: in.Byte(TagSparse), Rows: rows}
	c.HasMissing = c.Tag == TagMissing || in.Bool()
	switch c.Tag {
	case TagMissing:
		c.values = allMissing
	case TagNumbers:
		c.values = d.vector(&in, rows, 0)
	case TagText:
		d.parseText(&in, c)
	case TagSparse:
		d.parseSparse(&in, c)
	}
	return in.Finish()
}

// Numbers fills dst with a chunk's numbers from row lo onwards. NaN is missing.
func (d *Decoder) Numbers(dst []float64, c *Parsed, lo int) error {
	return d.decode(dst, c.values, lo, 0)
}

// inTiles decodes n values from lo onwards, a few at a time. Each tile starts
// at a multiple of 64 from lo.
func (d *Decoder) inTiles(c *Parsed, lo, n int, visit func(at int, tile []float64) error) error {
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

// Bits sets bit i of dst where row lo+i is 1, and clears the rest of those words.
func (d *Decoder) Bits(dst []uint64, c *Parsed, lo, hi int) error {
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

// Entries is a growing list of a column's non-zero values and their rows.
type Entries struct {
	Rows   []int32
	Values []float64
}

// NonZeros appends the values from lo to hi that are not zero, and their rows less lo.
func (d *Decoder) NonZeros(dst *Entries, c *Parsed, lo, hi int) error {
	v, before := c.values, len(dst.Rows)
	grow := func() []float64 {
		start, added := len(dst.Values), len(dst.Rows)-before
		dst.Values = slices.Grow(dst.Values, added)[:start+added]
		return dst.Values[start:]
	}
	switch {
	case v.form == formConstant && v.constant == 0:
		return nil
	case v.isBits() && lo%64 == 0:
		for at := lo; at < hi; at += 64 {
			dst.Rows = appendSetBits(dst.Rows, wordAt(v.data, at/64)&lowBits(hi-at), at-lo)
		}
		fill(grow(), 1)
		return nil
	case v.isSparse():
		dst.Rows = v.marks.appendMarks(dst.Rows, lo, hi)
		added := grow()
		err := d.decode(added, v.inner, v.marks.rank(lo), 1)
		if !slices.Contains(added, 0) || err != nil {
			return err
		}
		// A negative zero is marked, but is still a zero.
		dst.Rows, dst.Values = dst.Rows[:before], dst.Values[:len(dst.Values)-len(added)]
	}
	return d.inTiles(c, lo, hi-lo, func(at int, tile []float64) error {
		for i, value := range tile {
			if value != 0 {
				dst.Rows, dst.Values = append(dst.Rows, int32(at+i)), append(dst.Values, value)
			}
		}
		return nil
	})
}
