package ingest

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"os"
	"slices"

	"bigfit/internal/safefile"
)

// A spellingLog keeps the chunks' records in a scratch file until the types are
// settled. For each block it holds 0 and the end of each column's record, as
// 32-bit offsets, and then the records.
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
	l.offsets = binary.LittleEndian.AppendUint32(l.offsets[:0], 0)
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
	log           *spellingLog
	column, width int64
	block         int64 // where the next block starts
	record        []byte
}

func (l *spellingLog) column(c, width int) (*recordReader, error) {
	return &recordReader{log: l, column: int64(c), width: int64(width)}, l.explain(l.out.Flush())
}

// next returns a record, which is valid until the next call.
func (r *recordReader) next() ([]byte, error) {
	var offsets [3]int64 // the record's start and end, and the end of the last one
	for i, entry := range [...]int64{r.column, r.column + 1, r.width} {
		var word [4]byte
		if _, err := r.log.file.ReadAt(word[:], r.block+4*entry); err != nil {
			return nil, r.log.explain(err)
		}
		offsets[i] = int64(binary.LittleEndian.Uint32(word[:]))
	}
	records, length := r.block+4*(r.width+1), int(offsets[1]-offsets[0])
	r.record, r.block = slices.Grow(r.record[:0], length)[:length], records+offsets[2]
	_, err := r.log.file.ReadAt(r.record, records+offsets[0])
	return r.record, r.log.explain(err)
}
