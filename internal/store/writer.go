package store

import (
	"errors"
	"fmt"
	"os"
	"time"

	"bigfit/colstore"
	"bigfit/internal/safefile"
	"bigfit/internal/store/codec"
	"bigfit/internal/store/format"
)

// ErrExists means that a new store would replace a file.
var ErrExists = errors.New("already exists")

// lockWait allows for a killed writer that the system has not yet cleaned up after.
const lockWait = 200 * time.Millisecond

// Writer adds blocks to a new or an existing store. Readers see none of them
// before Commit. After any error the writer can only be closed.
type Writer struct {
	path  string
	lock  *safefile.Lock
	draft *safefile.Draft // of a new store
	base  *format.State   // of an append
	out   output
	err   error

	blocks     []writtenBlock
	tallies    []tally
	levelBytes int
	evolved    *format.Manifest // the base, once Evolve has changed its columns
	exposed    bool             // a reader may have seen the new blocks

	// Reading is what Commit records of how files are to be read. An append starts with the store's.
	Reading colstore.Reading

	directory []byte
	place     format.Place
}

type writtenBlock struct {
	offset  int64 // of its directory
	rows    int
	columns int // fewer than the table's, if more came later
}

// Create starts a new store. If path is already a store, the error wraps
// ErrExists unless overwrite is set. No other file is replaced unless it is empty.
func Create(fsys safefile.FS, path string, overwrite bool) (*Writer, error) {
	lock, err := safefile.Acquire(path, lockWait)
	if err != nil {
		return nil, err
	}
	w := &Writer{path: path, lock: lock}
	if err = checkReplaceable(path, overwrite); err == nil {
		w.draft, err = safefile.NewDraft(fsys, lock)
	}
	if err != nil {
		w.Close()
		return nil, err
	}
	w.out = newOutput(w.draft, 0)
	w.out.pending = w.out.pending[:format.HeaderBytes] // filled in by Commit
	return w, nil
}

func checkReplaceable(path string, overwrite bool) error {
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, os.ErrNotExist):
		return nil
	case err != nil:
		return safefile.WriteError(path, err)
	case info.Mode().IsRegular() && info.Size() == 0:
		return nil
	case !format.IsStore(path):
		return fmt.Errorf("%s: %w and is not a bigfit store\n  Choose another name, or remove it first. Nothing was changed.", path, ErrExists)
	case !overwrite:
		return fmt.Errorf("%s: %w\n  Use --append to add rows to the store, or --overwrite to replace it.", path, ErrExists)
	}
	return nil
}

// OpenAppend starts an append to the store at path, and clears what a killed
// writer left in it.
func OpenAppend(fsys safefile.FS, path string) (*Writer, error) {
	if _, err := os.Stat(path); err != nil {
		return nil, format.ReadError(path, err)
	}
	lock, err := safefile.Acquire(path, lockWait)
	if err != nil {
		return nil, err
	}
	w := &Writer{path: path, lock: lock}
	if w.base, err = format.Open(path, path); err != nil {
		w.Close()
		return nil, err
	}
	file, err := fsys.OpenFile(path, os.O_RDWR, 0)
	if err == nil {
		w.Reading = colstore.Reading(format.ReadingOf(w.base.History.Properties))
		w.tallies, w.out = make([]tally, len(w.base.History.Columns)), newOutput(file, w.base.Root.End)
		err = w.trim()
	}
	if err != nil {
		w.Close()
		return nil, safefile.WriteError(path, err)
	}
	return w, nil
}

// trim cuts an existing store back to what is published.
func (w *Writer) trim() error {
	if info, err := w.base.File.Stat(); err == nil && info.Size() == w.base.Root.End {
		return nil
	}
	return w.out.file.Truncate(w.base.Root.End)
}

