package spill

import (
	"cmp"
	"io"
	"os"
	"slices"

	"bigfit/internal/safefile"
	"bigfit/internal/text/option"
)

// File is bytes that stay in memory while they are few, and otherwise go to a scratch file.
// Once it is written, any number of goroutines may read it.
type File struct {
	dir   string
	limit int64
	size  int64

	data   []byte
	file   *os.File
	remove func()
}

// NewFile returns an empty File that holds up to memory bytes before it opens a scratch file in dir.
func NewFile(memory int64, dir string) *File { return &File{dir: dir, limit: memory} }

// Expect says how long an empty File will get, so that it neither grows in steps nor fills memory in vain.
func (f *File) Expect(size int64) {
	if size > f.limit {
		f.limit = 0
	} else {
		f.data = make([]byte, 0, size)
	}
}

// Len is the end of the last byte written.
func (f *File) Len() int64 { return f.size }

// Write appends p.
func (f *File) Write(p []byte) (int, error) { return f.WriteAt(p, f.size) }

// WriteAt implements io.WriterAt. What it skips over is undefined.
func (f *File) WriteAt(p []byte, offset int64) (n int, err error) {
	f.size = max(f.size, offset+int64(len(p)))
	if f.file == nil && f.size <= f.limit {
		f.data = slices.Grow(f.data, int(f.size)-len(f.data))[:f.size]
		return copy(f.data[offset:], p), nil
	}
	if f.file == nil {
		if f.file, f.remove, err = safefile.Scratch(f.dir); err == nil {
			_, err = f.file.WriteAt(f.data, 0)
		}
		f.data = nil
	}
	if err == nil {
		n, err = f.file.WriteAt(p, offset)
	}
	return n, scratchError(f.dir, "write", err)
}

// ReadAt implements io.ReaderAt.
func (f *File) ReadAt(p []byte, offset int64) (int, error) {
	if offset+int64(len(p)) > f.size {
		return 0, scratchError(f.dir, "read", io.ErrUnexpectedEOF)
	}
	if f.file == nil {
		return copy(p, f.data[offset:]), nil
	}
	n, err := f.file.ReadAt(p, offset)
	return n, scratchError(f.dir, "read", err)
}

// Reset empties the File, and keeps its room for the next use.
func (f *File) Reset() { f.size, f.data = 0, f.data[:0] }

// Close removes any scratch file.
func (f *File) Close() {
	if f.file != nil {
		f.remove()
	}
	*f = File{dir: f.dir, limit: f.limit}
}

// Failure is a failed read or write of a scratch file.
type Failure struct{ error }

func (f Failure) Unwrap() error { return f.error }

func scratchError(dir, action string, err error) error {
	if err == nil {
		return nil
	}
	return option.Errorf("%s: cannot %s a scratch file: %v\n"+
		"  Rows that do not fit in %v are kept there during the fit.\n"+
		"  Free some space, name another directory with %v, or raise %[4]v.",
		cmp.Or(dir, os.TempDir()), action, Failure{err}, option.Memory, option.ScratchDir)
}
