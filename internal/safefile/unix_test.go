//go:build unix

package safefile_test

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"bigfit/internal/safefile"
)

func TestLockHoldsUnderEveryName(t *testing.T) {
	path, hard, soft := filepath.Join(t.TempDir(), "a"), filepath.Join(t.TempDir(), "hard"), filepath.Join(t.TempDir(), "soft")
	check(t, errors.Join(os.WriteFile(path, nil, 0o600), os.Link(path, hard), os.Symlink(hard, soft)))
	lock, err := safefile.Acquire(path, 0)
	check(t, err)
	for _, name := range []string{hard, soft} {
		if _, err := safefile.Acquire(name, 0); !errors.Is(err, safefile.ErrLocked) {
			t.Errorf("%s: got %v", name, err)
		}
	}
	lock.Release()
	check(t, safefile.Write(soft, text("free")))
}

func TestWriteFollowsADanglingLink(t *testing.T) {
	dir := t.TempDir()
	at := func(name string) string { return filepath.Join(dir, name) }
	check(t, errors.Join(os.MkdirAll(at("real/inner"), 0o700), os.Symlink("real/inner", at("short")),
		os.Symlink("short/next", at("first")), os.Symlink("../target", at("real/inner/next")), os.Symlink("loop", at("loop"))))
	check(t, safefile.Write(at("first"), text("new")))
	if info, err := os.Lstat(at("first")); err != nil || info.Mode()&os.ModeSymlink == 0 || contents(t, at("real/target")) != "new" {
		t.Errorf("the link was not followed (%v)", err)
	}
	if err := safefile.Write(at("loop"), text("new")); err == nil || !strings.Contains(err.Error(), "symbolic links") {
		t.Errorf("a loop gave %v", err)
	}
}

func TestWriteRefusesAProtectedFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "kept")
	check(t, os.WriteFile(path, []byte("old"), 0o444))
	if err := safefile.Write(path, text("new")); err == nil || !strings.Contains(err.Error(), "write-protected") || contents(t, path) != "old" {
		t.Errorf("got %v", err)
	}
	requireOnly(t, filepath.Dir(path), "kept")
}

func TestWriteKeepsOwnerGroupAndMode(t *testing.T) {
	path := filepath.Join(t.TempDir(), "theirs")
	check(t, os.WriteFile(path, []byte("old"), 0o600))
	check(t, os.Chmod(path, 0o664))
	if os.Chown(path, 1234, 5678) != nil {
		t.Skip("only root can give a file away")
	}
	check(t, safefile.Write(path, text("new")))
	info, err := os.Stat(path)
	check(t, err)
	if stat := info.Sys().(*syscall.Stat_t); stat.Uid != 1234 || stat.Gid != 5678 || info.Mode().Perm() != 0o664 {
		t.Errorf("the file is %d:%d with mode %v", stat.Uid, stat.Gid, info.Mode())
	}
}
