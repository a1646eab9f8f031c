package lagged

import (
	"bigfit/internal/spill"
	"math"
	"slices"
)

// writer takes rows in the table's order. Those that it is not given are missing.
type writer struct {
	*Columns
	buffers [][]float64
	blank   []float64
	first   int64 // the row at which the buffers start
}

func newWriter(c *Columns, transforms []Transform) *writer {
	w := &writer{Columns: c, blank: slices.Repeat([]float64{math.NaN()}, chunkRows)}
	for _, t := range transforms {
		for range t.Columns() {
			w.buffers = append(w.buffers, slices.Clone(w.blank))
		}
	}
	return w
}

// reach returns a row's place in the buffers.
func (w *writer) reach(row int64) (place int, err error) {
	for ; row >= w.first+chunkRows; w.first += chunkRows {
		for k, buffer := range w.buffers {
			if err == nil {
				_, err = w.file.WriteAt(spill.Cast[byte](buffer[:min(chunkRows, w.rows-w.first)]), 8*(int64(k)*w.rows+w.first))
			}
			copy(buffer, w.blank)
		}
	}
	return int(row - w.first), err
}

func (w *writer) add(rows []int64, columns [][]float64) error {
	for from, to := 0, 0; from < len(rows); from = to {
		place, err := w.reach(rows[from])
		if err != nil {
			return err
		}
		for to = from + 1; to < len(rows) && rows[to] == rows[to-1]+1 && place+to-from < chunkRows; {
			to++
		}
		for k, column := range columns {
			copy(w.buffers[k][place:], column[from:to])
		}
	}
	return nil
}

func (w *writer) finish() error {
	_, err := w.reach(w.rows + chunkRows - 1)
	return err
}
