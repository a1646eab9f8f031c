package column

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math"
	"slices"
	"strconv"

	"github.com/klauspost/compress/s2"

	"bigfit/ingest/internal/cell"
	"bigfit/internal/store/codec"
)

// A record's first byte says how a chunk's spellings follow from its values.
// In the records of numbers, the second is the decimal mark.
const (
	// textRecord: the chunk holds the spellings itself.
	textRecord = iota
	// fixedRecord: every number has the count of decimals in the third byte.
	fixedRecord
	// shortestRecord: every number has no more decimals than it needs.
	shortestRecord
	// instantRecord: every value is a time as AppendInstant spells it, in UTC if the second byte is 1.
	instantRecord
	// cellRecord: compressed, a byte a row as in Builder.decimals; then, row by
	// row, the low byte of each longCell's digits and the length and text of each
	// verbatimCell.
	cellRecord
	// wordRecord: compressed, the number of distinct values, the length and text
	// of each, and each row's code plus one.
	wordRecord
	// clockRecord: as a wordRecord, in which each word is the first of some timestamps that differ
	// only in their clock. The clock's layout comes last.
	clockRecord
)

// AbsentRecord stands for that of a column which its block did not have.
var AbsentRecord = []byte{textRecord}

var errRecord = errors.New("the scratch file of spellings is damaged")

func (b *Builder) appendCompressed(kind, mark byte) {
	b.Record = slices.Grow(append(b.Record, kind, mark), s2.MaxEncodedLen(len(b.body)))
	free := b.Record[len(b.Record):cap(b.Record)]
	b.Record = b.Record[:len(b.Record)+len(s2.Encode(free, b.body))]
}

// recordNumbers appends the shortest record that gives the spellings back.
func (b *Builder) recordNumbers(found findings, fields []Field) {
	switch {
	case found.isRegular() && found.fewest >= found.most:
		b.Record = append(b.Record, fixedRecord, b.mark, byte(found.most))
	case found.isRegular():
		b.Record = append(b.Record, shortestRecord, b.mark)
	default:
		b.body = append(b.body[:0], b.decimals...)
		for i, d := range b.decimals {
			if m := b.mantissas[i]; d == verbatimCell {
				text := b.spelling(fields[i])
				b.body = append(binary.AppendUvarint(b.body, uint64(len(text))), text...)
			} else if d != gapCell && d >= longCell {
				b.body = append(b.body, byte(max(m, -m)))
			}
		}
		b.appendCompressed(cellRecord, b.mark)
	}
}

func (b *Builder) recordWords(kind byte, more ...byte) {
	b.body = binary.AppendUvarint(b.body[:0], uint64(len(b.words.values)))
	for _, word := range b.words.values {
		b.body = append(binary.AppendUvarint(b.body, uint64(len(word))), word...)
	}
	for _, code := range b.words.codes {
		b.body = binary.AppendUvarint(b.body, uint64(code+1))
	}
	b.body = append(b.body, more...)
	b.appendCompressed(kind, 0)
}

// Recode encodes a chunk again from its spellings, which are recovered from its
// values and its record. The spec is Text or allows one reading, which accepts
// every value; dates are stored as days unless it says Seconds.
func (b *Builder) Recode(dst *codec.Chunk, spec *Spec, old *codec.Values, record []byte) error {
	if record[0] == textRecord && old.Numbers == nil {
		b.encoder.Text(dst, old.Dictionary, old.Codes)
		return nil
	}
	b.Reset(nil)
	b.words.reset()
	if err := b.addSpellings(old.Numbers, record); err != nil {
		return err
	}
	if b.words.settle(&b.missing, false); spec.Text {
		b.encoder.Text(dst, b.words.values, b.words.codes)
		return nil
	}
	var ev Evidence
	b.weighWords(&ev, spec)
	reading := spec.Allowed.First()
	if !ev.viable().Has(reading) {
		return errRecord
	}
	b.encodeValues(dst, reading, cell.Dates.Has(reading) && !spec.Seconds)
	return nil
}

