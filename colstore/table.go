package colstore

import (
	"encoding/binary"
	"errors"
	"fmt"
	"sync"

	"github.com/edsrzf/mmap-go"

	"bigfit/internal/store/format"
)

// Table is a store as it was when it was opened.
type Table struct {
	path    string
	state   format.State
	columns []Column
	tags    []byte // of each column's chunks, which every read checks
	data    mmap.MMap

	prefetcher prefetcher

	mu     sync.Mutex
	users  int // cursors, and the table itself until it is closed
	closed bool
}

// Open opens the store at path. A file that is unfit gives an error wrapping
// ErrNotStore, ErrVersion or ErrCorrupt.
func Open(path string) (*Table, error) { return OpenAs(path, path) }

// OpenAs is Open, except that errors call the store by the given name. It suits
// a temporary store, whose path would mean nothing to the user.
func OpenAs(path, name string) (*Table, error) {
	state, err := format.Open(path, name)
	if err != nil {
		return nil, err
	}
	return mapTable(path, state)
}

// OpenAt is Open for the table as it was when it had a mark, whatever has been appended since.
// Several processes can so agree on one table. A store that does not continue the marked
// table gives an error wrapping ErrNoMark.
func OpenAt(path string, mark Mark) (*Table, error) {
	state, err := format.Open(path, path)
	if err != nil {
		return nil, err
	}
	for err == nil && markOf(state) != mark {
		if state.Layout.Rows < mark.Rows || len(state.History.Appends) == 1 {
			err = fmt.Errorf("%s: %w", path, ErrNoMark)
		} else {
			err = state.StepBack()
		}
	}
	if err != nil {
		_ = state.File.Close()
		return nil, err
	}
	return mapTable(path, state)
}

func mapTable(path string, state *format.State) (_ *Table, err error) {
	t := &Table{path: path, state: *state, users: 1}
	if t.data, err = mmap.MapRegion(state.File, int(state.Root.End), mmap.RDONLY, 0, 0); err != nil {
		_ = state.File.Close()
		return nil, format.ReadError(state.Name, err)
	}
	summaries := state.History.Columns
	t.columns, t.tags = make([]Column, len(summaries)), make([]byte, len(summaries))
	for col := range t.columns {
		summary := &summaries[col]
		t.columns[col], t.tags[col] = describe(summary), format.TagFor(summary.Kind)
		summary.Levels = nil // one copy is enough
	}
	t.prefetcher.byRegion = faultByRegion(t.data)
	return t, nil
}

// Close releases the table once its last cursor is closed too. A second call
// does nothing.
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
	if !t.closed {
		t.users++
	}
	return !t.closed
}

func (t *Table) leave() error {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.users--; t.users > 0 {
		return nil
	}
	return errors.Join(t.data.Unmap(), t.state.File.Close())
}

// Path is the path that the table was opened by.
func (t *Table) Path() string { return t.path }

// Size is the store's size in bytes.
func (t *Table) Size() int64 { return t.state.Root.End }

// Rows is the number of rows.
func (t *Table) Rows() int64 { return t.state.Layout.Rows }

// Columns describes the columns, whose numbers are their positions here. The
// caller must not change the result.
func (t *Table) Columns() []Column { return t.columns }

func (t *Table) lacksColumn(col int) bool { return col < 0 || col >= len(t.columns) }

// Blocks is the number of blocks.
func (t *Table) Blocks() int { return t.state.Layout.Blocks }

// BlockRows is the number of rows in a block, or 0 if there is no such block.
// Blocks may differ in size, and none is empty.
func (t *Table) BlockRows(block int) int {
	if block < 0 || block >= t.Blocks() {
		return 0
	}
	return t.state.Layout.At(block).Rows
}

// BlockStart is the number of rows in the blocks before this one: all of them if
// block is Blocks() or more.
func (t *Table) BlockStart(block int) int64 {
	switch {
	case block < 0:
		return 0
	case block >= t.Blocks():
		return t.Rows()
	}
	return t.state.Layout.At(block).FirstRow
}

// read runs a function that reads the mapping. A file that shrinks faults only
// from the next page on and shows zeros before that, so afterwards the file's
// last bytes must still be there.
func (t *Table) read(fn func() error) error {
	return guarded(func() error {
		err := fn()
		if binary.LittleEndian.Uint64(t.data[len(t.data)-8:]) != t.state.Last {
			return format.ErrVanished
		}
		return err
	})
}

func (t *Table) chunkError(block, col int, err error) error {
	return &format.CorruptError{Name: t.state.Name, Fault: format.Fault{Column: t.columns[col].Name, Block: block, Problem: err.Error()}}
}
