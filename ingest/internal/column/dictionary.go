package column

import (
	"bytes"
	"encoding/binary"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"bigfit/ingest/internal/split"
	"bigfit/internal/text/intern"
)

// missingCode is the code of a row that has no value.
const missingCode = -1

// A dictionary holds a chunk as its distinct values, in order of first
// appearance, and one code a row. Rows are added as they are spelled, and then
// settle does once for each spelling what would otherwise be done for each row.
type dictionary struct {
	intern.Table
	codes  []int32
	values [][]byte // after settle
	traits Traits

	settled intern.Table
	recoded []int32
}

func (d *dictionary) reset() {
	d.Reset()
	d.codes, d.traits = d.codes[:0], 0
}

// settle takes out the missing values and recodes the rest to UTF-8. If the spellings
// are fields, it also takes off their quotes and spaces. Spellings may thus merge.
func (d *dictionary) settle(missing *missingSet, fields bool) {
	all := d.Bytes()
	ascii := isASCII(all)
	trim := fields && (bytes.IndexByte(all, '"') >= 0 || bytes.IndexByte(all, ' ') >= 0 || bytes.IndexByte(all, '\t') >= 0)
	d.settled.Reset()
	words, recoded := resized(d.values, d.Len())[:0], resized(d.recoded, d.Len())
	for code := range recoded {
		text, next := d.Text(int32(code)), int32(len(words))
		if trim {
			text = split.Text(text)
		}
		switch {
		case missing.has(text):
			next = missingCode
		case !ascii:
			text = d.toUTF8(text)
			fallthrough
		case trim:
			next = d.settled.Code(text)
		}
		if recoded[code] = next; int(next) == len(words) {
			words = append(words, text)
		}
	}
	d.values, d.recoded = words, recoded
	if len(d.values) < d.Len() {
		for i, code := range d.codes {
			d.codes[i] = recoded[code]
		}
	}
}

func (d *dictionary) toUTF8(text []byte) []byte {
	if !utf8.Valid(text) {
		d.traits |= Windows1252
		return FromWindows1252(text)
	}
	if !isASCII(text) {
		d.traits |= MultiByte
	}
	return text
}

func isASCII(text []byte) bool {
	var all uint64
	for ; len(text) >= 8; text = text[8:] {
		all |= binary.LittleEndian.Uint64(text)
	}
	for _, c := range text {
		all |= uint64(c)
	}
	return all&0x8080808080808080 == 0
}

// FromWindows1252 recodes text to UTF-8. The five bytes that the code page
// leaves out become the control characters of the same number, as on Windows.
// An accented letter that is UTF-8 already stays: read as Windows-1252 it would
// be a pair such as Ã©, which no language has.
func FromWindows1252(text []byte) []byte {
	out := make([]byte, 0, 2*len(text))
	for len(text) > 0 {
		r, size := utf8.DecodeRune(text)
		if r < 'À' || r > 'ÿ' {
			if r, size = charmap.Windows1252.DecodeByte(text[0]), 1; r == utf8.RuneError {
				r = rune(text[0])
			}
		}
		out, text = utf8.AppendRune(out, r), text[size:]
	}
	return out
}