func (b *Builder) addSpellings(values []float64, record []byte) error {
	if record[0] < cellRecord {
		for _, x := range values {
			switch b.spelled = b.spelled[:0]; record[0] {
			case fixedRecord:
				b.spelled = appendFixed(b.spelled, x, int(record[2]), record[1])
			case shortestRecord:
				b.spelled = appendShortest(b.spelled, x, record[1])
			case instantRecord:
				b.spelled = cell.AppendSeconds(b.spelled, x, record[1] == 1)
			}
			b.AddWord(b.spelled)
		}
		return nil
	}
	body, err := s2.Decode(b.body[:cap(b.body)], record[2:])
	if err != nil || len(body) < len(values) {
		return errRecord
	}
	b.body = body
	r := recordReader{rest: body}
	switch record[0] {
	case cellRecord:
		b.addCells(&r, values, record[1])
	case clockRecord:
		b.addWords(&r, len(values))
		b.respellClocks(&r, values)
	default:
		b.addWords(&r, len(values))
	}
	if r.failed || len(r.rest) > 0 {
		return errRecord
	}
	return nil
}

func (b *Builder) addCells(r *recordReader, values []float64, mark byte) {
	for i, d := range r.bytes(len(values)) {
		switch {
		case d == gapCell:
			b.spelled = b.spelled[:0]
		case d == verbatimCell:
			b.spelled = append(b.spelled[:0], r.bytes(r.number())...)
		case d >= longCell:
			b.spelled = appendLong(b.spelled[:0], values[i], int(d-longCell), r.bytes(1), mark)
		default:
			b.spelled = appendFixed(b.spelled[:0], values[i], int(d), mark)
		}
		b.AddWord(b.spelled)
	}
}

func (b *Builder) addWords(r *recordReader, rows int) {
	for n := min(r.number(), rows); n > 0; n-- {
		b.words.Code(r.bytes(r.number()))
	}
	for range rows {
		if code := min(r.number(), b.words.Len()) - 1; code == missingCode {
			b.AddWord(nil)
		} else {
			b.words.codes = append(b.words.codes, int32(code))
		}
	}
}

// appendFixed appends x with so many decimals, or nothing for a missing value.
func appendFixed(dst []byte, x float64, decimals int, mark byte) []byte {
	if math.IsNaN(x) {
		return dst
	}
	from := len(dst)
	dst = strconv.AppendFloat(dst, x, 'f', decimals, 64)
	if point := bytes.IndexByte(dst[from:], '.'); point >= 0 {
		dst[from+point] = mark
	}
	return dst
}

func appendShortest(dst []byte, x float64, mark byte) []byte { return appendFixed(dst, x, -1, mark) }

// appendLong appends the spelling of x that has so many decimals and whose
// digits end in the byte low. Digits under 10^18 are within 112 of x's own, so
// that byte is enough to tell them.
func appendLong(dst []byte, x float64, decimals int, low []byte, mark byte) []byte {
	if len(low) == 0 {
		return dst
	}
	var digits uint64
	for _, c := range appendFixed(dst, x, decimals, mark)[len(dst):] {
		if c-'0' < 10 {
			digits = digits*10 + uint64(c-'0')
		}
	}
	digits += uint64(int8(low[0] - byte(digits)))
	return appendDecimal(dst, x < 0, digits, decimals, mark)
}

// recordReader reads a record, and gives zeros once it has failed.
type recordReader struct {
	rest   []byte
	failed bool
}

func (r *recordReader) number() int {
	value, size := binary.Uvarint(r.rest)
	if size <= 0 || value > MaxText {
		r.failed = true
		return 0
	}
	r.rest = r.rest[size:]
	return int(value)
}

func (r *recordReader) bytes(n int) []byte {
	if n > len(r.rest) {
		r.failed = true
		return nil
	}
	out := r.rest[:n]
	r.rest = r.rest[n:]
	return out
}
