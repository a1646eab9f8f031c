package safefile

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"runtime"
	"syscall"
)

// FS is the set of operations by which files are changed. Tests substitute one
// that fails them.
type FS interface {
	OpenFile(path string, flag int, perm fs.FileMode) (File, error)
	Rename(from, to string) error
	Remove(path string) error
	SyncDir(dir string) error
}

// ErrInUse is how Rename fails on Windows while another program has either file open.
var ErrInUse = errors.New("another program has the file open")

// File is a file open for writing.
type File interface {
	io.ReaderAt
	io.WriterAt
	io.Closer
	Truncate(size int64) error
	Sync() error
}

// OS is the real file system.
var OS FS = osFS{}

type osFS struct{}

func (osFS) OpenFile(path string, flag int, perm fs.FileMode) (File, error) {
	file, err := os.OpenFile(path, flag, perm)
	if err != nil {
		return nil, err
	}
	return &osFile{File: file}, nil
}

func (osFS) Rename(from, to string) error {
	err := os.Rename(from, to)
	if isInUse(err) {
		return ErrInUse
	}
	return err
}

func (osFS) Remove(path string) error { return os.Remove(path) }

func (osFS) SyncDir(dir string) error {
	if runtime.GOOS == "windows" {
		return nil // directories cannot be synced there
	}
	file, err := os.Open(dir)
	if err != nil {
		return err
	}
	if err = file.Sync(); errors.Is(err, errors.ErrUnsupported) || errors.Is(err, syscall.EINVAL) {
		err = nil // nor on some network file systems
	}
	return errors.Join(err, file.Close())
}

// writeBehind is how much is written before the disk is asked to start on it,
// so that the final Sync has little left to wait for.
const writeBehind = 16 << 20

type osFile struct {
	*os.File
	started int64 // the disk has been asked to write everything before this offset
}

func (f *osFile) WriteAt(p []byte, offset int64) (int, error) {
	n, err := f.File.WriteAt(p, offset)
	if done := (offset + int64(n)) / writeBehind * writeBehind; done > f.started {
		startWriteback(f.File, f.started, done-f.started)
		f.started = done
	}
	return n, err
}
