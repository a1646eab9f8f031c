package colstore

import (
	"encoding/hex"
	"errors"
	"fmt"
	"math"
	"os"
	"sync"

	"github.com/edsrzf/mmap-go"
)

// Table is a store as it was when it was opened.
type Table struct {
	path    string
	file    *os.File
	root    root
	intact  bool // both copies of the root are
	history *history
	columns []Column
	layout  layout

	data mmap.MMap
	last uint64 // the file's last eight bytes

	prefetcher prefetcher

	mu     sync.Mutex
	users  int // cursors, and the table itself until it is closed
	closed bool
}

// Open opens the store at path. A file that is unfit gives an error wrapping
// ErrNotStore, ErrVersion or ErrCorrupt.
func Open(path string) (*Table, error) {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, notStore(path)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, readError(path, err)
	}
	t := &Table{path: path, file: file, users: 1}
	if err = t.load(); err == nil {
		if t.data, err = mmap.MapRegion(file, int(t.root.end), mmap.RDONLY, 0, 0); err != nil {
			err = readError(path, err)
		}
	}
	if err != nil {
		_ = file.Close()
		return nil, err
	}
	t.prefetcher.byRegion = faultByRegion(t.data)
	return t, nil
}

func (t *Table) load() (err error) {
	if t.root, t.intact, err = readRoot(t.file, t.path); err != nil {
		return err
	}
	if err := t.loadEnd(); err != nil {
		return err
	}
	if t.history, err = readHistory(t.file, t.path, t.root.manifest); err != nil {
		return err
	}
	for j := range t.history.columns {
		t.columns = append(t.columns, t.history.columns[j].column())
	}
	for i := range t.history.appends {
		t.layout.add(&t.history.appends[i])
	}
	// Each block has a directory of its own, so the file's size bounds their number.
	fits := int64(t.layout.blocks) <= t.root.end/extentBytes/int64(len(t.columns))
	for _, s := range t.layout.spans {
		fits = fits && s.rows*len(t.columns) <= maxBlockCells
	}
	if !fits {
		return damaged(t.path, "manifest at byte %d: %v", t.root.manifest.offset, errMalformed)
	}
	return nil
}

// loadEnd checks that the file reaches as far as the root says.
func (t *Table) loadEnd() error {
	info, err := t.file.Stat()
	switch end := t.root.end; {
	case err != nil:
		return readError(t.path, err)
	case info.Size() < end:
		return damaged(t.path, "the file is cut short at %d of %d bytes", info.Size(), end)
	case end < headerBytes || end > math.MaxInt || !t.root.manifest.within(end):
		return damaged(t.path, "header: %v", errMalformed)
	}
	var last [8]byte
	if _, err := t.file.ReadAt(last[:], t.root.end-8); err != nil {
		return readError(t.path, err)
	}
	if string(last[8-len(trailer):]) != trailer {
		return damaged(t.path, "the file's end marker is missing")
	}
	t.last = le.Uint64(last[:])
	return nil
}

// Close releases the table once its last cursor is closed too.
func (t *Table) Close() error {
	t.mu.Lock()
	again := t.closed
	t.closed = true
	t.mu.Unlock()
	if again {
		return nil
	}
	t.prefetcher.stop()
	return t.leave()
}

// enter keeps the mapping alive until leave, unless the table is closed.
func (t *Table) enter() bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.users += oneIf(!t.closed)
	return !t.closed
}

func (t *Table) leave() error {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.users--; t.users > 0 {
		return nil
	}
	return errors.Join(t.data.Unmap(), t.file.Close())
}

// Path is the path that the table was opened by.
func (t *Table) Path() string { return t.path }

// Size is the store's size in bytes.
func (t *Table) Size() int64 { return t.root.end }

// Rows is the number of rows.
func (t *Table) Rows() int64 { return t.layout.rows }

// Columns describes the columns. The caller must not change the result.
func (t *Table) Columns() []Column { return t.columns }

// Blocks is the number of blocks.
func (t *Table) Blocks() int { return t.layout.blocks }

// BlockRows is the number of rows in a block.
func (t *Table) BlockRows(block int) int { return t.layout.at(block).rows }

// BlockStart is the number of rows before a block, or of all rows if block is Blocks().
func (t *Table) BlockStart(block int) int64 {
	if block == t.layout.blocks {
		return t.layout.rows
	}
	return t.layout.at(block).firstRow
}

// Appends lists the original ingest and each append, oldest first.
func (t *Table) Appends() []Append {
	appends := make([]Append, len(t.history.appends))
	for i := range appends {
		appends[i] = t.history.appends[i].Append
	}
	return appends
}

// Mark identifies the table's present contents.
func (t *Table) Mark() Mark {
	return Mark{t.Rows(), hex.EncodeToString(t.lastSegment().digest[:])}
}

func (t *Table) lastSegment() *segment { return &t.history.appends[len(t.history.appends)-1] }

// Continues reports whether t is the marked table plus zero or more appends, and
// if so which block is the first that the marked table lacked.
func (t *Table) Continues(m Mark) (firstNewBlock int, ok bool) {
	var rows int64
	for i := range t.history.appends {
		s := &t.history.appends[i]
		rows += s.Rows
		for _, run := range s.shapes {
			firstNewBlock += run.blocks
		}
		if rows == m.Rows && hex.EncodeToString(s.digest[:]) == m.Digest {
			return firstNewBlock, true
		}
	}
	return 0, false
}

// read runs a function that reads the mapping. A file that shrinks faults only
// from the next page on and shows zeros before that, so afterwards the file's
// last bytes must still be there.
func (t *Table) read(fn func() error) error {
	return guarded(func() error {
		err := fn()
		if le.Uint64(t.data[len(t.data)-8:]) != t.last {
			return errVanished
		}
		return err
	})
}

func (t *Table) chunkError(block, col int, err error) error {
	if err == nil {
		return nil
	}
	return &corruptError{t.path, Fault{Column: t.columns[col].Name, Block: block, Problem: err.Error()}}
}

// misuse reports a mistake of the calling code.
func misuse(format string, args ...any) error { return fmt.Errorf("colstore: "+format, args...) }