// Close abandons whatever was not committed and drops the lock. What it fails
// to clear does no harm, and the next writer clears it.
func (w *Writer) Close() {
	switch {
	case w.lock == nil:
		return
	case w.draft != nil:
		w.draft.Discard()
	case w.out.file != nil:
		if !w.exposed {
			_ = w.trim()
		}
		_ = w.out.file.Close()
	}
	if w.base != nil {
		_ = w.base.File.Close()
	}
	w.lock.Release()
	w.lock, w.err = nil, misuse("the writer is closed")
}

// Base is the store before the append, or nil for a new one. The caller must not change it.
func (w *Writer) Base() *format.State { return w.base }

// Blocks is the number of blocks that this writer has added.
func (w *Writer) Blocks() int { return len(w.blocks) }

// Rows is the number of rows that this writer has added.
func (w *Writer) Rows() int64 {
	var rows int64
	for _, block := range w.blocks {
		rows += int64(block.rows)
	}
	return rows
}

// Size is the store's size in bytes so far.
func (w *Writer) Size() int64 { return w.out.end() }

// do runs one step unless an earlier one failed.
func (w *Writer) do(step func() error) error {
	if w.err == nil {
		w.err = step()
	}
	return w.err
}

// fileError words a failed file operation, if there was one.
func (w *Writer) fileError(err error) error {
	if err == nil {
		return nil
	}
	return safefile.WriteError(w.path, err)
}

// AddColumn adds a column after the others, which is missing in the blocks so far.
// An append must then call Evolve.
func (w *Writer) AddColumn() {
	if w.tallies != nil {
		w.tallies = append(w.tallies, tally{})
	}
}

// WriteBlock adds a block from one chunk for each column. The chunks may be
// reused when it returns.
func (w *Writer) WriteBlock(chunks []codec.Chunk) error {
	return w.do(func() error {
		if w.tallies == nil {
			w.tallies = make([]tally, len(chunks))
		}
		if len(chunks) != len(w.tallies) || len(chunks) == 0 || len(chunks) > format.MaxColumns {
			return misuse("a block has %d chunks for %d columns", len(chunks), len(w.tallies))
		}
		block := writtenBlock{w.out.end(), chunks[0].Rows, len(chunks)}
		if block.rows < 1 || block.rows > format.MaxBlockRows || block.rows*len(chunks) > format.MaxBlockCells {
			return misuse("a block has %d rows of %d columns", block.rows, len(chunks))
		}
		w.blocks, w.directory = append(w.blocks, block), w.directory[:0]
		offset := block.offset + int64(len(chunks))*format.ExtentBytes
		for col := range chunks {
			x, err := w.admit(&chunks[col], len(w.blocks)-1, col, offset)
			if err != nil {
				return err
			}
			w.directory = x.AppendTo(w.directory)
			offset += x.Length
		}
		err := w.out.append(w.directory)
		for col := 0; col < len(chunks) && err == nil; col++ {
			err = w.out.append(chunks[col].Data)
		}
		return w.fileError(err)
	})
}

// admit checks and counts a chunk, and returns its directory entry if it is put at offset.
func (w *Writer) admit(c *codec.Chunk, block, col int, offset int64) (format.Extent, error) {
	switch {
	case c.Invalid != "":
		return format.Extent{}, misuse("column %d: %s", col, c.Invalid)
	case c.Rows != w.blocks[block].rows || len(c.Data) > codec.MaxChunkBytes:
		return format.Extent{}, misuse("column %d has %d rows in %d bytes, in a block of %d rows", col, c.Rows, len(c.Data), w.blocks[block].rows)
	}
	t := &w.tallies[col]
	others := w.levelBytes - t.levelBytes
	t.add(c, format.MaxTableLevels-w.levelBytes)
	w.levelBytes = others + t.levelBytes
	return format.Extent{Offset: offset, Length: int64(len(c.Data)), CRC: w.place.ChunkCRC(c.CRC, w.firstBlock()+block, col, c.Rows)}, nil
}

func (w *Writer) firstBlock() int {
	if w.base == nil {
		return 0
	}
	return w.base.Layout.Blocks
}

// misuse reports a mistake of the calling code.
func misuse(text string, args ...any) error { return fmt.Errorf("colstore: "+text, args...) }
