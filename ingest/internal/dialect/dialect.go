// Package dialect works out, from the start of a delimited file, what separates
// its fields, where its header is and what its columns are called.
//
// A sample decides only the layout, which every later row is checked against.
// It never decides a column's type.
package dialect

import (
	"bytes"
	"fmt"
	"slices"

	"bigfit/ingest/internal/cell"
	"bigfit/ingest/internal/split"
)

// MaxColumns is the widest table accepted.
const MaxColumns = 100_000

// Options hold what the user has already said.
type Options struct {
	Delimiter byte // 0 to detect it
	NoHeader  bool
	AtTable   bool     // the sample starts at the table, so there are no title rows
	Known     []string // the names to expect, if any
}

// A Dialect is the layout of one file.
type Dialect struct {
	Delimiter  byte
	Names      []string // as written; "" for a first column of row names
	Spare      int      // how many empty fields may follow the last column
	Mark       byte     // the likelier decimal mark: a hint for speed, not a decision
	Start      int      // where the data begin in the sample
	Detected   []string // what differs from plain CSV, in words
	Header     Header
	HeaderLine []byte // as written, without its end
	// Gap, if not 0, says that columns are lined up by runs of at least so many spaces.
	// The rest, and any Error, then describes the text as a Collapser leaves it.
	Gap int
}

// An Error is a fault in the sample.
type Error struct {
	Position int
	Message  string
}

func (e *Error) Error() string { return e.Message }

// Sniff finds the dialect of a sample of whole lines. A sample with nothing in
// it gives no Names.
func Sniff(text []byte, opt Options) (Dialect, *Error) {
	d, fault := sniffDelimited(text, opt)
	unsplit := opt.Delimiter == 0 && (len(d.Names) < 2 || fault != nil)
	if !unsplit && opt.Delimiter != ' ' {
		return d, fault
	}
	gap := findGap(text, opt)
	if gap == 0 {
		return d, fault
	}
	opt.Delimiter = '\t'
	d, fault = sniffDelimited((&Collapser{Gap: gap}).Append(nil, text), opt)
	d.Gap, d.Detected = gap, append(d.Detected, "columns lined up with spaces")
	return d, fault
}

// SkipsData reports whether any of the first so many lines looks like the rows further down.
func SkipsData(text []byte, lines int, opt Options) bool {
	d, _ := Sniff(text, opt)
	if d.Gap > 0 {
		text = (&Collapser{Gap: d.Gap}).Append(nil, text)
	}
	s := newSample(pad(text), 0, d.Delimiter)
	s.classify()
	end := 1 + split.CutLines(text, lines).Length
	return slices.ContainsFunc(s.rows, func(r row) bool {
		return r.from < end && r.width == s.width && looksLikeData(r, s.rows[len(s.rows)/2:])
	})
}

func pad(text []byte) []byte { return slices.Concat([]byte{'\n'}, text, make([]byte, split.Padding)) }

func sniffDelimited(text []byte, opt Options) (Dialect, *Error) {
	var d Dialect
	from := 0
	if line, rest := split.Line(text); separatorHint(line) != 0 {
		from = len(text) - len(rest)
		if opt.Delimiter == 0 {
			opt.Delimiter = separatorHint(line)
		}
		d.Detected = append(d.Detected, "a sep= line")
	}
	s := chooseDelimiter(text, from, opt)
	d.Delimiter, d.Start = s.delimiter, len(text)
	if name, ok := delimiterNames[s.delimiter]; ok && opt.Delimiter == 0 {
		d.Detected = append(d.Detected, name+" between fields")
	}
	if s.width > MaxColumns {
		return d, tooWide(from, s.width)
	}
	s.classify()
	if len(s.rows) == 0 {
		return d, nil
	}
	d.Mark = s.mark
	return d, s.readHeader(&d, opt)
}

func tooWide(position, width int) *Error {
	return &Error{position, fmt.Sprintf("%d columns are more than the limit of %d\n  Check --delimiter. For very wide sparse data, use the LIBSVM format.", width, MaxColumns)}
}

