// Package input opens the data that a command was given, be it a store or files
// that first go into a scratch store, and keeps outputs from replacing it.
package input

import (
	"context"
	"os"
	"path/filepath"
	"runtime"

	"bigfit/colstore"
	"bigfit/ingest"
	"bigfit/internal/safefile"
	"bigfit/internal/store/format"
	"bigfit/internal/text/usage"
)

// Stdin is the path that stands for standard input.
const Stdin = "-"

// Data is an open table. Close it to remove any scratch store.
type Data struct {
	Table *colstore.Table
	Name  string // what the user calls it

	removeScratch func()
}

// IsStore reports whether path names a store. It never reads from a pipe.
func IsStore(path string) bool { return path != Stdin && isRegular(path) && format.IsStore(path) }

// CheckShared refuses data that are no store, since a cluster's workers could not reach a scratch one.
func CheckShared(path string) error {
	if _, err := os.Stat(path); IsStore(path) || path != Stdin && err != nil {
		return nil // Open explains a missing file
	}
	return usage.Errorf("--dask needs a store, and %s is not one\n  Ingest it onto a filesystem that the workers share, and fit that.", path)
}

// Open opens the store at path, or else ingests the file under scratchDir.
func Open(ctx context.Context, path string, opt ingest.Options, scratchDir string) (*Data, error) {
	if IsStore(path) {
		table, err := colstore.Open(path)
		if err != nil {
			return nil, err
		}
		return &Data{Table: table, Name: path, removeScratch: func() {}}, nil
	}
	dir, remove, err := safefile.ScratchDir(scratchDir)
	if err != nil {
		return nil, err
	}
	data := &Data{Name: path, removeScratch: remove}
	if path == Stdin {
		data.Name = "standard input"
	}
	store := filepath.Join(dir, "data.bf")
	if _, err = ingest.Run(ctx, []string{path}, store, opt); err == nil {
		data.Table, err = colstore.OpenAs(store, data.Name)
	}
	if err != nil {
		remove()
		return nil, err
	}
	if runtime.GOOS != "windows" {
		remove() // an open file needs no name, and so cannot outlive the process
	}
	return data, nil
}

// Close releases the table.
func (d *Data) Close() {
	_ = d.Table.Close() // it was only read
	d.removeScratch()
}
