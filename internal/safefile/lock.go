package safefile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"time"

	"github.com/gofrs/flock"
)

// ErrLocked means that another writer holds the lock on a path.
var ErrLocked = errors.New("locked by another writer")

// Lock is the exclusive right to write one path. It is held on a hidden file
// beside the path, since the path itself may be absent or get replaced.
type Lock struct {
	path   string // as the caller gave it, for messages
	target string // with symbolic links followed
	held   *flock.Flock
}

// Acquire locks path, waiting at most wait for another writer, and removes any
// draft that a killed writer left.
func Acquire(path string, wait time.Duration) (*Lock, error) {
	l := &Lock{path: path, target: followLinks(path)}
	for deadline := time.Now().Add(wait); ; time.Sleep(10 * time.Millisecond) {
		var err error
		if l.held, err = tryLock(l.sibling("lock")); err != nil {
			return nil, WriteError(path, err)
		}
		if l.held != nil {
			break
		}
		if !time.Now().Before(deadline) {
			return nil, fmt.Errorf("%s: %w\n  Run again when it has finished. The lock ends with its process.", path, ErrLocked)
		}
	}
	if err := os.Remove(l.draftPath()); err != nil && !errors.Is(err, fs.ErrNotExist) {
		l.Release()
		return nil, WriteError(path, err)
	}
	return l, nil
}

// Release drops the lock. A second call does nothing.
func (l *Lock) Release() {
	if l.held != nil {
		unlock(l.held)
		l.held = nil
	}
}

func (l *Lock) draftPath() string { return l.sibling("tmp") }

func (l *Lock) sibling(suffix string) string {
	const maxName = 200 // leaves room for the additions within the usual 255 bytes
	dir, name := filepath.Split(l.target)
	for runes := []rune(name); len(name) > maxName; runes = runes[1:] {
		name = string(runes)
	}
	return dir + "." + name + ".bigfit-" + suffix
}

func followLinks(path string) string {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		return target
	}
	return path
}

// tryLock creates and locks the file at path. It returns nil if another holds it.
func tryLock(path string) (*flock.Flock, error) {
	for {
		lock := flock.New(path, flock.SetFlag(os.O_CREATE|os.O_RDWR), flock.SetPermissions(0o666))
		if ok, err := lock.TryLock(); !ok {
			return nil, err
		}
		// The previous holder may have removed the file after we opened it, and a
		// lock on a removed file excludes nobody.
		held, err := lock.Stat()
		if err == nil {
			var named fs.FileInfo
			if named, err = os.Stat(path); err == nil && os.SameFile(held, named) {
				return lock, nil
			}
		}
		_ = lock.Unlock()
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
	}
}

// unlock removes the lock's file while still holding it. Windows refuses that,
// but for the same reason lets it be removed afterwards only if nobody has it open.
func unlock(lock *flock.Flock) {
	err := os.Remove(lock.Path())
	_ = lock.Unlock()
	if err != nil && runtime.GOOS == "windows" {
		_ = os.Remove(lock.Path())
	}
}
