package safefile

import (
	"crypto/rand"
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

// Lock is the exclusive right to write one file. It has two parts. The file itself
// is locked, since it may have other names. So is a hidden file beside it, since
// it may be absent or get replaced.
type Lock struct {
	path   string // as the caller gave it, for messages
	target string // with symbolic links followed
	draft  string
	beside *flock.Flock // nil if another user left one that cannot be opened
	itself *os.File     // nil if there is no file yet
}

// Acquire locks path, waiting at most wait for another writer, and removes any
// draft that a killed writer left. It refuses a file that is write-protected.
func Acquire(path string, wait time.Duration) (*Lock, error) {
	target, err := followLinks(path)
	if err != nil {
		return nil, WriteError(path, err)
	}
	l := &Lock{path: path, target: target}
	for deadline := time.Now().Add(wait); ; time.Sleep(10 * time.Millisecond) {
		if err = l.try(); err == nil {
			l.clearDraft()
			return l, nil
		}
		if l.Release(); !errors.Is(err, ErrLocked) {
			return nil, WriteError(path, err)
		}
		if !time.Now().Before(deadline) {
			return nil, fmt.Errorf("%s: %w\n  Run again when it has finished. The lock ends with its process.", path, ErrLocked)
		}
	}
}

func (l *Lock) try() (err error) {
	switch l.beside, err = tryLock(l.sibling("lock")); {
	case errors.Is(err, fs.ErrPermission):
	case err != nil:
		return err
	case l.beside == nil:
		return ErrLocked
	}
	info, err := os.Stat(l.target)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil
	case err != nil || !info.Mode().IsRegular():
		return err
	case info.Mode().Perm()&0o222 == 0: // which does not stop root by itself
		return errProtected
	}
	if l.itself, err = os.OpenFile(l.target, os.O_WRONLY, 0); errors.Is(err, fs.ErrPermission) {
		return errProtected
	} else if err != nil {
		return err
	}
	if err := lockFile(l.itself); err != nil {
		return err
	}
	if !isNamed(l.itself, l.target) {
		return ErrLocked // it was replaced just now
	}
	if !isReadable(l.target) {
		l.releaseItself() // on an SMB share the lock would keep out readers, and our own writes
	}
	return nil
}

// isReadable is false only of a file that opens, and is then refused.
func isReadable(path string) bool {
	file, err := os.Open(path)
	if err != nil {
		return true
	}
	defer func() { _ = file.Close() }()
	_, err = file.Read(make([]byte, 1))
	return !errors.Is(err, fs.ErrPermission)
}

// clearDraft falls back on a name of its own where the usual one is another user's,
// or is not guarded by the lock.
func (l *Lock) clearDraft() {
	if l.draft = l.sibling("tmp"); l.beside != nil {
		if err := os.Remove(l.draft); err == nil || errors.Is(err, fs.ErrNotExist) {
			return
		}
	}
	l.draft += "-" + rand.Text()
}

// Release drops the lock. A second call does nothing.
func (l *Lock) Release() {
	l.releaseItself()
	if l.beside != nil {
		unlock(l.beside)
		l.beside = nil
	}
}

func (l *Lock) releaseItself() {
	if l.itself != nil {
		_ = l.itself.Close() // nothing was written through it
		l.itself = nil
	}
}

func (l *Lock) sibling(suffix string) string {
	const maxName = 200 // leaves room for the additions within the usual 255 bytes
	dir, name := filepath.Split(l.target)
	for runes := []rune(name); len(name) > maxName; runes = runes[1:] {
		name = string(runes)
	}
	return dir + "." + name + ".bigfit-" + suffix
}

// followLinks returns the file that path leads to, whether or not that exists.
func followLinks(path string) (string, error) {
	const maxLinks = 40 // as Linux
	for range maxLinks {
		dir, name := filepath.Split(path)
		if resolved, err := filepath.EvalSymlinks(dir); err == nil && dir != "" {
			dir = resolved + string(filepath.Separator)
			path = filepath.Join(resolved, name)
		}
		next, err := os.Readlink(path)
		if err != nil {
			return path, nil
		}
		if path = next; !filepath.IsAbs(next) {
			path = dir + next // not Join, which would cancel .. against a link
		}
	}
	return "", errors.New("too many levels of symbolic links")
}

func isNamed(file interface{ Stat() (fs.FileInfo, error) }, path string) bool {
	held, err := file.Stat()
	if err != nil {
		return false
	}
	named, err := os.Stat(path)
	return err == nil && os.SameFile(held, named)
}

// tryLock creates and locks the file at path. It returns nil if another holds it.
func tryLock(path string) (*flock.Flock, error) {
	const everyone, attempts = 0o666, 1000
	for range attempts {
		lock := flock.New(path, flock.SetFlag(os.O_CREATE|os.O_RDWR), flock.SetPermissions(everyone))
		ok, err := lock.TryLock()
		if errors.Is(err, fs.ErrPermission) {
			if _, absent := os.Lstat(path); absent == nil { // another user's: to read it is enough
				lock = flock.New(path, flock.SetFlag(os.O_RDONLY))
				if ok, err = lock.TryLock(); errors.Is(err, fs.ErrNotExist) {
					continue
				}
			}
		}
		if !ok {
			return nil, err
		}
		// The previous holder may have removed the file after we opened it, and a
		// lock on a removed file excludes nobody.
		if isNamed(lock, path) {
			return lock, nil
		}
		_ = lock.Unlock()
	}
	return nil, errors.New("its lock file does not stay in place")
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
