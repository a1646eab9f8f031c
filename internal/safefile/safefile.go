// Package safefile writes files so that a crash, a kill or a full disk loses
// nothing.
//
// A file is replaced whole or not at all. Writers of one path exclude each
// other by a lock that dies with its process, and whatever a killed writer left
// beside the path is removed by the next one.
package safefile

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"time"
)

// writeWait is how long Write waits for another writer of the same path.
const writeWait = 10 * time.Second

// Write replaces the file at path with what write produces, atomically and
// durably. An error from write is returned as it is. A device or a pipe, which
// cannot be replaced, is written directly.
func Write(path string, write func(io.Writer) error) error {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() && !info.IsDir() {
		return writeDirectly(path, write)
	}
	return WriteFS(OS, path, write)
}

// WriteFS is Write on a regular file through the given file operations.
func WriteFS(fsys FS, path string, write func(io.Writer) error) error {
	lock, err := Acquire(path, writeWait)
	if err != nil {
		return err
	}
	defer lock.Release()
	draft, err := NewDraft(fsys, lock)
	if err != nil {
		return err
	}
	defer draft.Discard()
	if err := writeBuffered(path, io.NewOffsetWriter(draft, 0), write); err != nil {
		return err
	}
	return draft.Publish()
}

func writeDirectly(path string, write func(io.Writer) error) error {
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return WriteError(path, err)
	}
	return errors.Join(writeBuffered(path, file, write), file.Close())
}

func writeBuffered(path string, w io.Writer, write func(io.Writer) error) error {
	buffered := bufio.NewWriterSize(w, 64<<10)
	err := write(buffered)
	// The buffer remembers a failure of the file, which is then the real cause.
	if flushErr := buffered.Flush(); flushErr != nil {
		return WriteError(path, flushErr)
	}
	return err
}

// errProtected is a file that the user may not write, even if its folder would let it be replaced.
var errProtected = fmt.Errorf("it is write-protected (%w)", fs.ErrPermission)

// WriteError words the failure of a file operation that left path as it was.
// It names path and not the temporary file that the operation may have been on.
func WriteError(path string, err error) error {
	advice := "Check that the disk has room and can be written to."
	switch {
	case errors.Is(err, fs.ErrNotExist):
		advice = "Check that its directory exists."
	case errors.Is(err, ErrInUse):
		advice = "Close that program, or wait until it has finished, and run again."
	case errors.Is(err, errProtected):
		advice = "Make it writable, or choose another name."
	case errors.Is(err, fs.ErrPermission):
		advice = "Check the permissions of the file and its directory."
	}
	return fmt.Errorf("%s: cannot write: %w\n  %s Nothing was changed.", path, cause(err), advice)
}

func cause(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	if linkErr, ok := errors.AsType[*os.LinkError](err); ok {
		return linkErr.Err
	}
	return err
}
