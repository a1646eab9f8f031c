package lagged

import (
	"math"
	"slices"

	"bigfit/internal/spill"
)

// writer takes the rows of a slab in any order, and the slabs in the table's. Rows that it is not given are missing.
type writer struct {
	*Columns
	buffers [][]float64
	blank   []float64
	first   int64 // the row at which the buffers start
}

func newWriter(c *Columns, columns int, slabRows int64) *writer {
	w := &writer{Columns: c, blank: slices.Repeat([]float64{math.NaN()}, int(max(min(slabRows, c.rows), 1)))}
	for range columns {
		w.buffers = append(w.buffers, slices.Clone(w.blank))
	}
	return w
}

func (w *writer) size() int { return len(w.blank) }

func (w *writer) holds(row int64) bool { return row < w.first+int64(w.size()) }

// reach returns a row's place in the buffers.
func (w *writer) reach(row int64) (place int, err error) {
	for size := int64(w.size()); !w.holds(row); w.first += size {
		for k, buffer := range w.buffers {
			if err == nil {
				_, err = w.file.WriteAt(spill.Cast[byte](buffer[:min(size, w.rows-w.first)]), 8*(int64(k)*w.rows+w.first))
			}
			copy(buffer, w.blank)
		}
	}
	return int(row - w.first), err
}

func (w *writer) finish() error {
	_, err := w.reach(w.rows + int64(w.size()) - 1)
	return err
}
