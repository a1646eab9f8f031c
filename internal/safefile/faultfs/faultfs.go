// Package faultfs is a file system for tests. It passes operations on to the
// real one, fails those that it is told to, and keeps track of what a power cut
// could leave on the disk.
package faultfs

import (
	"io/fs"
	"maps"
	"os"
	"slices"
	"syscall"

	"bigfit/internal/safefile"
)

// Mode is a way to fail.
type Mode string

// The ways to fail. A failed operation has no effect unless stated.
const (
	FullDisk   Mode = "full disk"   // one operation fails
	ShortWrite Mode = "short write" // one operation fails; a write first stores a third of its bytes
	Killed     Mode = "killed"      // every operation fails from then on
)

// Modes lists every Mode.
var Modes = []Mode{FullDisk, ShortWrite, Killed}

// FS implements safefile.FS for the files of one directory.
type FS struct {
	path    string
	failAt  int
	mode    Mode
	count   int
	names   map[string]*inode
	durable map[string]*inode // names as of the last SyncDir
	seen    [][]byte
}

// inode is a file's synced contents and the changes since.
type inode struct {
	synced  []byte
	changes []func([]byte) []byte
}

// New returns a file system that watches path and fails operation number failAt,
// counted from 0. A negative number fails none.
func New(path string, failAt int, mode Mode) *FS {
	f := &FS{path: path, failAt: failAt, mode: mode, names: map[string]*inode{}}
	if data, err := os.ReadFile(path); err == nil {
		f.names[path] = &inode{synced: data}
	}
	f.durable = maps.Clone(f.names)
	return f
}

// Failed reports whether the operation that was to fail has been reached.
func (f *FS) Failed() bool { return f.failAt >= 0 && f.count > f.failAt }

// AfterPowerCut lists what the watched path could hold if the power went now,
// with nil for no file. Of the unsynced changes, the disk may have kept none, any
// one, or all up to any one.
func (f *FS) AfterPowerCut() [][]byte {
	var states [][]byte
	for _, node := range []*inode{f.durable[f.path], f.names[f.path]} {
		if node == nil {
			states = append(states, nil)
			continue
		}
		upTo := append([]byte{}, node.synced...)
		states = append(states, upTo)
		for _, change := range node.changes {
			upTo = change(slices.Clone(upTo))
			states = append(states, upTo, change(append([]byte{}, node.synced...)))
		}
	}
	return states
}

// AfterAnyPowerCut is AfterPowerCut over every moment so far.
func (f *FS) AfterAnyPowerCut() [][]byte { return append(f.seen, f.AfterPowerCut()...) }

// step starts an operation and returns its failure, if it is to have one.
func (f *FS) step() error {
	f.seen = f.AfterAnyPowerCut()
	f.count++
	if f.count == f.failAt+1 || f.mode == Killed && f.Failed() {
		return syscall.ENOSPC
	}
	return nil
}

// OpenFile implements safefile.FS.
func (f *FS) OpenFile(path string, flag int, perm fs.FileMode) (safefile.File, error) {
	if err := f.step(); err != nil {
		return nil, err
	}
	opened, err := os.OpenFile(path, flag, perm)
	if err != nil {
		return nil, err
	}
	if f.names[path] == nil {
		f.names[path] = &inode{}
	}
	return &file{f, f.names[path], opened}, nil
}

// Rename implements safefile.FS.
func (f *FS) Rename(from, to string) error {
	if err := f.step(); err != nil {
		return err
	}
	f.names[to] = f.names[from]
	delete(f.names, from)
	return os.Rename(from, to)
}

// Remove implements safefile.FS.
func (f *FS) Remove(path string) error {
	if err := f.step(); err != nil {
		return err
	}
	delete(f.names, path)
	return os.Remove(path)
}

// SyncDir implements safefile.FS.
func (f *FS) SyncDir(string) error {
	if err := f.step(); err != nil {
		return err
	}
	f.durable = maps.Clone(f.names)
	return nil
}

type file struct {
	fs     *FS
	node   *inode
	opened *os.File
}

func (f *file) ReadAt(p []byte, offset int64) (int, error) {
	if err := f.fs.step(); err != nil {
		return 0, err
	}
	return f.opened.ReadAt(p, offset)
}

func (f *file) WriteAt(p []byte, offset int64) (int, error) {
	failure := f.fs.step()
	if failure != nil {
		if f.fs.mode != ShortWrite {
			return 0, failure
		}
		p = p[:len(p)/3]
	}
	p = slices.Clone(p)
	f.node.changes = append(f.node.changes, func(data []byte) []byte {
		data = withSize(data, max(len(data), int(offset)+len(p)))
		copy(data[offset:], p)
		return data
	})
	if n, err := f.opened.WriteAt(p, offset); err != nil {
		return n, err
	}
	return len(p), failure
}

func withSize(data []byte, size int) []byte {
	return append(data, make([]byte, max(size-len(data), 0))...)[:size]
}

func (f *file) Truncate(size int64) error {
	if err := f.fs.step(); err != nil {
		return err
	}
	f.node.changes = append(f.node.changes, func(data []byte) []byte { return withSize(data, int(size)) })
	return f.opened.Truncate(size)
}

func (f *file) Sync() error {
	if err := f.fs.step(); err != nil {
		return err
	}
	for _, change := range f.node.changes {
		f.node.synced = change(f.node.synced)
	}
	f.node.changes = nil
	return nil
}

func (f *file) Close() error {
	failure := f.fs.step()
	if err := f.opened.Close(); err != nil {
		return err
	}
	return failure
}
