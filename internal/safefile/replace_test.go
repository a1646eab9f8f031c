package safefile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// busyFS fails so many renames, as Windows does while a reader has the file open.
type busyFS struct {
	FS
	failures int
}

func (b *busyFS) Rename(from, to string) error {
	if b.failures--; b.failures >= 0 {
		return ErrInUse
	}
	return b.FS.Rename(from, to)
}

func TestReplacementWaitsForAReader(t *testing.T) {
	path := filepath.Join(t.TempDir(), "model")
	write := func(fsys FS, text string) error {
		return WriteFS(fsys, path, func(w io.Writer) error {
			_, err := io.WriteString(w, text)
			return err
		})
	}
	if err := write(&busyFS{OS, 3}, "first"); err != nil {
		t.Fatal(err)
	}
	defer func(usual time.Duration) { readerWait = usual }(readerWait)
	readerWait = 0
	if err := write(&busyFS{OS, 1 << 30}, "second"); !errors.Is(err, ErrInUse) || !strings.Contains(err.Error(), "Close that program") {
		t.Errorf("got %v", err)
	}
	entries, _ := os.ReadDir(filepath.Dir(path))
	if data, _ := os.ReadFile(path); string(data) != "first" || len(entries) != 1 {
		t.Errorf("the file holds %q, among %d", data, len(entries))
	}
}
