// Package libsvm parses lines of the form "label index:value index:value ...".
package libsvm

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"slices"

	"bigfit/ingest/internal/cell"
	"bigfit/ingest/internal/column"
	"bigfit/ingest/internal/split"
	"bigfit/internal/store/codec"
)

// MaxIndex is the largest feature index accepted. A fit keeps several numbers
// for every index up to the largest, used or not.
const MaxIndex = 100_000_000

// The names of the two columns that a LIBSVM file becomes.
const (
	Label    = "label"
	Features = "features"
)

// Rows are parsed lines. Entries are sorted by index within a row.
type Rows struct {
	Labels   []float64
	Features codec.SparseRows

	// Exported says that a comma follows the label, as in bigfit's own CSV export.
	Exported bool
	// NA lists labels that are missing, besides NA and NaN.
	NA []string

	unsorted []entry
}

type entry struct {
	index int32
	value float64
}

// An Error is a fault in a line.
type Error struct {
	Position int
	Message  string
}

func (e *Error) Error() string { return e.Message }

// Parse replaces the rows with those of text, which must end in a line end.
func (r *Rows) Parse(text []byte) *Error {
	f := &r.Features
	r.Labels, f.Start, f.Index, f.Value = r.Labels[:0], append(f.Start[:0], 0), f.Index[:0], f.Value[:0]
	for at := 0; at < len(text); at++ {
		if at = skipSpaces(text, at); !endsLine(text[at]) {
			var err *Error
			if at, err = r.parseLine(text, at); err != nil {
				return err
			}
		}
		for text[at] != '\n' && text[at] != '\r' {
			at++
		}
	}
	return nil
}

func skipSpaces(text []byte, at int) int {
	for text[at] == ' ' || text[at] == '\t' {
		at++
	}
	return at
}

func endsLine(c byte) bool { return c == '\n' || c == '\r' || c == '#' }

func endsToken(c byte) bool { return c <= '#' && (c == ' ' || c == '\t' || endsLine(c)) }

func tokenEnd(text []byte, at int) int {
	for !endsToken(text[at]) {
		at++
	}
	return at
}

func (r *Rows) parseLine(text []byte, start int) (at int, err *Error) {
	if at, err = r.parseLabel(text, start); err != nil {
		return 0, err
	}
	indices, values := r.Features.Index, r.Features.Value
	first, previous, sorted := len(indices), -1, true
	for at = skipSpaces(text, at); !endsLine(text[at]); at = skipSpaces(text, at) {
		token, index := at, 0
		for ; text[at]-'0' < 10 && index <= MaxIndex; at++ {
			index = index*10 + int(text[at]-'0')
		}
		if text[at] != ':' || at == token || index > MaxIndex {
			if at = tokenEnd(text, at); bytes.HasPrefix(text[token:at], []byte("qid:")) {
				continue
			}
			return 0, entryError(text, token, index > MaxIndex)
		}
		value, ok := float64(text[at+1]-'0'), true
		if from := at + 1; text[from]-'0' < 10 && endsToken(text[from+1]) {
			at += 2
		} else {
			at = tokenEnd(text, from)
			value, ok = parseNumber(text[from:at])
		}
		if !ok || math.IsInf(value, 0) {
			return 0, entryError(text, token, false)
		}
		sorted, previous = sorted && index > previous, index
		indices, values = append(indices, int32(index)), append(values, value)
	}
	r.Features.Index, r.Features.Value = indices, values
	r.Features.Start = append(r.Features.Start, int32(len(indices)))
	if !sorted {
		return at, r.sortEntries(indices[first:], values[first:], start)
	}
	return at, nil
}

func (r *Rows) parseLabel(text []byte, start int) (int, *Error) {
	end := tokenEnd(text, start)
	token := text[start:end]
	if comma := bytes.IndexByte(token, ','); r.Exported && comma >= 0 {
		token, end = token[:comma], start+comma+1
	}
	label, ok := parseNumber(token)
	if !ok && cell.IsPlaceholder(token) || len(r.NA) > 0 && slices.Contains(r.NA, string(token)) {
		label, ok = math.NaN(), true
	}
	if !ok {
		return 0, &Error{start, fmt.Sprintf("the label %.40q is not a number\n  Each LIBSVM line starts with one numeric label. If the file is CSV, use --format csv.", token)}
	}
	r.Labels = append(r.Labels, label)
	return end, nil
}

func parseNumber(text []byte) (float64, bool) {
	if d, ok := column.ParseDecimal(text, '.'); ok {
		return d.Float(), true
	}
	return cell.Number(text)
}

func entryError(text []byte, at int, tooLarge bool) *Error {
	token := text[at:tokenEnd(text, at)]
	if tooLarge {
		return &Error{at, fmt.Sprintf("the index in %.40q is past the limit of %d\n  Number the features from 0 or 1, or hash them into a smaller range.", token, MaxIndex)}
	}
	return &Error{at, fmt.Sprintf("%.40q is not index:value\n  The index must be a whole number from 0, and the value a finite number.", token)}
}

func (r *Rows) sortEntries(indices []int32, values []float64, position int) *Error {
	r.unsorted = r.unsorted[:0]
	for i, index := range indices {
		r.unsorted = append(r.unsorted, entry{index, values[i]})
	}
	slices.SortFunc(r.unsorted, func(a, b entry) int { return cmp.Compare(a.index, b.index) })
	for i, e := range r.unsorted {
		if indices[i], values[i] = e.index, e.value; i > 0 && e.index == indices[i-1] {
			return &Error{position, fmt.Sprintf("index %d is repeated\n  Give each feature once in a line.", e.index)}
		}
	}
	return nil
}

// Resembles reports whether the first lines of a sample are LIBSVM. It is
// lenient about all but their start, so that a fault gets LIBSVM's message.
func Resembles(sample []byte) bool {
	labels, entries := startsLikeRows(sample, " \t")
	return labels && entries
}

// IsExport reports whether a sample is a table of sparse rows as export writes it.
func IsExport(sample []byte) bool {
	header, rest := split.Line(sample)
	if string(header) != Label+","+Features || len(rest) == 0 {
		return false
	}
	labels, _ := startsLikeRows(rest, ",")
	return labels
}

// startsLikeRows reads up to the first line that has more than a label. It
// reports whether all that was well formed, and whether there was such a line.
func startsLikeRows(sample []byte, separators string) (ok, entries bool) {
	for len(sample) > 0 {
		var line []byte
		line, sample = split.Line(sample)
		line, _, _ = bytes.Cut(line, []byte("#"))
		label, rest := bytes.TrimSpace(line), []byte(nil)
		if i := bytes.IndexAny(label, separators); i >= 0 {
			label, rest = label[:i], bytes.TrimSpace(label[i+1:])
		}
		if _, ok := cell.Number(label); !ok && !cell.IsPlaceholder(label) {
			return false, false
		}
		if len(rest) > 0 {
			first, _, _ := bytes.Cut(bytes.ReplaceAll(rest, []byte("\t"), []byte(" ")), []byte(" "))
			return bytes.Count(first, []byte(":")) == 1, true
		}
	}
	return true, false
}
