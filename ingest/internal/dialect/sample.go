package dialect

import (
	"bytes"

	"bigfit/ingest/internal/cell"
	"bigfit/ingest/internal/split"
)

const sampleRows = 300

// A look is what a cell appears to be.
type look uint8

const (
	empty look = iota
	placeholder
	word
	number
	date
)

// usualRules take codes and amounts for numbers, since no column is named so.
var usualRules = cell.Rules{Thousands: cell.UsualThousands, Declared: true}

func lookOf(text []byte) look {
	text = bytes.TrimSpace(text)
	if isPlainNumber(text) {
		return number
	}
	accepted := usualRules.Read(text, cell.Numbers|cell.Dates).Accepted
	switch {
	case len(text) == 0:
		return empty
	case accepted&cell.Numbers != 0:
		return number
	case accepted != 0:
		return date
	case cell.IsPlaceholder(text):
		return placeholder
	}
	return word
}

// isPlainNumber spares most cells of a sample the full reading.
func isPlainNumber(text []byte) bool {
	digits, points := 0, 0
	for i, c := range text {
		switch {
		case c >= '0' && c <= '9':
			digits++
		case c == '.':
			points++
		case c != '-' || i > 0:
			return false
		}
	}
	return digits > 0 && points < 2
}

// A row is one record of the sample that is not blank.
type row struct {
	from, to    int // in sample.text, line end included
	width       int // 0 if the quoting is broken
	broken      *split.QuoteError
	beforeBlank bool

	// Set by describe.
	looks  []look
	filled int // cells that are not empty
	typed  int // numbers and dates
	used   int // the width without empty cells at the end
}

// A sample is the first records of a file, split by one delimiter.
type sample struct {
	text      []byte // the caller's text, one byte further on
	end       int
	delimiter byte
	rows      []row
	width     int // the commonest
	mark      byte
	splitter  split.Splitter
}

func newSample(padded []byte, from int, delimiter byte) *sample {
	s := &sample{text: padded, end: len(padded) - split.Padding, delimiter: delimiter}
	counts := map[int]int{}
	for at := from + 1; at < s.end && len(s.rows) < sampleRows; {
		r := s.rowAt(at)
		if at = r.to; split.IsBlank(s.text[r.from:r.to], delimiter) {
			if len(s.rows) > 0 {
				s.rows[len(s.rows)-1].beforeBlank = true
			}
			continue
		}
		s.rows = append(s.rows, r)
		if s.text[r.from] == '#' && len(counts) == 0 && at < s.end {
			continue // comments may outnumber the rows
		}
		if counts[r.width]++; counts[r.width] > counts[s.width] || s.width < 2 && counts[r.width] == counts[s.width] {
			s.width = r.width
		}
	}
	return s
}

// rowAt reads one record. Where its quoting is broken, as a title's may be, it
// takes the line instead.
func (s *sample) rowAt(at int) row {
	s.splitter.Reset(s.text, at, s.end, s.delimiter)
	if err := s.splitter.Scan(1, MaxColumns); err != nil {
		_, rest := split.Line(s.text[at:s.end])
		return row{from: at, to: s.end - len(rest), broken: err}
	}
	return row{from: at, to: min(s.splitter.Position(), s.end), width: int(s.splitter.Records[0].Fields)}
}

// fields splits a row again. It returns nothing for a broken or overlong one.
func (s *sample) fields(r row) [][]byte {
	if r.width == 0 || r.width > MaxColumns {
		return nil
	}
	s.rowAt(r.from)
	fields := make([][]byte, r.width)
	for i := range fields {
		fields[i] = s.text[s.splitter.Bounds[i]+1 : s.splitter.Bounds[i+1]]
	}
	return fields
}

// describe fills in what the cells of r look like, once.
func (s *sample) describe(r *row) *row {
	if r.looks != nil {
		return r
	}
	r.looks = make([]look, 0, min(r.width, MaxColumns))
	for i, field := range s.fields(*r) {
		text, _ := split.Trim(field)
		l := lookOf(text)
		if r.looks = append(r.looks, l); l != empty {
			r.filled, r.used = r.filled+1, i+1
		}
		if l > word {
			r.typed++
		}
	}
	return r
}

// classify describes every row and guesses the decimal mark from the last few.
func (s *sample) classify() {
	const rowsForMark = 20
	votes := map[cell.Set]int{}
	for i := range s.rows {
		s.describe(&s.rows[i])
		if i < len(s.rows)-rowsForMark {
			continue
		}
		for _, field := range s.fields(s.rows[i]) {
			text, _ := split.Trim(field)
			votes[usualRules.Read(text, cell.Numbers).Accepted]++
		}
	}
	if s.mark = '.'; votes[cell.Comma.Set()] > votes[cell.Point.Set()] {
		s.mark = ','
	}
}
