package safefile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"time"
)

// readerWait is how long a replacement waits for the old file's readers, where they hold it up.
var readerWait = 30 * time.Second

// Draft is a temporary file that will replace a locked path.
type Draft struct {
	File
	fsys      FS
	lock      *Lock
	closed    bool
	published bool
}

// NewDraft starts an empty replacement for the path that lock guards. It has the
// owner, group and mode of the file it will replace, as far as the system allows.
func NewDraft(fsys FS, lock *Lock) (*Draft, error) {
	old, statErr := os.Stat(lock.target)
	perm := fs.FileMode(0o666)
	if statErr == nil {
		if old.IsDir() {
			return nil, fmt.Errorf("%s: is a directory\n  Give the name of a file to write.", lock.path)
		}
		perm = old.Mode().Perm()
	}
	file, err := fsys.OpenFile(lock.draft, os.O_RDWR|os.O_CREATE|os.O_EXCL, perm)
	if err != nil {
		return nil, WriteError(lock.path, err)
	}
	// Through the descriptor, since in a shared folder the name could be swapped for a link.
	if opened, ok := file.(*osFile); ok && statErr == nil {
		copyOwner(opened.File, old)
		_ = opened.Chmod(perm) // undoes the umask; not every file system has modes
	}
	return &Draft{File: file, fsys: fsys, lock: lock}, nil
}

// Publish makes the draft durable and moves it into place.
func (d *Draft) Publish() error {
	err := d.Sync()
	if err == nil {
		d.closed = true
		err = d.Close()
	}
	if err == nil {
		err = d.rename()
	}
	if err != nil {
		return WriteError(d.lock.path, err)
	}
	d.published = true
	if err := d.fsys.SyncDir(filepath.Dir(d.lock.target)); err != nil {
		return fmt.Errorf("%s: written, but its directory could not be synced: %w\n"+
			"  The new file may not survive a power cut. Check the disk and write it again.", d.lock.path, cause(err))
	}
	return nil
}

func (d *Draft) rename() error {
	if runtime.GOOS == "windows" {
		d.lock.releaseItself() // our own handle would be in the way
	}
	deadline := time.Now().Add(readerWait)
	for pause := time.Millisecond; ; pause = min(2*pause, time.Second/2) {
		err := d.fsys.Rename(d.lock.draft, d.lock.target)
		if !errors.Is(err, ErrInUse) || time.Now().After(deadline) {
			return err
		}
		time.Sleep(pause)
	}
}

// Discard removes the draft unless it was published. What it cannot remove, the
// next writer does.
func (d *Draft) Discard() {
	if !d.closed {
		d.closed = true
		_ = d.Close()
	}
	if !d.published {
		_ = d.fsys.Remove(d.lock.draft)
	}
}
