// Package split finds the records and fields of delimited text, without copying
// or interpreting them.
//
// Quoting follows RFC 4180, with two allowances: spaces may surround a quoted
// field, and a quote inside an unquoted field is an ordinary character. Outside
// quotes, each of LF, CRLF and CR ends a record.
package split

import (
	"bytes"
	"slices"
)

// A QuoteError reports a quoted field that does not end properly.
type QuoteError struct {
	Open  int // position of the opening quote
	Close int // position of a closing quote that text follows, or -1 if none was found
}

func (e *QuoteError) Error() string { return "a quoted field does not end properly" }

// A Splitter reads records from text. Bounds grows with each record read.
type Splitter struct {
	// Bounds holds, for each record, the position before its first field and
	// then the position after each field.
	Bounds []uint32

	text      []byte
	at, end   int
	delimiter byte
}

// Reset starts on text[from:to]. from must be at least 1, and text must have
// Padding bytes after to, the first of which is overwritten.
func (s *Splitter) Reset(text []byte, from, to int, delimiter byte) {
	text[to] = '\n'
	*s = Splitter{Bounds: s.Bounds[:0], text: text[:to+Padding], at: from, end: to, delimiter: delimiter}
}

// More reports whether any text is left.
func (s *Splitter) More() bool { return s.at < s.end }

// Position returns where the next record starts.
func (s *Splitter) Position() int { return s.at }

// Next appends the bounds of one record and returns its number of fields. A
// record with more than limit fields is counted, but its bounds are incomplete.
func (s *Splitter) Next(limit int) (fields int, err *QuoteError) {
	bounds, first := s.Bounds, len(s.Bounds)
	bounds = append(bounds, uint32(s.at-1))
	for at := s.at; ; {
		if len(bounds)-first > limit+1 {
			fields += len(bounds) - first - 2
			bounds = append(bounds[:first+1], bounds[len(bounds)-1])
		}
		bounds = slices.Grow(bounds, 2*Padding)
		n, stop := index(s.text, at, s.delimiter, bounds[len(bounds):cap(bounds)])
		bounds = bounds[:len(bounds)+n]
		switch at = stop; s.text[stop] {
		case '"':
			if at, err = s.skipQuote(int(bounds[len(bounds)-1])+1, stop); err != nil {
				return 0, err
			}
		case '\r', '\n':
			if s.at = stop + 1; s.text[stop] == '\r' && s.text[stop+1] == '\n' {
				s.at++
			}
			bounds = append(bounds, uint32(stop))
			s.Bounds = bounds
			return fields + len(s.Bounds) - first - 1, nil
		}
	}
}

// skipQuote returns where scanning goes on after a quote in the field that
// begins at start.
func (s *Splitter) skipQuote(start, quote int) (int, *QuoteError) {
	if !opensField(s.text[start:quote], s.delimiter) {
		return quote + 1, nil
	}
	closing := closingQuote(s.text[:s.end], quote)
	if closing < 0 {
		return 0, &QuoteError{quote, -1}
	}
	after := closing + 1
	for isSpace(s.text[after]) && s.text[after] != s.delimiter {
		after++
	}
	if !endsField(s.text[after], s.delimiter) {
		return 0, &QuoteError{quote, closing}
	}
	return after, nil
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

// closingQuote returns the position of the quote that closes the one at open,
// or -1.
func closingQuote(text []byte, open int) int {
	for at := open + 1; ; at += 2 {
		i := bytes.IndexByte(text[at:], '"')
		if i < 0 {
			return -1
		}
		if at += i; at+1 == len(text) || text[at+1] != '"' {
			return at
		}
	}
}

func isSpace(c byte) bool { return c == ' ' || c == '\t' }

func isLineEnd(c byte) bool { return c == '\n' || c == '\r' }

func endsField(c, delimiter byte) bool { return c == delimiter || isLineEnd(c) }

// Field returns the field at the start of text, which a Splitter has accepted.
func Field(text []byte, delimiter byte) []byte {
	n := 0
	for isSpace(text[n]) && text[n] != delimiter {
		n++
	}
	if text[n] == '"' {
		n = closingQuote(text, n)
	}
	for !endsField(text[n], delimiter) {
		n++
	}
	return text[:n]
}

// Trim returns a field without the spaces and quotes around it. Quotes inside a
// quoted field are still doubled.
func Trim(field []byte) (text []byte, quoted bool) {
	for len(field) > 0 && isSpace(field[0]) {
		field = field[1:]
	}
	for len(field) > 0 && isSpace(field[len(field)-1]) {
		field = field[:len(field)-1]
	}
	if len(field) >= 2 && field[0] == '"' {
		return field[1 : len(field)-1], true
	}
	return field, false
}

// Text returns what a field says. It allocates only to undo doubled quotes.
func Text(field []byte) []byte {
	text, quoted := Trim(field)
	if quoted && bytes.IndexByte(text, '"') >= 0 {
		return bytes.ReplaceAll(text, []byte(`""`), []byte(`"`))
	}
	return text
}

// IsBlank reports whether all the fields of a record are empty.
func IsBlank(record []byte, delimiter byte) bool {
	for i := 0; i < len(record); i++ {
		switch c := record[i]; {
		case isSpace(c) || endsField(c, delimiter):
		case c == '"' && i+1 < len(record) && record[i+1] == '"' && (i+2 == len(record) || record[i+2] != '"'):
			i++
		default:
			return false
		}
	}
	return true
}
