package codec

import (
	"math"

	"bigfit/internal/store/wire"
)

// Text encodes rows that each name one of the block's distinct values, or -1 for
// missing. Values that no row names are left out.
func (e *Encoder) Text(dst *Chunk, dictionary [][]byte, codes []int32) {
	if !e.begin(dst, len(codes)) {
		return
	}
	keys, counts := e.keys.take(len(codes)), e.keys.take(len(dictionary)+1)
	clear(counts)
	// Numbering values by first use makes the codes of unique values count up,
	// and those cost next to nothing. Most callers have numbered them so.
	var used, skipped int64
	for i, code := range codes {
		key := int64(code)
		if uint64(key+1) >= uint64(len(counts)) {
			dst.Invalid = "a text code is out of range"
			return
		}
		keys[i], skipped, used = key, skipped|(used-key), max(used, key+1)
		counts[key+1]++
	}
	order := e.keys.take(len(dictionary))
	for k := range order {
		order[k] = int64(k)
	}
	if order = order[:used]; skipped < 0 {
		order = e.renumber(keys, order)
	}
	lengths, missing := e.keys.take(len(order)), counts[0]
	dst.Ends, dst.Counts = resize(dst.Ends, len(order)), resize(dst.Counts, len(order))
	var run []byte // values that lie end to end are copied at once
	for k, code := range order {
		if text, n := dictionary[code], len(run); len(text) > 0 && n+len(text) <= cap(run) && &run[:n+1][n] == &text[0] {
			run = run[:n+len(text)]
		} else {
			dst.Text, run = append(dst.Text, run...), text
		}
		lengths[k], dst.Ends[k], dst.Counts[k] = int64(len(dictionary[code])), int64(len(dst.Text)+len(run)), counts[code+1]
	}
	dst.Text = append(dst.Text, run...)
	if !dst.open(TagText, missing) {
		return
	}
	if len(dst.Text) > MaxChunkBytes {
		dst.Invalid = "a block holds over 1 GiB of text"
		return
	}
	data := wire.AppendCount(wire.AppendCount(dst.Data, len(lengths)), len(dst.Text))
	data = e.appendCompressible(e.appendKeys(data, lengths, 0, 0), dst.Text)
	dst.seal(e.appendKeys(data, keys, 0, 0))
}

// renumber numbers keys by first use, and overwrites order with their old numbers.
func (e *Encoder) renumber(keys, order []int64) []int64 {
	after := e.keys.take(len(order)) // each new number plus one
	clear(after)
	order = order[:0]
	for i, key := range keys {
		if key < 0 {
			continue
		}
		if after[key] == 0 {
			order = append(order, key)
			after[key] = int64(len(order))
		}
		keys[i] = after[key] - 1
	}
	return order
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

func (d *Decoder) parseText(in *wire.Input, c *Parsed) {
	count, size := in.Count(c.Rows), in.Count(MaxChunkBytes)
	lengths := d.values(in, count, 0)
	text := d.blob(in, size, 0)
	c.values = d.vector(in, c.Rows, 0)
	if in.Bad {
		return
	}
	text = append(d.bytes.take(size)[:0], text...) // callers must not see the mapping
	c.Dictionary = d.entries.take(count)
	for k, length := range lengths {
		if in.Require(isCount(length, len(text))); in.Bad {
			return
		}
		c.Dictionary[k], text = text[:int(length):int(length)], text[int(length):]
	}
	in.Require(len(text) == 0)
}

// isCount reports whether v is a whole number from 0 to limit.
func isCount(v float64, limit int) bool { return v >= 0 && v <= float64(limit) && v == math.Trunc(v) }

// Codes fills dst with positions in the dictionary from row lo onwards. -1 is missing.
func (d *Decoder) Codes(dst []int32, c *Parsed, lo int) error {
	if c.Tag == TagMissing {
		for i := range dst {
			dst[i] = -1
		}
		return nil
	}
	least, end := -float64(oneIf(c.HasMissing)), float64(len(c.Dictionary))
	return d.inTiles(c, lo, len(dst), func(at int, tile []float64) error {
		out := dst[at : at+len(tile)]
		for i, code := range tile {
			if !(code >= least && code < end) {
				return wire.ErrMalformed
			}
			out[i] = int32(code)
		}
		return nil
	})
}
