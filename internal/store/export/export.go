// Package export writes a store's table as CSV.
//
// No value is lost or rounded: ingesting the output gives the same table, as
// long as text is written raw and columns whose type was declared are declared
// again.
package export

import (
	"context"
	"io"

	"bigfit/colstore"
	"bigfit/internal/text/progress"
	"bigfit/internal/text/safetext"
)

// Options adjust CSV.
type Options struct {
	// Raw writes text that a spreadsheet would run as a formula as it is, with no
	// apostrophe before it.
	Raw      bool
	Progress progress.Func
}

const (
	flushBytes = 256 << 10
	// sliceCells is about how many cells are decoded at a time.
	sliceCells = 1 << 16
	minRows    = 64
)

// CSV writes the header and every row of t. Missing values are written as NA.
func CSV(ctx context.Context, w io.Writer, t *colstore.Table, opt Options) error {
	out := appendHeader(nil, t.Columns(), opt.Raw)
	columns := make([]int, len(t.Columns()))
	for k := range columns {
		columns[k] = k
	}
	cells := NewCells(t, columns, opt.Raw)
	defer cells.Close()
	step := max(minRows, sliceCells/max(1, len(columns))/minRows*minRows)
	for block := range t.Blocks() {
		for lo, rows := 0, t.BlockRows(block); lo < rows; lo += step {
			if err := ctx.Err(); err != nil {
				return err
			}
			hi := min(lo+step, rows)
			err := cells.Load(block, lo, hi)
			if err == nil {
				out, err = writeRows(w, out, cells, hi-lo)
			}
			if err != nil {
				return err
			}
			opt.Progress.Rows("exporting", t.BlockStart(block)+int64(hi), t.Rows())
		}
	}
	_, err := w.Write(out)
	return err
}

func appendHeader(out []byte, columns []colstore.Column, raw bool) []byte {
	for k, column := range columns {
		if k > 0 {
			out = append(out, ',')
		}
		out = safetext.AppendCSV(out, column.Name, raw)
	}
	return append(out, '\n')
}

// writeRows appends rows to out, writing it as it fills, and returns what is left.
func writeRows(w io.Writer, out []byte, cells *Cells, rows int) ([]byte, error) {
	for i := range rows {
		for k := range cells.columns {
			out = append(cells.Append(out, k, i), ',')
		}
		if out[len(out)-1] = '\n'; len(out) >= flushBytes {
			if _, err := w.Write(out); err != nil {
				return nil, err
			}
			out = out[:0]
		}
	}
	return out, nil
}
