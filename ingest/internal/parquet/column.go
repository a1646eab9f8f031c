package parquet

import (
	"bigfit/ingest/internal/cell"
	"fmt"
	"math"
)

// A Column reads one leaf of the schema across all row groups.
type Column struct {
	Name   string // with dots between the levels of a struct; "" for pandas' index
	IsText bool   // the file says that it holds text

	valueType
	pages pageReader
}

// Footprint returns the most memory that reading the column will hold. It goes
// by the headers of the pages, and must come before any Read.
func (c *Column) Footprint() (bytes int64, err error) {
	defer recoverInto(&err)
	return c.pages.footprint()
}

// Instants reports whether the column's numbers are seconds since 1970, as column.Builder.Instants takes them.
func (c *Column) Instants() (are, inUTC bool) { return c.instants, c.inUTC }

// PassMemory hands the column's buffers to the one that is read next. Both must be
// at the end of a row group.
func (c *Column) PassMemory(next *Column) {
	used := c.pages.page
	c.pages.page, next.pages.page = page{}, page{stored: used.stored, plain: used.plain, levels: used.levels, indices: used.indices}
}

// A Reader reads columns through buffers that it reuses.
type Reader struct {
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
	for range rows {
		value, present, err := c.pages.next()
		if err != nil {
			return nil, err
		}
		if numeric = numeric && r.addNumber(c, value, present, words); !numeric {
			if r.spelled = r.spelled[:0]; present {
				r.spelled = c.spell(r.spelled, value)
			}
			words.AddWord(r.spelled)
		}
	}
	if !numeric {
		return nil, nil
	}
	return r.numbers, nil
}

// addNumber keeps a value as a number, or else spells the numbers kept before it.
func (r *Reader) addNumber(c *Column, value []byte, present bool, words Speller) bool {
	x, exact := math.NaN(), true
	if present {
		x, exact = c.number(value)
	}
	if exact {
		r.numbers = append(r.numbers, x)
		return true
	}
	for _, x := range r.numbers {
		if r.spelled = r.spelled[:0]; c.instants {
			r.spelled = cell.AppendSeconds(r.spelled, x, c.inUTC)
		} else if !math.IsNaN(x) {
			r.spelled = fmt.Appendf(r.spelled, "%d", int64(x))
		}
		words.AddWord(r.spelled)
	}
	return false
}
