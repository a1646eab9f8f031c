package colstore_test

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"bigfit/colstore"
	"bigfit/internal/safefile"
	"bigfit/internal/store"
	"bigfit/internal/store/format"
	"bigfit/internal/store/storetest"
	"bigfit/internal/store/wire"
)

// storeWithHistory has live, superseded and undone manifests.
func storeWithHistory(t testing.TB) (path string, want storetest.Table) {
	all := storetest.Sample(80)
	path = storetest.NewStore(t, all.Slice(0, 70), 64)
	storetest.Check(t, storetest.Append(storetest.QuickFS, path, all.Slice(70, 75), 64))
	storetest.Check(t, storetest.Append(storetest.QuickFS, path, all.Slice(0, 1), 64))
	_, err := store.Undo(context.Background(), storetest.QuickFS, path)
	storetest.Check(t, err)
	storetest.Check(t, storetest.Append(storetest.QuickFS, path, all.Slice(75, 80), 64))
	return path, all
}

func openForDamage(t *testing.T, path string) (file *os.File, original []byte) {
	original, err := os.ReadFile(path)
	storetest.Check(t, err)
	file, err = os.OpenFile(path, os.O_RDWR, 0)
	storetest.Check(t, err)
	t.Cleanup(func() { storetest.Check(t, file.Close()) })
	return file, original
}

func writeAt(t storetest.Fataler, file *os.File, offset int, data ...byte) {
	t.Helper()
	_, err := file.WriteAt(data, int64(offset))
	storetest.Check(t, err)
}

func TestAFlippedBitAnywhereGivesAnErrorOrTheSameTable(t *testing.T) {
	path, want := storeWithHistory(t)
	describe := func() string {
		table, err := colstore.Open(path)
		storetest.Check(t, err)
		defer func() { storetest.Check(t, table.Close()) }()
		return fmt.Sprint(table.Columns(), table.Appends(), table.Mark())
	}
	description := describe()
	file, original := openForDamage(t, path)
	for offset, b := range original {
		writeAt(t, file, offset, b^1<<(offset%8))
		got, err := storetest.ReadPath(path)
		switch {
		case err == nil && (!got.Equal(want) || describe() != description):
			t.Fatalf("byte %d: the table changed", offset)
		case err != nil && !errors.Is(err, colstore.ErrCorrupt):
			t.Fatalf("byte %d: %v", offset, err)
		case err != nil && offset%7 == 0 || offset < format.HeaderBytes:
			if faults, err := colstore.Verify(context.Background(), path, nil); err != nil || len(faults) == 0 {
				t.Fatalf("byte %d: Verify gave %v, %v", offset, faults, err)
			}
		}
		writeAt(t, file, offset, b)
	}
}

func TestEveryTruncationIsAnError(t *testing.T) {
	path, _ := storeWithHistory(t)
	file, original := openForDamage(t, path)
	for size := len(original) - 1; size >= 0; size-- {
		storetest.Check(t, file.Truncate(int64(size)))
		if _, err := storetest.ReadPath(path); size > 0 && !errors.Is(err, colstore.ErrCorrupt) || size == 0 && !errors.Is(err, colstore.ErrNotStore) {
			t.Fatalf("%d bytes: got %v", size, err)
		}
	}
}

func TestTruncationWhileMappedIsAnError(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("a mapped file cannot be truncated there")
	}
	storetest.ForEachVariant(t, func(t *testing.T) {
		all := storetest.Sample(3000)
		path := storetest.NewStore(t, all, 1024)
		file, original := openForDamage(t, path)
		for _, size := range []int{0, 100, 5000, len(original) / 2, len(original) - 1} {
			table := storetest.MustOpen(t, path)
			c := table.NewCursor(storetest.AllColumns(table))
			storetest.Check(t, c.Seek(0))
			storetest.Check(t, file.Truncate(int64(size)))
			table.Prefetch(2, storetest.AllColumns(table))
			for col, column := range all {
				if err := column.Read(c, col, 0, 1024); !errors.Is(err, colstore.ErrCorrupt) {
					t.Errorf("%d bytes, column %s: got %v", size, column.Name, err)
				}
			}
			if err := c.Seek(2); !errors.Is(err, colstore.ErrCorrupt) {
				t.Errorf("%d bytes: Seek gave %v", size, err)
			}
			c.Close()
			writeAt(t, file, 0, original...)
		}
	})
}

