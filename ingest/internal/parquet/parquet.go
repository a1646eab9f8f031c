// Package parquet reads the columns of a Parquet file as numbers or as
// spellings, holding one page of each column at a time.
package parquet

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	pq "github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"
)

// ErrRepeated marks a column of lists or maps.
var ErrRepeated = errors.New("holds lists or maps")

// A File is an open Parquet file.
type File struct {
	Rows     int64
	RowBytes int // uncompressed, on average
	Columns  []*Column
}

// A Column reads one leaf of the schema across all row groups.
type Column struct {
	Name   string // with dots between the levels of a struct; "" for pandas' index
	IsText bool   // the file says that it holds text

	valueType
	chunks []pq.ColumnChunk // those not yet opened
	pages  pq.Pages
	page   pq.Page
	values pq.ValueReader
}

// Open reads the file's schema.
func Open(r *io.SectionReader) (f *File, err error) {
	defer recoverInto(&err)
	if err := checkFooter(r); err != nil {
		return nil, err
	}
	file, err := pq.OpenFile(r, r.Size(), pq.SkipPageIndex(true), pq.SkipBloomFilters(true), pq.FileReadMode(pq.ReadModeSync))
	if err != nil {
		return nil, err
	}
	f = &File{}
	var bytes int64
	for _, group := range file.Metadata().RowGroups {
		if group.NumRows < 0 || group.NumRows > math.MaxInt64-f.Rows {
			return nil, errors.New("a row count is out of range")
		}
		f.Rows, bytes = f.Rows+group.NumRows, bytes+group.TotalByteSize
	}
	f.RowBytes = int(max(1, min(bytes/max(1, f.Rows), math.MaxInt32)))
	return f, f.addLeaves(file, file.Root())
}

// checkFooter keeps a damaged length from asking for more memory than the file
// could fill.
func checkFooter(r *io.SectionReader) error {
	var tail [8]byte
	if _, err := r.ReadAt(tail[:], r.Size()-int64(len(tail))); err != nil || string(tail[4:]) != "PAR1" {
		return errors.New("it does not end as a Parquet file does")
	}
	if int64(binary.LittleEndian.Uint32(tail[:])) > r.Size() {
		return errors.New("its footer is longer than the file")
	}
	return nil
}

func (f *File) addLeaves(file *pq.File, parent *pq.Column) error {
	for _, node := range parent.Columns() {
		if !node.Leaf() {
			if err := f.addLeaves(file, node); err != nil {
				return err
			}
			continue
		}
		if node.MaxRepetitionLevel() > 0 {
			return fmt.Errorf("column %q %w", node.Path()[0], ErrRepeated)
		}
		c := &Column{Name: strings.Join(node.Path(), "."), valueType: typeOf(node.Type())}
		if isHalf(file, node) {
			c.valueType = valueType{number: halfNumber}
		}
		if c.IsText = c.text; c.Name == "__index_level_0__" {
			c.Name = ""
		}
		for _, group := range file.RowGroups() {
			if group.NumRows() > 0 {
				c.chunks = append(c.chunks, group.ColumnChunks()[node.Index()])
			}
		}
		f.Columns = append(f.Columns, c)
	}
	return nil
}

// isHalf finds the mark of a 16-bit float, which the library's types leave out.
func isHalf(file *pq.File, leaf *pq.Column) bool {
	if leaf.Type().Kind() != pq.FixedLenByteArray || leaf.Type().Length() != 2 {
		return false
	}
	return slices.ContainsFunc(file.Metadata().Schema, func(element format.SchemaElement) bool {
		_, half := element.LogicalType.Value.(*format.Float16Type)
		return half && element.Name == leaf.Name()
	})
}

// Close releases the pages that the columns hold.
func (f *File) Close() {
	for _, c := range f.Columns {
		c.releasePage()
		c.closePages()
	}
}

// A Reader reads columns through buffers that it reuses.
type Reader struct {
	buffer  [1024]pq.Value
	numbers []float64
	spelled []byte
}

// A Speller receives cells as text. A missing one is empty.
type Speller interface{ AddWord(text []byte) }

// Read reads the column's next rows. If they are all numbers that a float64
// holds, it returns them, with NaN for missing. Otherwise it spells every row to
// words and returns nil.
func (r *Reader) Read(c *Column, rows int, words Speller) (numbers []float64, err error) {
	defer recoverInto(&err)
	r.numbers = r.numbers[:0]
	numeric := c.number != nil
	for rows > 0 {
		n, err := c.read(r.buffer[:min(rows, len(r.buffer))])
		if err != nil {
			return nil, err
		}
		rows -= n
		for _, v := range r.buffer[:n] {
			if numeric = numeric && r.addNumber(c, v, words); !numeric {
				if r.spelled = r.spelled[:0]; !v.IsNull() {
					r.spelled = c.spell(r.spelled, v)
				}
				words.AddWord(r.spelled)
			}
		}
	}
	if !numeric {
		return nil, nil
	}
	return r.numbers, nil
}

// addNumber keeps v as a number, or else spells the numbers kept before it.
func (r *Reader) addNumber(c *Column, v pq.Value, words Speller) bool {
	x, exact := math.NaN(), true
	if !v.IsNull() {
		x, exact = c.number(v)
	}
	if exact {
		r.numbers = append(r.numbers, x)
		return true
	}
	for _, x := range r.numbers {
		if r.spelled = r.spelled[:0]; !math.IsNaN(x) {
			r.spelled = fmt.Appendf(r.spelled, "%d", int64(x))
		}
		words.AddWord(r.spelled)
	}
	return false
}

// read fills the start of dst, with at least one value.
func (c *Column) read(dst []pq.Value) (int, error) {
	for {
		if c.values != nil {
			n, err := c.values.ReadValues(dst)
			if n > 0 {
				return n, nil
			}
			if err != nil && !errors.Is(err, io.EOF) {
				return 0, err
			}
			c.releasePage()
		}
		if err := c.nextPage(); err != nil {
			return 0, err
		}
	}
}

func (c *Column) nextPage() error {
	for {
		if c.pages == nil {
			if len(c.chunks) == 0 {
				return errors.New("it has fewer values than the file has rows")
			}
			c.pages, c.chunks = c.chunks[0].Pages(), c.chunks[1:]
		}
		page, err := c.pages.ReadPage()
		if err == nil {
			c.page, c.values = page, page.Values()
			return nil
		}
		if !errors.Is(err, io.EOF) {
			return err
		}
		c.closePages()
	}
}

func (c *Column) releasePage() {
	if c.page != nil {
		pq.Release(c.page)
		c.page, c.values = nil, nil
	}
}

func (c *Column) closePages() {
	if c.pages != nil {
		_ = c.pages.Close() // it only returns buffers
		c.pages = nil
	}
}

// recoverInto makes an error of the panics with which the library meets some
// kinds of damage.
func recoverInto(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("%v", cause)
	}
}
