package colstore

import "math"

// Text encodes rows that each name one of the block's distinct values, or -1 for
// missing. Values that no row names are left out.
func (e *Encoder) Text(dst *Chunk, dictionary [][]byte, codes []int32) {
	if !e.begin(dst, len(codes)) {
		return
	}
	// Numbering values by first use makes the codes of unique values count up,
	// and those cost next to nothing.
	renumbered, keys := e.keys.take(len(dictionary)), e.keys.take(len(codes))
	clear(renumbered)
	lengths, missing := e.keys.take(len(dictionary))[:0], int64(0)
	for i, code := range codes {
		switch {
		case code == -1:
			keys[i] = -1
			missing++
			continue
		case uint(code) >= uint(len(dictionary)):
			dst.invalid = "a text code is out of range"
			return
		case renumbered[code] == 0:
			lengths = append(lengths, int64(len(dictionary[code])))
			renumbered[code] = int64(len(lengths))
			dst.text = append(dst.text, dictionary[code]...)
			dst.ends, dst.counts = append(dst.ends, int64(len(dst.text))), append(dst.counts, 0)
		}
		keys[i] = renumbered[code] - 1
		dst.counts[keys[i]]++
	}
	if !dst.open(tagText, missing) {
		return
	}
	if len(dst.text) > maxChunkBytes {
		dst.invalid = "a block holds over 1 GiB of text"
		return
	}
	data := appendCount(appendCount(dst.data, len(lengths)), len(dst.text))
	data = e.appendCompressible(e.appendKeys(data, lengths, 0, 0), dst.text)
	dst.seal(e.appendKeys(data, keys, 0, 0))
}

// Strings is Text for values that are not yet coded. An empty string is missing.
func (e *Encoder) Strings(dst *Chunk, values []string) {
	var dictionary [][]byte
	known, codes := map[string]int32{"": -1}, make([]int32, len(values))
	for i, value := range values {
		code, ok := known[value]
		if !ok {
			code = int32(len(dictionary))
			known[value], dictionary = code, append(dictionary, []byte(value))
		}
		codes[i] = code
	}
	e.Text(dst, dictionary, codes)
}

func (d *decoder) parseText(in *input, c *parsedChunk) {
	count, size := in.count(c.rows), in.count(maxChunkBytes)
	lengths := d.values(in, count, 0)
	text := d.blob(in, size, 0)
	c.values = d.vector(in, c.rows, 0)
	if in.bad {
		return
	}
	text = append(d.bytes.take(size)[:0], text...) // callers must not see the mapping
	c.dictionary = d.entries.take(count)
	for k, length := range lengths {
		if in.require(isCount(length, len(text))); in.bad {
			return
		}
		c.dictionary[k], text = text[:int(length):int(length)], text[int(length):]
	}
	in.require(len(text) == 0)
}

// isCount reports whether v is a whole number from 0 to limit.
func isCount(v float64, limit int) bool { return v >= 0 && v <= float64(limit) && v == math.Trunc(v) }

func (d *decoder) codes(dst []int32, c *parsedChunk, lo int) error {
	if c.tag == tagMissing {
		for i := range dst {
			dst[i] = -1
		}
		return nil
	}
	least, end := -float64(oneIf(c.hasMissing)), float64(len(c.dictionary))
	return d.inTiles(c, lo, len(dst), func(at int, tile []float64) error {
		out := dst[at : at+len(tile)]
		for i, code := range tile {
			if !(code >= least && code < end) {
				return errMalformed
			}
			out[i] = int32(code)
		}
		return nil
	})
}
