package ingest

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"os"
	"slices"

	"bigfit/ingest/internal/column"
	"bigfit/internal/safefile"
)

// A spellingLog keeps the chunks' records in a scratch file until the types are
// settled. For each block it holds the number of columns, 0 and the end of each
// column's record, in 32 bits each, and then the records.
type spellingLog struct {
	dir     string
	file    *os.File
	remove  func()
	out     *bufio.Writer
	offsets []byte
}

func (l *spellingLog) add(ends []uint32, records []byte) (err error) {
	if l.file == nil {
		if l.file, l.remove, err = safefile.Scratch(l.dir); err != nil {
			return err
		}
		l.out = bufio.NewWriterSize(l.file, 64<<10)
	}
	l.offsets = binary.LittleEndian.AppendUint64(l.offsets[:0], uint64(len(ends)))
	for _, end := range ends {
		l.offsets = binary.LittleEndian.AppendUint32(l.offsets, end)
	}
	if _, err = l.out.Write(l.offsets); err == nil {
		_, err = l.out.Write(records)
	}
	return l.explain(err)
}

func (l *spellingLog) explain(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("scratch file in %s: %w\n  Check the free space there. Nothing was changed.", l.dir, err)
}

func (l *spellingLog) close() {
	if l.remove != nil {
		l.remove()
	}
}

// A recordReader reads one column's records, block by block.
type recordReader struct {
	log    *spellingLog
	column int64
	block  int64 // where the next block starts
	record []byte
}

func (l *spellingLog) column(c int) (*recordReader, error) {
	return &recordReader{log: l, column: int64(c)}, l.explain(l.out.Flush())
}

// next returns a record, which is valid until the next call.
func (r *recordReader) next() ([]byte, error) {
	var err error
	word := func(i int64) int64 {
		var b [4]byte
		if err == nil {
			_, err = r.log.file.ReadAt(b[:], r.block+4*i)
		}
		return int64(binary.LittleEndian.Uint32(b[:]))
	}
	width := word(0)
	start, end := word(1+min(r.column, width)), word(1+min(r.column+1, width))
	records := r.block + 4*(width+2)
	if r.block = records + word(1+width); err != nil || r.column >= width {
		return column.AbsentRecord, r.log.explain(err)
	}
	r.record = slices.Grow(r.record[:0], int(end-start))[:end-start]
	_, err = r.log.file.ReadAt(r.record, records+start)
	return r.record, r.log.explain(err)
}