// directoryEntry returns the offset of a chunk's directory entry.
func directoryEntry(state *format.State, file []byte, block, col int) int {
	return int(binary.LittleEndian.Uint64(file[state.Layout.At(block).Index:])) + col*format.ExtentBytes
}

func TestVerifyListsEachFaultAndReadersSkipOtherColumns(t *testing.T) {
	path, _ := storeWithHistory(t)
	for storetest.State(t, path).History.Deltas > 0 { // so that only Undo needs the previous manifest
		storetest.Check(t, storetest.Append(storetest.QuickFS, path, storetest.Sample(1), 64))
	}
	table, state := storetest.MustOpen(t, path), storetest.State(t, path)
	file, original := openForDamage(t, path)
	for _, at := range [][2]int{{0, 3}, {0, 9}, {2, 3}} {
		offset := int(format.ParseExtent(original[directoryEntry(state, original, at[0], at[1]):]).Offset)
		writeAt(t, file, offset, ^original[offset])
	}
	old := int(state.History.Previous.Offset)
	writeAt(t, file, old, ^original[old])

	faults, err := colstore.Verify(context.Background(), path, nil)
	storetest.Check(t, err)
	want := []colstore.Fault{
		{"", -1, fmt.Sprintf("manifest at byte %d: checksum mismatch", old)},
		{"decimal", 0, "checksum mismatch"}, {"city", 0, "checksum mismatch"}, {"decimal", 2, "checksum mismatch"},
	}
	if !slices.Equal(faults, want) {
		t.Errorf("got %v, want %v", faults, want)
	}
	if _, err := store.Undo(context.Background(), safefile.OS, path); !errors.Is(err, colstore.ErrCorrupt) {
		t.Errorf("Undo to a damaged manifest gave %v", err)
	}
	sound, unsound := table.NewCursor([]int{2, 4}), table.NewCursor([]int{2, 9})
	defer sound.Close()
	defer unsound.Close()
	storetest.Check(t, sound.Seek(0))
	if err := unsound.Seek(0); err == nil || !strings.Contains(err.Error(), `column "city", block 0`) {
		t.Errorf("Seek gave %v", err)
	}
}

func TestUnfitFilesAreToldApart(t *testing.T) {
	newer := binary.LittleEndian.AppendUint32([]byte(format.Magic), 3)
	for _, c := range []struct {
		contents, message string
		want              error
	}{
		{"", "bigfit ingest", colstore.ErrNotStore},
		{"y,x\n1,2\n", "bigfit ingest", colstore.ErrNotStore},
		{strings.Repeat("\x00", 4096), "bigfit ingest", colstore.ErrNotStore},
		{string(binary.LittleEndian.AppendUint32(newer, wire.Checksum(newer))), "version 3", colstore.ErrVersion},
		{format.Magic + strings.Repeat("x", 100), "header", colstore.ErrCorrupt},
	} {
		path := filepath.Join(t.TempDir(), "file")
		storetest.Check(t, os.WriteFile(path, []byte(c.contents), 0o600))
		if _, err := colstore.Open(path); !errors.Is(err, c.want) || !strings.Contains(err.Error(), c.message) {
			t.Errorf("%.20q: got %v", c.contents, err)
		}
		if format.IsStore(path) == errors.Is(c.want, colstore.ErrNotStore) {
			t.Errorf("%.20q: IsStore is wrong", c.contents)
		}
	}
	if _, err := colstore.Open(t.TempDir()); !errors.Is(err, colstore.ErrNotStore) {
		t.Errorf("a directory gave %v", err)
	}
}

func TestErrorsCallAStoreByItsGivenName(t *testing.T) {
	path := storetest.NewStore(t, storetest.Sample(10), 64)
	file, original := openForDamage(t, path)
	offset := int(format.ParseExtent(original[directoryEntry(storetest.State(t, path), original, 0, 3):]).Offset)
	writeAt(t, file, offset, ^original[offset])
	table, err := colstore.OpenAs(path, "data.csv")
	storetest.Check(t, err)
	defer func() { storetest.Check(t, table.Close()) }()
	c := table.NewCursor([]int{3})
	defer c.Close()
	_, absent := colstore.OpenAs(path+".absent", "data.csv")
	for _, err := range []error{c.Seek(0), absent} {
		if err == nil || !strings.HasPrefix(err.Error(), "data.csv: ") || strings.Contains(err.Error(), path) {
			t.Errorf("got %v", err)
		}
	}
}
