// Package split finds the records and fields of delimited text, without copying
// or interpreting them.
//
// Quoting follows RFC 4180, with two allowances: spaces may surround a quoted
// field, and a quote inside an unquoted field is an ordinary character. Outside
// quotes, each of LF, CRLF and CR ends a record.
package split

import (
	"math/bits"
	"slices"
)

// A Record is the place of one record's fields among a Splitter's Bounds.
type Record struct {
	First  int32 // Bounds[First] is the position before its first field; those after each field follow
	Fields int32
	End    int32 // where the next record starts in the text
}

// A Splitter reads records from text, some at a time.
type Splitter struct {
	// Records and Bounds are those of the last Scan. The bounds rise.
	Records []Record
	Bounds  []uint32

	text      []byte // up to a final LF
	at        int
	delimiter byte
	batch     batch
}

// Reset starts on text[from:to]. from must be at least 1, and text must have
// Padding bytes after to, the first of which is overwritten.
func (s *Splitter) Reset(text []byte, from, to int, delimiter byte) {
	text[to] = '\n'
	s.text, s.at, s.delimiter = text[:to+1], from, delimiter
}

// More reports whether any text is left.
func (s *Splitter) More() bool { return s.at < len(s.text)-1 }

// Position returns where the next record starts.
func (s *Splitter) Position() int { return s.at }

// Scan reads at most so many records. An error is in the record after those that it read.
// A record with more than limit fields is counted, but is the last, and has no bounds.
func (s *Splitter) Scan(records, limit int) *QuoteError {
	s.Records, s.Bounds = s.Records[:0], append(s.Bounds[:0], uint32(s.at-1))
	state := scan{Splitter: s, quoting: quoting{text: s.text[s.at:], delimiter: s.delimiter}, from: s.at, records: records, limit: limit}
	for at := 0; at < len(state.quoting.text); at += batchSpans * spanBytes {
		if state.addBatch(at) {
			return nil
		}
		if fault := state.fault; fault != nil {
			return &QuoteError{state.from + fault.Open, state.from + fault.Close}
		}
	}
	return &QuoteError{state.from + state.open, -1}
}

// scan is the state of one Scan.
type scan struct {
	*Splitter
	quoting
	from           int // where quoting's text starts
	records, limit int
	first          int // among the bounds, of the record that has not ended yet
	dropped        int // bounds of that record
}

// addBatch adds the bounds and records of a batch of spans, and reports whether the scan is complete.
func (s *scan) addBatch(at int) (done bool) {
	var separators [batchSpans]uint64
	spans, n, used := s.batch.mark(s.quoting.text[at:], s.quoting.delimiter), len(s.Bounds), 0
	for ; used < len(spans) && !done && s.fault == nil; used++ {
		m, start := &spans[used], at+used*spanBytes
		if m.quotes|m.feeds|m.returns|s.inside == 0 { // as in most of a long row
			separators[used], n = m.delimiters, n+bits.OnesCount64(m.delimiters)
			continue
		}
		outside := ^s.quoted(start, m)
		if s.fault != nil {
			outside &= 1<<(s.fault.Close-start) - 1
		}
		ends := (m.feeds | m.returns) & outside
		found := m.delimiters&outside | ends
		for ; ends != 0 && !done; ends &= ends - 1 {
			done = s.endRecord(s.from+start+bits.TrailingZeros64(ends), n+bits.OnesCount64(found&(ends-1)&^ends))
		}
		separators[used], n = found, n+bits.OnesCount64(found)
	}
	const spare = 8
	listed := len(s.Bounds)
	s.Bounds = slices.Grow(s.Bounds, n-listed+spare)[:n]
	listBits(s.Bounds[listed:n+spare], separators[:used], uint32(s.from+at))
	if surplus := n - 1 - s.first - s.limit; surplus > 0 && !done {
		s.Bounds, s.dropped = s.Bounds[:n-surplus], s.dropped+surplus
	}
	return done
}

// endRecord takes the line end at a position in the text, which will be Bounds[last].
func (s *scan) endRecord(position, last int) (done bool) {
	text, first := s.Splitter.text, s.first
	if s.first = last; position < s.at { // the second half of a CRLF
		return false
	}
	if s.at = position + 1; text[position] == '\r' && text[position+1] == '\n' {
		s.at++
	}
	fields := last - first + s.dropped
	s.Records = append(s.Records, Record{int32(first), int32(fields), int32(s.at)})
	return len(s.Records) == s.records || fields > s.limit || !s.More()
}
