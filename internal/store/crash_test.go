package store_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"bigfit/colstore"
	"bigfit/internal/safefile"
	"bigfit/internal/safefile/faultfs"
	"bigfit/internal/store"
	"bigfit/internal/store/codec"
	"bigfit/internal/store/storetest"
)

// change is a write that takes a store from one table to another. A nil table is no file.
type change struct {
	name          string
	build         func(path string) error // makes the store beforehand
	before, after storetest.Table
	run           func(fsys safefile.FS, path string) error
}

func changes() []change {
	all := storetest.Sample(200)
	first, second := all.Slice(0, 130), all.Slice(130, 200)
	create := func(fsys safefile.FS, path string) error { return storetest.Create(fsys, path, all, 64) }
	fresh := func(path string) error { return storetest.Create(storetest.QuickFS, path, first, 64) }
	version1 := func(path string) error {
		data, err := os.ReadFile("../../colstore/testdata/v1.store")
		return errors.Join(err, os.WriteFile(path, data, 0o600))
	}
	then := func(build func(string) error, run func(safefile.FS, string) error) func(string) error {
		return func(path string) error { return errors.Join(build(path), run(storetest.QuickFS, path)) }
	}
	add := func(rows storetest.Table) func(safefile.FS, string) error {
		return func(fsys safefile.FS, path string) error { return storetest.Append(fsys, path, rows, 64) }
	}
	evolve := func(n, from int) func(safefile.FS, string) error {
		return func(fsys safefile.FS, path string) error {
			return storetest.Evolve(fsys, path, storetest.Evolved(n, from).Slice(from, n), colstore.Reading{NA: []string{"-9"}})
		}
	}
	undo := func(fsys safefile.FS, path string) error {
		_, err := store.Undo(context.Background(), fsys, path)
		return err
	}
	old, longer := storetest.Sample(1100), storetest.Sample(1110)
	return []change{
		{"create", func(string) error { return nil }, nil, all, create},
		{"overwrite", fresh, first, all, create},
		{"append", fresh, first, all, add(second)},
		{"append with a rewrite", fresh, first, all, func(fsys safefile.FS, path string) error {
			w, err := store.OpenAppend(fsys, path)
			if err != nil {
				return err
			}
			defer w.Close()
			wrong := second.Slice(0, 70)
			wrong[0].Numbers = make([]float64, 70)
			var e codec.Encoder
			return errors.Join(storetest.WriteBlocks(w, wrong, 70),
				w.Rewrite(0, func(_ int, _ *codec.Values, dst *codec.Chunk) error {
					second[0].Encode(&e, dst)
					return nil
				}),
				w.Commit(all.Columns(), nil))
		}},
		{"undo", then(fresh, add(second)), all, first, undo},
		{"evolve", fresh, first, storetest.Evolved(200, 130), evolve(200, 130)},
		{"undo an evolve", then(fresh, evolve(200, 130)), storetest.Evolved(200, 130), first, undo},
		{"migrate", version1, old, longer, add(longer.Slice(1100, 1110))},
		{"migrate and evolve", version1, old, storetest.Evolved(1110, 1100), evolve(1110, 1100)},
		{"undo in version 1", version1, old, old.Slice(0, 1090), undo},
	}
}

func (c change) prepare(t *testing.T) string {
	path := filepath.Join(t.TempDir(), "t.store")
	storetest.Check(t, c.build(path))
	return path
}

// happened reports whether the store at path is the table after the change, and
// fails unless it is that or the one before.
func (c change) happened(t *testing.T, path string) bool {
	t.Helper()
	got, err := storetest.ReadPath(path)
	if !errors.Is(err, os.ErrNotExist) {
		storetest.Check(t, err)
	}
	if !got.Equal(c.before) && !got.Equal(c.after) {
		t.Fatalf("the store is neither the old table nor the new")
	}
	return got.Equal(c.after)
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
			storetest.Check(t, os.RemoveAll(replica))
			if state != nil {
				storetest.Check(t, os.WriteFile(replica, state, 0o600))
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
		storetest.Check(t, c.run(storetest.QuickFS, path))
	} else if err != nil && strings.Contains(err.Error(), "Nothing was changed") {
		t.Fatalf("the message is untrue: %v", err)
	}
	storetest.RequireTable(t, path, c.after)
	requireOnlyFiles(t, filepath.Dir(path), "t.store")
	if info, err := os.Stat(path); err != nil || info.Size() != storetest.MustOpen(t, path).Size() {
		t.Fatalf("leftovers remain in the file (%v)", err)
	}
	return fsys.Failed()
}

func requireOnlyFiles(t storetest.Fataler, dir string, want ...string) {
	t.Helper()
	entries, err := os.ReadDir(dir)
	storetest.Check(t, err)
	var names []string
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	if !slices.Equal(names, want) {
		t.Fatalf("the directory holds %q, want %q", names, want)
	}
}
