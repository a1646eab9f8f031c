package safefile

import (
	"crypto/rand"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
)

// A scratch directory is in use for as long as the file of the same name plus
// lockSuffix is locked. The lock is taken first and dropped last.
const (
	scratchPrefix = "bigfit-scratch-"
	lockSuffix    = ".lock"
)

// Scratch creates a file in dir, or in the temporary directory if dir is empty.
// The function closes and removes it. Where the system allows, the file has no
// name and so vanishes even if the process is killed.
func Scratch(dir string) (*os.File, func(), error) {
	home, remove, err := ScratchDir(dir)
	if err != nil {
		return nil, nil, err
	}
	file, err := os.OpenFile(filepath.Join(home, "data"), os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		remove()
		return nil, nil, scratchError(filepath.Dir(home), err)
	}
	if os.Remove(file.Name()) == nil {
		remove()
	}
	return file, func() {
		_ = file.Close()
		remove()
	}, nil
}

// ScratchDir creates a private directory in dir, or in the temporary directory
// if dir is empty, after clearing those that killed processes left there.
func ScratchDir(dir string) (path string, remove func(), err error) {
	if dir == "" {
		dir = os.TempDir()
	}
	clearAbandoned(dir)
	for {
		path = filepath.Join(dir, scratchPrefix+rand.Text())
		lock, err := tryLock(path + lockSuffix)
		if err != nil {
			return "", nil, scratchError(dir, err)
		}
		if lock == nil {
			continue // another process took the new lock file for an abandoned one
		}
		if err := os.Mkdir(path, 0o700); err != nil {
			unlock(lock)
			return "", nil, scratchError(dir, err)
		}
		return path, sync.OnceFunc(func() {
			_ = os.RemoveAll(path)
			unlock(lock)
		}), nil
	}
}

// IsScratch reports whether a name in a folder is one that Scratch or ScratchDir makes.
func IsScratch(name string) bool { return strings.HasPrefix(name, scratchPrefix) }

func clearAbandoned(dir string) {
	entries, _ := os.ReadDir(dir) // if it cannot be read, there is nothing we could clear
	for _, entry := range entries {
		name, isLock := strings.CutSuffix(entry.Name(), lockSuffix)
		if !isLock || !IsScratch(name) || !entry.Type().IsRegular() {
			continue
		}
		if lock, _ := tryLock(filepath.Join(dir, entry.Name())); lock != nil {
			_ = os.RemoveAll(filepath.Join(dir, name))
			unlock(lock)
		}
	}
}

func scratchError(dir string, err error) error {
	return fmt.Errorf("%s: cannot create a scratch file: %w\n  Make room there, or set TMPDIR to another directory.", dir, cause(err))
}
