package store_test

import (
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"testing"

	"bigfit/colstore"
	"bigfit/internal/store"
	"bigfit/internal/store/format"
	"bigfit/internal/store/storetest"
)

func TestMigrationKeepsRowsMarksAndUndo(t *testing.T) {
	data, err := os.ReadFile("../../colstore/testdata/v1.store")
	storetest.Check(t, err)
	path := filepath.Join(t.TempDir(), "t.store")
	storetest.Check(t, os.WriteFile(path, data, 0o600))
	reader := storetest.MustOpen(t, path)
	want, reading := storetest.Evolved(1200, 1100), colstore.Reading{NA: []string{"-9", "n a"}, KeepNA: true, Skip: 2, Thousands: " "}
	storetest.Check(t, storetest.Evolve(storetest.QuickFS, path, want.Slice(1100, 1150), reading))
	storetest.Check(t, storetest.Append(storetest.QuickFS, path, want.Slice(1150, 1200), 64))

	table := storetest.RequireSound(t, path, want)
	if first, ok := table.Continues(reader.Mark()); !ok || first != reader.Blocks() {
		t.Errorf("Continues gave %d, %v", first, ok)
	}
	if version := storetest.State(t, path).Version; version != 2 || !reflect.DeepEqual(table.Reading(), reading) {
		t.Errorf("version %d, with %+v", version, table.Reading())
	}
	if got, err := storetest.ReadTable(reader, 64); err != nil || !got.Equal(storetest.Sample(1100)) {
		t.Errorf("an open reader was disturbed (%v)", err)
	}
	for range 3 {
		_, err := store.Undo(t.Context(), storetest.QuickFS, path)
		storetest.Check(t, err)
	}
	storetest.RequireTable(t, path, storetest.Sample(1090))
	if left := storetest.MustOpen(t, path).Reading(); !reflect.DeepEqual(left, colstore.Reading{}) {
		t.Errorf("the undo left %+v", left)
	}
}

func TestEvolveDoesNotLaunderDamage(t *testing.T) {
	path := storetest.NewStore(t, storetest.Sample(100), 128)
	data, err := os.ReadFile(path)
	storetest.Check(t, err)
	data[format.ParseExtent(data[format.HeaderBytes:]).Offset+4]++
	storetest.Check(t, os.WriteFile(path, data, 0o600))
	err = storetest.Evolve(storetest.QuickFS, path, storetest.Evolved(110, 100).Slice(100, 110), colstore.Reading{})
	if !errors.Is(err, colstore.ErrCorrupt) {
		t.Errorf("got %v", err)
	}
}