// separatorHint reads the line that tells Excel the delimiter.
func separatorHint(line []byte) byte {
	line = bytes.Trim(line, `"`)
	if len(line) < 5 || !bytes.EqualFold(line[:4], []byte("sep=")) || !CanDelimit(line[4]) || len(bytes.Trim(line[5:], string(line[4]))) > 0 {
		return 0
	}
	return line[4]
}

// CanDelimit reports whether c can separate fields.
func CanDelimit(c byte) bool {
	return c != 0 && c < 0x80 && c-'0' > 9 && c|0x20-'a' > 25 && !bytes.ContainsRune([]byte("\"\r\n.-+"), rune(c))
}

var delimiterNames = map[byte]string{';': "semicolons", '\t': "tabs", '|': "pipes", ' ': "spaces"}

// chooseDelimiter returns the sample as split by the delimiter that gives the
// most regular table.
func chooseDelimiter(text []byte, from int, opt Options) *sample {
	padded := pad(text)
	if opt.Delimiter != 0 {
		return newSample(padded, from, opt.Delimiter)
	}
	comma := newSample(padded, from, ',')
	best, bestScore := comma, comma.regularity()
	if comma.isOneColumnOfDecimals() && !opt.NoHeader {
		return newSample(padded, from, ';')
	}
	// Commas also occur inside numbers and text, so they lose a tie.
	for _, delimiter := range []byte("|;\t") {
		s := newSample(padded, from, delimiter)
		if score := s.regularity(); score > 0 && score >= bestScore {
			best, bestScore = s, score
		}
	}
	if bestScore == 0 {
		if s := newSample(padded, from, ' '); s.isSpacedTable() {
			return s
		}
	}
	return best
}

// regularity is the share of rows that have the usual width, or 0 for a single
// column. It is marked down if the first such row is not the file's first, and
// further if it is no header either: a decimal comma splits only the data. A
// delimiter that leaves numbers whole wins a tie.
func (s *sample) regularity() float64 {
	if s.width < 2 {
		return 0
	}
	first, regular := slices.IndexFunc(s.rows, func(r row) bool { return r.width == s.width }), 0
	if first+2 < len(s.rows) && s.rows[first+1].width != s.width && s.rows[first+2].width == s.width {
		first += 2 // a title may have the width by chance
	}
	for _, r := range s.rows[first:] {
		if r.width == s.width {
			regular++
		}
	}
	score := float64(regular) / float64(len(s.rows)-first)
	switch head := s.describe(&s.rows[first]); {
	case first == 0:
	case s.delimiter == ',' && bytes.ContainsAny(s.text[head.from:head.to], ";\t|"):
		score *= 0.5
	case head.typed > 0:
		score *= 0.7
	default:
		score *= 0.9
	}
	last := s.describe(&s.rows[len(s.rows)-1])
	return score * (1 + 0.05*float64(last.typed)/float64(max(last.width, 1)))
}

// isOneColumnOfDecimals recognises a single name above values such as 1,5.
func (s *sample) isOneColumnOfDecimals() bool {
	if s.width != 2 || s.rows[0].width != 1 {
		return false
	}
	rules := cell.Rules{Thousands: cell.UsualThousands}
	for _, r := range s.rows[1:] {
		text := bytes.TrimSpace(s.text[r.from:r.to])
		if !cell.IsPlaceholder(text) && rules.Read(text, cell.Numbers).Accepted == 0 {
			return false
		}
	}
	return true
}

// isSpacedTable accepts spaces as the delimiter only on strong evidence, since
// one column of text has spaces too: equal rows that each hold a number.
func (s *sample) isSpacedTable() bool {
	if s.width < 2 || len(s.rows) < 2 || s.rows[0].width < s.width-1 || s.rows[0].width > s.width {
		return false
	}
	quotedHeader := s.text[s.rows[0].from] == '"'
	numeric := 0
	for i := 1; i < len(s.rows); i++ {
		r := s.describe(&s.rows[i])
		if r.width != s.width || r.filled != r.width {
			return false
		}
		if r.typed > 0 {
			numeric++
		}
	}
	return quotedHeader || s.rows[0].width == s.width && numeric > len(s.rows)/3
}
