package export

import (
	"bytes"
	"math"
	"slices"
	"strconv"
	"time"

	"bigfit/colstore"
	"bigfit/internal/text/safetext"
)

const missing = "NA"

// Cells spells the values of some columns as CSV cells, on one goroutine.
type Cells struct {
	cursor      *colstore.Cursor
	columns     []loadedColumn
	raw         bool
	missingText string
}

type loadedColumn struct {
	index      int
	kind       colstore.Kind
	numbers    []float64
	dictionary [][]byte
	codes      []int32
	sparse     colstore.SparseRows
}

// NewCells prepares to spell the given columns of t. Raw is as in Options.
func NewCells(t *colstore.Table, columns []int, raw bool) *Cells {
	c := &Cells{cursor: t.NewCursor(slices.Compact(slices.Sorted(slices.Values(columns)))), raw: raw, missingText: missing}
	if t.Reading().KeepNA {
		c.missingText = `""` // NA may be a level
	}
	all := t.Columns()
	for _, index := range columns {
		c.columns = append(c.columns, loadedColumn{index: index, kind: all[index].Kind})
	}
	return c
}

// Close releases the table's pages.
func (c *Cells) Close() { c.cursor.Close() }

// Load decodes rows lo to hi of a block.
func (c *Cells) Load(block, lo, hi int) error {
	if err := c.cursor.Seek(block); err != nil {
		return err
	}
	for k := range c.columns {
		if err := c.columns[k].load(c.cursor, lo, hi); err != nil {
			return err
		}
	}
	return nil
}

func (col *loadedColumn) load(cursor *colstore.Cursor, lo, hi int) (err error) {
	switch col.kind {
	case colstore.SparseRow:
		return cursor.SparseRows(col.index, lo, hi, &col.sparse)
	case colstore.Text:
		if col.dictionary, err = cursor.Dictionary(col.index); err != nil {
			return err
		}
		col.codes = slices.Grow(col.codes[:0], hi-lo)[:hi-lo]
		return cursor.Codes(col.index, lo, hi, col.codes)
	}
	col.numbers = slices.Grow(col.numbers[:0], hi-lo)[:hi-lo]
	return cursor.Numbers(col.index, lo, hi, col.numbers)
}

// Append appends the cell of the k-th chosen column in row lo+i.
func (c *Cells) Append(dst []byte, k, i int) []byte {
	col := &c.columns[k]
	switch col.kind {
	case colstore.SparseRow:
		return appendSparse(dst, &col.sparse, i)
	case colstore.Text:
		if col.codes[i] < 0 {
			return append(dst, c.missingText...)
		}
		return safetext.AppendCSV(dst, string(col.dictionary[col.codes[i]]), c.raw)
	}
	return AppendValue(dst, col.kind, col.numbers[i])
}

// AppendValue spells a value of any kind that is stored as a number.
func AppendValue(dst []byte, kind colstore.Kind, x float64) []byte {
	switch {
	case math.IsNaN(x):
		return append(dst, missing...)
	case kind == colstore.Logical && x == 0:
		return append(dst, "FALSE"...)
	case kind == colstore.Logical:
		return append(dst, "TRUE"...)
	case kind == colstore.Date:
		return time.Unix(int64(x)*86400, 0).UTC().AppendFormat(dst, time.DateOnly)
	case kind == colstore.Timestamp:
		return appendTimestamp(dst, x)
	}
	return appendNumber(dst, x)
}

// smallestPlain is the size below which an exponent is easier to read than the leading zeros.
const smallestPlain = 1e-7

// appendNumber uses the fewest digits that read back as x. Past 2^53 it uses an
// exponent, since so long an integer would read back as an id.
func appendNumber(dst []byte, x float64) []byte {
	switch size := math.Abs(x); {
	case math.IsInf(x, 1):
		return append(dst, "Inf"...)
	case size > 1<<53 || size < smallestPlain && size != 0:
		return strconv.AppendFloat(dst, x, 'e', -1, 64)
	case size >= 1 && x == math.Trunc(x):
		return strconv.AppendInt(dst, int64(x), 10)
	}
	return strconv.AppendFloat(dst, x, 'f', -1, 64)
}

// appendTimestamp takes the fraction of a second from the shortest decimal form
// of x, so that 0.1 is not written as 0.099999905.
func appendTimestamp(dst []byte, x float64) []byte {
	var room [32]byte
	_, fraction, _ := bytes.Cut(strconv.AppendFloat(room[:0], x, 'f', -1, 64), []byte("."))
	nanos := int64(0)
	for i := range 9 {
		if nanos *= 10; i < len(fraction) {
			nanos += int64(fraction[i] - '0')
		}
	}
	if x < 0 {
		nanos = -nanos
	}
	return time.Unix(int64(x), nanos).UTC().AppendFormat(dst, time.RFC3339Nano)
}

// appendSparse writes a row's entries as in LIBSVM.
func appendSparse(dst []byte, rows *colstore.SparseRows, i int) []byte {
	for e := rows.Start[i]; e < rows.Start[i+1]; e++ {
		if e > rows.Start[i] {
			dst = append(dst, ' ')
		}
		dst = appendNumber(append(strconv.AppendInt(dst, int64(rows.Index[e]), 10), ':'), rows.Value[e])
	}
	return dst
}
