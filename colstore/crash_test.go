package colstore

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"bigfit/internal/safefile"
	"bigfit/internal/safefile/faultfs"
)

// change is a write that takes a store from one table to another. A nil table is no file.
type change struct {
	name          string
	appends       []testTable // that build the store beforehand
	before, after testTable
	run           func(fsys safefile.FS, path string) error
}

func changes() []change {
	all := sampleTable(200)
	first, second := all.slice(0, 130), all.slice(130, 200)
	create := func(fsys safefile.FS, path string) error { return createFS(fsys, path, all, 64) }
	return []change{
		{"create", nil, nil, all, create},
		{"overwrite", []testTable{first}, first, all, create},
		{"append", []testTable{first}, first, all, func(fsys safefile.FS, path string) error {
			return appendFS(fsys, path, second, 64)
		}},
		{"append with a rewrite and a drop", []testTable{first}, first, all, func(fsys safefile.FS, path string) error {
			w, err := openAppend(fsys, path)
			if err != nil {
				return err
			}
			defer w.Close()
			wrong := second.slice(0, 70)
			wrong[0].numbers = make([]float64, 70)
			var e Encoder
			return errors.Join(writeBlocks(w, wrong, 70), writeBlocks(w, first, 70), w.Drop(1),
				w.Rewrite(0, func(_ int, _ *Values, dst *Chunk) error {
					second[0].encode(&e, dst)
					return nil
				}),
				w.Commit(all.columns(), nil))
		}},
		{"undo", []testTable{first, second}, all, first, func(fsys safefile.FS, path string) error {
			_, err := undo(context.Background(), fsys, path)
			return err
		}},
	}
}

func (c change) prepare(t *testing.T) string {
	path := filepath.Join(t.TempDir(), "t.store")
	for i, table := range c.appends {
		if i == 0 {
			check(t, createFS(quickFS, path, table, 64))
		} else {
			check(t, appendFS(quickFS, path, table, 64))
		}
	}
	return path
}

// happened reports whether the store at path is the table after the change, and
// fails unless it is that or the one before.
func (c change) happened(t *testing.T, path string) bool {
	t.Helper()
	got, err := readPath(path)
	if !errors.Is(err, os.ErrNotExist) {
		check(t, err)
	}
	if !got.equal(c.before) && !got.equal(c.after) {
		t.Fatalf("the store is neither the old table nor the new")
	}
	return got.equal(c.after)
}

func TestEachFailureAndPowerCutLeavesAWholeStore(t *testing.T) {
	for _, c := range changes() {
		for _, mode := range faultfs.Modes {
			for n, reached := 0, true; reached; n++ {
				reached = false
				t.Run(fmt.Sprintf("%s/%s/%d", c.name, mode, n), func(t *testing.T) { reached = c.failAt(t, n, mode) })
			}
		}
	}
}

func (c change) failAt(t *testing.T, n int, mode faultfs.Mode) (reached bool) {
	path, replica := c.prepare(t), filepath.Join(t.TempDir(), "replica")
	fsys := faultfs.New(path, n, mode)
	err := c.run(fsys, path)

	known := map[string]bool{}
	happenedIn := func(state []byte) bool {
		key := fmt.Sprint(state == nil, string(state))
		if _, ok := known[key]; !ok {
			check(t, os.RemoveAll(replica))
			if state != nil {
				check(t, os.WriteFile(replica, state, 0o600))
			}
			known[key] = c.happened(t, replica)
		}
		return known[key]
	}
	for _, state := range fsys.AfterAnyPowerCut() {
		happenedIn(state)
	}
	for _, state := range fsys.AfterPowerCut() {
		if err == nil && !happenedIn(state) {
			t.Fatal("success was reported before the change was durable")
		}
	}
	if err != nil && (!fsys.Failed() || !strings.HasPrefix(err.Error(), path+": ")) {
		t.Fatalf("unexpected error: %v", err)
	}
	if !c.happened(t, path) {
		check(t, c.run(quickFS, path))
	} else if err != nil && strings.Contains(err.Error(), "Nothing was changed") {
		t.Fatalf("the message is untrue: %v", err)
	}
	requireTable(t, path, c.after)
	requireOnlyFiles(t, filepath.Dir(path), "t.store")
	if info, err := os.Stat(path); err != nil || info.Size() != mustOpen(t, path).Size() {
		t.Fatalf("leftovers remain in the file (%v)", err)
	}
	return fsys.Failed()
}
