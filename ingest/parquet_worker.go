//go:build !noparquet

package ingest

import (
	"errors"
	"fmt"
	"math"

	"bigfit/ingest/internal/column"
	"bigfit/ingest/internal/parquet"
	"bigfit/internal/store/codec"
)

// turns gets a token as a block finishes reading each column, and is closed when the block
// is done. A column's pages must be read in order, so each block follows one column behind
// the last, and all the decoding and encoding is shared among threads.
type turns chan struct{}

// errEarlierBlock is never reported, since the earlier block's own error comes first.
var errEarlierBlock = errors.New("an earlier block could not be read")

// A parquetWorker turns some rows of every column into a block.
type parquetWorker struct {
	file        *parquetFile
	reader      parquet.Reader
	block       *block
	rows        int
	before, own turns
}

func (w *parquetWorker) load() (more bool, err error) {
	f := w.file
	if w.rows, err = f.nextRows(); w.rows == 0 {
		return false, err
	}
	w.before, w.own = f.last, make(turns, len(f.table.Columns))
	f.last = w.own
	return true, nil
}

func (w *parquetWorker) footprint() int {
	const bytesPerCell, bytesPerRow = 8, 256 // in the chunks, and in the buffers for one column
	if w.file.staging != nil {
		return int(min(w.file.Memory, math.MaxInt)) // there is room for no other
	}
	size := w.rows * (bytesPerCell*len(w.file.table.Columns) + bytesPerRow + w.file.table.RowBytes)
	if w.block != nil {
		size += w.block.builder.Footprint()
	}
	return size
}

func (w *parquetWorker) encode() error {
	defer close(w.own)
	f := w.file
	if w.block == nil {
		w.block = newBlock(f.binding, column.NewBuilder(0, '.', f.missing()))
	}
	builder := w.block.builder
	err := w.block.encode(nil, w.rows, func(from int, dst *codec.Chunk, ev *column.Evidence, spec *column.Spec) error {
		c := f.table.Columns[from]
		builder.StartWords()
		numbers, err := w.read(from)
		switch instants, inUTC := c.Instants(); {
		case err != nil:
			return fmt.Errorf("column %q: %w", c.Name, err)
		case numbers == nil:
			builder.Words(dst, ev, spec)
		case instants:
			builder.Instants(dst, ev, spec, numbers, inUTC)
		default:
			builder.Floats(dst, ev, spec, numbers)
		}
		return nil
	})
	if err != nil {
		return explainParquet(f.file.name, err)
	}
	return nil
}

// read takes the worker's turn at a column. It gives numbers, or else spells the cells to the builder.
func (w *parquetWorker) read(from int) (numbers []float64, err error) {
	if w.before != nil {
		if _, ok := <-w.before; !ok {
			return nil, errEarlierBlock
		}
	}
	if f := w.file; f.staging != nil {
		numbers, err = f.staging.Get(f.runs[from][0], w.block.builder)
		f.runs[from] = f.runs[from][1:]
	} else {
		numbers, err = w.reader.Read(f.table.Columns[from], w.rows, w.block.builder)
	}
	if err == nil {
		w.own <- struct{}{}
	}
	return numbers, err
}

func (w *parquetWorker) commit() error {
	f := w.file
	first := f.file.Rows + 1
	defer func() { f.progress("reading "+f.file.name, f.file.Rows, f.table.Rows, false) }()
	return f.commitBlock(w.block, func(row int32) int64 { return first + int64(row) })
}
