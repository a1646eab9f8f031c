package split

import "bytes"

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
