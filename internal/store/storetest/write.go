package storetest

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"bigfit/colstore"
	"bigfit/internal/safefile"
	"bigfit/internal/store"
	"bigfit/internal/store/codec"
)

// WriteBlocks adds the table in blocks of blockRows.
func WriteBlocks(w *store.Writer, table Table, blockRows int) error {
	var e codec.Encoder
	chunks := make([]codec.Chunk, len(table))
	for lo := 0; lo < table.Rows(); lo += blockRows {
		for j, c := range table.Slice(lo, min(lo+blockRows, table.Rows())) {
			c.Encode(&e, &chunks[j])
		}
		if err := w.WriteBlock(chunks); err != nil {
			return err
		}
	}
	return nil
}

// FillAndCommit adds the table, commits and closes the writer.
func FillAndCommit(w *store.Writer, table Table, blockRows int) error {
	defer w.Close()
	if err := WriteBlocks(w, table, blockRows); err != nil {
		return err
	}
	return w.Commit(table.Columns(), []colstore.File{{Name: "data.csv", Digest: fmt.Sprint(table.Rows()), Rows: int64(table.Rows())}})
}

// Create writes the table as a store, replacing any at path.
func Create(fsys safefile.FS, path string, table Table, blockRows int) error {
	w, err := store.Create(fsys, path, true)
	if err != nil {
		return err
	}
	return FillAndCommit(w, table, blockRows)
}

// Append adds the table to the store at path.
func Append(fsys safefile.FS, path string, table Table, blockRows int) error {
	w, err := store.OpenAppend(fsys, path)
	if err != nil {
		return err
	}
	return FillAndCommit(w, table, blockRows)
}

// unsynced spares the tests that are not about durability the wait for the disk.
type unsynced struct{ safefile.FS }

type unsyncedFile struct{ safefile.File }

// QuickFS is the real file system, but never syncs.
var QuickFS = unsynced{safefile.OS}

func (u unsynced) OpenFile(path string, flag int, perm os.FileMode) (safefile.File, error) {
	file, err := u.FS.OpenFile(path, flag, perm)
	if err != nil {
		return nil, err
	}
	return unsyncedFile{file}, nil
}

func (unsynced) SyncDir(string) error { return nil }

func (unsyncedFile) Sync() error { return nil }

// NewStore writes the table in a folder that ends with the test, and returns its path.
func NewStore(t testing.TB, table Table, blockRows int) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "t.store")
	Check(t, Create(QuickFS, path, table, blockRows))
	return path
}
