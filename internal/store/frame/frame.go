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
	"bigfit/internal/spill"
)

// Magic starts such a file.
const Magic = "bigfit frame 1\x00"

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

	content  *io.SectionReader
	numbers  []float64
	integers []int32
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

// Name is what messages call one.
const Name = "the data frame"

// Open reads all but the values. It returns nil if the content is no frame.
func Open(content *io.SectionReader) (*File, error) {
	f, in := &File{content: content}, &scanner{content: content}
	if in.seek(0); string(in.bytes(len(Magic))) != Magic {
		return nil, nil
	}
	f.Rows = in.count()
	for columns := in.count(); len(f.Columns) < columns && in.err == nil; {
		name, tag := in.text(), in.bytes(1)[0]
		t, known := types[tag]
		if in.err == nil && !known {
			in.err = fmt.Errorf("column %q has an unknown type", name)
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
		in.err = errors.New("its length does not match its columns")
	}
	if in.err != nil {
		return nil, fmt.Errorf("%s cannot be read: %w", Name, in.err)
	}
	return f, nil
}

// mostBlankRows bounds the work that a file of a few bytes can ask for.
const mostBlankRows = 1 << 22

// missing is R's NA among integers.
const missing = math.MinInt32

func (f *File) readIntegers(c *Column, lo, hi int) (err error) {
	f.integers = slices.Grow(f.integers[:0], hi-lo)[:hi-lo]
	if !c.Blank() {
		_, err = f.content.ReadAt(spill.Cast[byte](f.integers), c.offset+4*int64(lo))
		return err
	}
	for i := range f.integers {
		f.integers[i] = missing
	}
	return nil
}

// Numbers returns rows lo to hi of a column that is not text. They are valid until the next call.
func (f *File) Numbers(c *Column, lo, hi int) ([]float64, error) {
	f.numbers = slices.Grow(f.numbers[:0], hi-lo)[:hi-lo]
	if doubles := f.Doubles(c, lo); doubles != nil {
		_, err := doubles.ReadAt(spill.Cast[byte](f.numbers), 0)
		return f.numbers, err
	}
	err := f.readIntegers(c, lo, hi)
	for i, n := range f.integers {
		if f.numbers[i] = float64(n); n == missing {
			f.numbers[i] = math.NaN()
		} else if c.Kind == colstore.Logical && n != 0 {
			f.numbers[i] = 1
		}
	}
	return f.numbers, err
}

// Doubles returns the bytes of a column's float64 values from a row on, or nil if it has another type.
func (f *File) Doubles(c *Column, lo int) io.ReaderAt {
	if c.width != 8 {
		return nil
	}
	return io.NewSectionReader(f.content, c.offset+8*int64(lo), 8*int64(f.Rows-lo))
}

// Codes is Numbers for text, with each row's place among the Levels, or −1.
func (f *File) Codes(c *Column, lo, hi int) ([]int32, error) {
	if err := f.readIntegers(c, lo, hi); err != nil {
		return nil, err
	}
	for i, code := range f.integers {
		if f.integers[i] = code - 1; code == missing {
			f.integers[i] = -1
		} else if code < 1 || int(code) > len(c.Levels) {
			return nil, fmt.Errorf("row %d of the data frame has a code that no level of %q has", lo+i+1, c.Name)
		}
	}
	return f.integers, nil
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

func (s *scanner) count() int { return int(binary.LittleEndian.Uint32(s.bytes(4)) & math.MaxInt32) }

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
