package split

import (
	"encoding/binary"
	"math/bits"
)

const (
	// Padding is how many readable bytes must follow the text given to a Splitter.
	Padding = 64

	spanBytes  = 64 // one bit each in a word of marks
	batchSpans = 32 // are marked at a time
)

// marks has a bit for each byte of a span that gives the text its structure.
type marks struct{ delimiters, feeds, returns, quotes uint64 }

// A batch holds the marks of consecutive spans.
type batch [batchSpans]marks

// mark fills the batch from the start of text, and returns the part filled.
func (b *batch) mark(text []byte, delimiter byte) []marks {
	whole := min(len(text)/spanBytes, len(b))
	markSpans(b[:whole], text, delimiter)
	if whole == len(b) || len(text)%spanBytes == 0 {
		return b[:whole]
	}
	var last [spanBytes]byte
	n := copy(last[:], text[whole*spanBytes:])
	markSpans(b[whole:whole+1], last[:], delimiter)
	b[whole].delimiters &= 1<<n - 1
	return b[:whole+1]
}

// markSpansGo marks the first len(dst) spans of text.
func markSpansGo(dst []marks, text []byte, delimiter byte) {
	for k := range dst {
		var m marks
		span := text[k*spanBytes:][:spanBytes]
		for at := 0; at < spanBytes; at += 8 {
			word := binary.LittleEndian.Uint64(span[at:])
			m.delimiters |= equalBytes(word, delimiter) << at
			m.feeds |= equalBytes(word, '\n') << at
			m.returns |= equalBytes(word, '\r') << at
			m.quotes |= equalBytes(word, '"') << at
		}
		dst[k] = m
	}
}

// equalBytes has bit i set if byte i of word is c.
func equalBytes(word uint64, c byte) uint64 {
	const ones, low7, gather = 0x0101010101010101, 0x7f7f7f7f7f7f7f7f, 0x0002040810204081
	word ^= ones * uint64(c)
	return ^(word&low7 + low7 | word | low7) * gather >> 56
}

// listBitsGo writes base plus the position of each set bit to out, which must have
// eight entries to spare.
func listBitsGo(out []uint32, words []uint64, base uint32) {
	n := 0
	for _, word := range words {
		for ; word != 0; word &= word - 1 {
			out[n] = base + uint32(bits.TrailingZeros64(word))
			n++
		}
		base += spanBytes
	}
}
