package colstore

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
)

// storeWithHistory has live, superseded and undone manifests.
func storeWithHistory(t testing.TB) (path string, want testTable) {
	all := sampleTable(80)
	path = newStore(t, all.slice(0, 70), 64)
	check(t, appendFS(quickFS, path, all.slice(70, 75), 64))
	check(t, appendFS(quickFS, path, all.slice(0, 1), 64))
	_, err := undo(context.Background(), quickFS, path)
	check(t, err)
	check(t, appendFS(quickFS, path, all.slice(75, 80), 64))
	return path, all
}

func openForDamage(t *testing.T, path string) (file *os.File, original []byte) {
	original, err := os.ReadFile(path)
	check(t, err)
	file, err = os.OpenFile(path, os.O_RDWR, 0)
	check(t, err)
	t.Cleanup(func() { check(t, file.Close()) })
	return file, original
}

func writeAt(t fataler, file *os.File, offset int, data ...byte) {
	t.Helper()
	_, err := file.WriteAt(data, int64(offset))
	check(t, err)
}

func TestAFlippedBitAnywhereGivesAnErrorOrTheSameTable(t *testing.T) {
	path, want := storeWithHistory(t)
	describe := func() string {
		table, err := Open(path)
		check(t, err)
		defer func() { check(t, table.Close()) }()
		return fmt.Sprint(table.Columns(), table.Appends(), table.Mark())
	}
	description := describe()
	file, original := openForDamage(t, path)
	for offset, b := range original {
		writeAt(t, file, offset, b^1<<(offset%8))
		got, err := readPath(path)
		switch {
		case err == nil && (!got.equal(want) || describe() != description):
			t.Fatalf("byte %d: the table changed", offset)
		case err != nil && !errors.Is(err, ErrCorrupt):
			t.Fatalf("byte %d: %v", offset, err)
		case err != nil && offset%7 == 0 || offset < headerBytes:
			if faults, err := Verify(context.Background(), path, nil); err != nil || len(faults) == 0 {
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
		check(t, file.Truncate(int64(size)))
		if _, err := readPath(path); size > 0 && !errors.Is(err, ErrCorrupt) || size == 0 && !errors.Is(err, ErrNotStore) {
			t.Fatalf("%d bytes: got %v", size, err)
		}
	}
}

func TestTruncationWhileMappedIsAnError(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("a mapped file cannot be truncated there")
	}
	forEachVariant(t, func(t *testing.T) {
		all := sampleTable(3000)
		path := newStore(t, all, 1024)
		file, original := openForDamage(t, path)
		for _, size := range []int{0, 100, 5000, len(original) / 2, len(original) - 1} {
			table := mustOpen(t, path)
			c := table.NewCursor(allColumns(table))
			check(t, c.Seek(0))
			check(t, file.Truncate(int64(size)))
			table.Prefetch(2, c.columns)
			for col, column := range all {
				if err := column.read(c, col, 0, 1024); !errors.Is(err, ErrCorrupt) {
					t.Errorf("%d bytes, column %s: got %v", size, column.name, err)
				}
			}
			if err := c.Seek(2); !errors.Is(err, ErrCorrupt) {
				t.Errorf("%d bytes: Seek gave %v", size, err)
			}
			c.Close()
			writeAt(t, file, 0, original...)
		}
	})
}

// directoryEntry returns the offset of a chunk's directory entry.
func directoryEntry(table *Table, block, col int) int {
	return int(le.Uint64(table.data[table.layout.at(block).index:])) + col*extentBytes
}

func TestVerifyListsEachFaultAndReadersSkipOtherColumns(t *testing.T) {
	path, _ := storeWithHistory(t)
	table := mustOpen(t, path)
	for table.history.deltas > 0 { // so that only Undo needs the previous manifest
		check(t, appendFS(quickFS, path, sampleTable(1), 64))
		table = mustOpen(t, path)
	}
	file, original := openForDamage(t, path)
	for _, at := range [][2]int{{0, 3}, {0, 9}, {2, 3}} {
		offset := int(parseExtent(original[directoryEntry(table, at[0], at[1]):]).offset)
		writeAt(t, file, offset, ^original[offset])
	}
	old := int(table.history.previous.offset)
	writeAt(t, file, old, ^original[old])

	faults, err := Verify(context.Background(), path, nil)
	check(t, err)
	want := []Fault{
		{"", -1, fmt.Sprintf("manifest at byte %d: checksum mismatch", old)},
		{"decimal", 0, "checksum mismatch"}, {"city", 0, "checksum mismatch"}, {"decimal", 2, "checksum mismatch"},
	}
	if !slices.Equal(faults, want) {
		t.Errorf("got %v, want %v", faults, want)
	}
	if _, err := Undo(context.Background(), path); !errors.Is(err, ErrCorrupt) {
		t.Errorf("Undo to a damaged manifest gave %v", err)
	}
	sound, unsound := table.NewCursor([]int{2, 4}), table.NewCursor([]int{2, 9})
	defer sound.Close()
	defer unsound.Close()
	check(t, sound.Seek(0))
	if err := unsound.Seek(0); err == nil || !strings.Contains(err.Error(), `column "city", block 0`) {
		t.Errorf("Seek gave %v", err)
	}
}

func TestUnfitFilesAreToldApart(t *testing.T) {
	newer := le.AppendUint32([]byte(magic), 2)
	for _, c := range []struct {
		contents, message string
		want              error
	}{
		{"", "bigfit ingest", ErrNotStore},
		{"y,x\n1,2\n", "bigfit ingest", ErrNotStore},
		{strings.Repeat("\x00", 4096), "bigfit ingest", ErrNotStore},
		{string(le.AppendUint32(newer, checksum(newer))), "version 2", ErrVersion},
		{magic + strings.Repeat("x", 100), "header", ErrCorrupt},
	} {
		path := filepath.Join(t.TempDir(), "file")
		check(t, os.WriteFile(path, []byte(c.contents), 0o600))
		if _, err := Open(path); !errors.Is(err, c.want) || !strings.Contains(err.Error(), c.message) {
			t.Errorf("%.20q: got %v", c.contents, err)
		}
		if IsStore(path) == errors.Is(c.want, ErrNotStore) {
			t.Errorf("%.20q: IsStore is wrong", c.contents)
		}
	}
	if _, err := Open(t.TempDir()); !errors.Is(err, ErrNotStore) {
		t.Errorf("a directory gave %v", err)
	}
}
