// Package frame reads the files in which the R package hands over a data frame. They are
// private to the two, and hold R's own vectors, so that nothing is spelled or guessed.
//
// All is little-endian, and a string is UTF-8 that ends with a NUL:
//
//	Magic, int32 rows, int32 columns, and then for each column a string name, a byte for its type, and
//	n       nothing: every value is missing
//	d, D, T float64 numbers, days or seconds since 1970; NaN is missing
//	i, l    int32 numbers or logical values; the least int32 is missing
//	t       int32 count, so many distinct strings, and then int32 positions among them, from 1
package frame

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"unicode/utf8"

	"bigfit/colstore"
)

// Magic starts such a file.
const Magic = "bigfit frame 1\x00"

var le = binary.LittleEndian

var types = map[byte]struct {
	kind  colstore.Kind
	width int
}{
	'n': {colstore.Number, 0}, 'd': {colstore.Number, 8}, 'i': {colstore.Number, 4}, 'l': {colstore.Logical, 4},
	'D': {colstore.Date, 8}, 'T': {colstore.Timestamp, 8}, 't': {colstore.Text, 4},
}

// File is an open frame, to be read on one goroutine.
type File struct {
	Rows    int
	Columns []Column

	content *io.SectionReader
	raw     []byte
	numbers []float64
	codes   []int32
}

// Column is one of a File.
type Column struct {
	Name   string
	Kind   colstore.Kind
	Levels [][]byte // of text

	width  int
	offset int64
}

// Blank reports whether the column has no values, and so no kind.
func (c *Column) Blank() bool { return c.width == 0 }

// Open reads all but the values.
func Open(content *io.SectionReader) (*File, error) {
	f, in := &File{content: content}, &scanner{content: content}
	in.seek(int64(len(Magic)))
	f.Rows = in.count()
	for columns := in.count(); len(f.Columns) < columns && in.err == nil; {
		name, tag := in.text(), in.bytes(1)[0]
		t, known := types[tag]
		if in.err == nil && !known {
			return nil, fmt.Errorf("column %q has an unknown type", name)
		}
		c := Column{Name: string(name), Kind: t.kind, width: t.width}
		if c.Kind == colstore.Text {
			c.Levels = in.levels()
		}
		c.offset = in.offset
		in.seek(c.offset + int64(f.Rows)*int64(c.width))
		f.Columns = append(f.Columns, c)
	}
	if in.err == nil && (in.offset != content.Size() || !slices.ContainsFunc(f.Columns, func(c Column) bool { return !c.Blank() }) && f.Rows > mostBlankRows) {
		return nil, errors.New("its length does not match its columns")
	}
	return f, in.err
}

// mostBlankRows bounds the work that a file of a few bytes can ask for.
const mostBlankRows = 1 << 22

func (f *File) read(c *Column, lo, hi int) error {
	f.raw = slices.Grow(f.raw[:0], (hi-lo)*c.width)[:(hi-lo)*c.width]
	if c.Blank() {
		return nil
	}
	_, err := f.content.ReadAt(f.raw, c.offset+int64(lo)*int64(c.width))
	return err
}

// Numbers returns rows lo to hi of a column that is not text. They are valid until the next call.
func (f *File) Numbers(c *Column, lo, hi int) ([]float64, error) {
	if err := f.read(c, lo, hi); err != nil {
		return nil, err
	}
	f.numbers = slices.Grow(f.numbers[:0], hi-lo)[:hi-lo]
	numbers, raw := f.numbers, f.raw
	for i := 0; c.width == 8 && i < len(numbers); i++ {
		numbers[i] = math.Float64frombits(le.Uint64(raw[8*i:]))
	}
	for i := 0; c.width < 8 && i < len(numbers); i++ {
		numbers[i] = math.NaN()
		if c.Blank() || int32(le.Uint32(raw[4*i:])) == math.MinInt32 {
			continue
		}
		if numbers[i] = float64(int32(le.Uint32(raw[4*i:]))); c.Kind == colstore.Logical && numbers[i] != 0 {
			numbers[i] = 1
		}
	}
	return numbers, nil
}

// Codes is Numbers for text, with each row's place among the Levels, or −1.
func (f *File) Codes(c *Column, lo, hi int) ([]int32, error) {
	if err := f.read(c, lo, hi); err != nil {
		return nil, err
	}
	f.codes = f.codes[:0]
	for i := range hi - lo {
		switch code := int32(le.Uint32(f.raw[4*i:])); {
		case code == math.MinInt32:
			f.codes = append(f.codes, -1)
		case code < 1 || int(code) > len(c.Levels):
			return nil, fmt.Errorf("row %d has a code that no level has", lo+i+1)
		default:
			f.codes = append(f.codes, code-1)
		}
	}
	return f.codes, nil
}

// scanner keeps its first error, and then gives zeros.
type scanner struct {
	content *io.SectionReader
	reader  bufio.Reader
	offset  int64
	err     error
}

func (s *scanner) seek(offset int64) {
	s.offset = offset
	s.reader.Reset(io.NewSectionReader(s.content, offset, max(s.content.Size()-offset, 0)))
}

func (s *scanner) bytes(n int) []byte {
	p := make([]byte, n)
	if s.offset += int64(n); s.err == nil {
		_, s.err = io.ReadFull(&s.reader, p)
	}
	return p
}

func (s *scanner) count() int { return int(le.Uint32(s.bytes(4)) & math.MaxInt32) }

func (s *scanner) text() (text []byte) {
	if s.err == nil {
		text, s.err = s.reader.ReadBytes(0)
	}
	if s.offset += int64(len(text)); s.err == nil && !utf8.Valid(text) {
		s.err = fmt.Errorf("the text %q is not valid UTF-8", text[:len(text)-1])
	}
	return text[:max(len(text)-1, 0)]
}

func (s *scanner) levels() (levels [][]byte) {
	seen := map[string]bool{}
	for count := s.count(); len(levels) < count && s.err == nil; {
		level := s.text()
		if s.err == nil && seen[string(level)] {
			s.err = fmt.Errorf("the level %q is there twice", level)
		}
		levels, seen[string(level)] = append(levels, level), true
	}
	return levels
}
