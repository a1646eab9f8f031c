package split

import (
	"math/bits"
	"slices"
)

// A QuoteError reports a quoted field that does not end properly.
type QuoteError struct {
	Open  int // position of the opening quote
	Close int // position of a closing quote that text follows, or -1 if none was found
}

func (e *QuoteError) Error() string { return "a quoted field does not end properly" }

// quoting follows the quotes of a text, span by span, from the start of a record.
type quoting struct {
	text      []byte
	delimiter byte
	inside    uint64 // all ones within a quoted field
	open      int    // where the last quoted field began
	doubled   bool   // the last quote was the first of a pair
	fault     *QuoteError
}

// quoted has the bits of the span at text[at] that lie in quoted fields.
func (q *quoting) quoted(at int, m *marks) uint64 {
	if m.quotes == 0 {
		return q.inside
	}
	return q.byParity(at, m)
}

// byParity takes every quote to open or close a field, as in Langdale and Lemire's simdjson,
// if each has a separator or another quote on its outer side.
func (q *quoting) byParity(at int, m *marks) uint64 {
	inside := prefixXOR(m.quotes) ^ q.inside
	separators := m.delimiters | m.feeds | m.returns
	opening, closing, neighbours := m.quotes&inside, m.quotes&^inside, separators|m.quotes
	if opening&^(neighbours<<1)|closing&^(neighbours>>1) != 0 {
		return q.oneByOne(at, m.quotes)
	}
	if starts := opening & (separators << 1); starts != 0 {
		q.open = at + bits.Len64(starts) - 1
	}
	q.inside = uint64(int64(inside) >> 63)
	return inside
}

func prefixXOR(word uint64) uint64 {
	word ^= word << 1
	word ^= word << 2
	word ^= word << 4
	word ^= word << 8
	word ^= word << 16
	return word ^ word<<32
}

// oneByOne is for quotes with spaces or text beside them, or at the edge of the span.
func (q *quoting) oneByOne(at int, quotes uint64) uint64 {
	inside := q.inside
	for ; quotes != 0; quotes &= quotes - 1 {
		bit := bits.TrailingZeros64(quotes)
		switch quote := at + bit; {
		case q.inside != 0:
			q.close(quote)
		case q.doubled:
			q.doubled = false
		case opensField(q.text[:quote], q.delimiter):
			q.open = quote
		default:
			continue
		}
		q.inside, inside = ^q.inside, inside^^uint64(0)<<bit
	}
	return inside
}

// close looks at what follows a quote within a quoted field, and keeps the first fault.
func (q *quoting) close(quote int) {
	rest := q.text[quote+1:]
	if q.doubled = len(rest) > 0 && rest[0] == '"'; q.doubled {
		return
	}
	for len(rest) > 0 && isSpace(rest[0]) && rest[0] != q.delimiter {
		rest = rest[1:]
	}
	if len(rest) > 0 && !endsField(rest[0], q.delimiter) && q.fault == nil {
		q.fault = &QuoteError{q.open, quote}
	}
}

// opensField reports whether a quote that follows before is the first thing in
// its field.
func opensField(before []byte, delimiter byte) bool {
	for _, c := range slices.Backward(before) {
		if c == delimiter || !isSpace(c) {
			return endsField(c, delimiter)
		}
	}
	return true
}
