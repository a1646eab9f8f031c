// Package model fits regression models to tables that are larger than memory.
//
// Ingest reads files into a store. Fit takes an R formula and gives R's
// coefficients, names and standard errors. A Model can be saved, loaded, used
// to predict, and refitted after an append.
//
// Nothing here prints. Every long call takes a context and stops soon after it
// is cancelled, leaving no scratch file. Memory does not grow with the number of
// rows. A store or a model file is written whole or not at all.
//
// Errors are written for the person at the keyboard, and name an option by its
// flag in the bigfit command. A figure that was not computed is NaN. Structs
// may gain fields, so write their literals with field names.
package model

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"

	"bigfit/ingest"
	"bigfit/internal/text/usage"
)

// IngestOptions say how to read files. What is left at zero is detected, or is as the store remembers.
type IngestOptions struct {
	Append    bool // add to the store, making it if need be; a file that is already in it is skipped
	Evolve    bool // let a file add or lack columns, and widen a type
	Overwrite bool // replace the store if it exists

	Format    string            // csv, libsvm or parquet
	Types     map[string]string // by column: number, text, date, timestamp or logical
	NA        []string          // further spellings of missing
	KeepNA    *bool             // the text NA is a level
	Sheet     string            // of a workbook
	Member    string            // a pattern for the files in a folder or an archive
	Delimiter string
	Decimal   string
	Thousands string
	Encoding  string
	DateOrder string // dmy, mdy or ymd
	NoHeader  bool   // columns are then called V1, V2, ...

	Stdin   io.Reader // what the file "-" stands for; nil is standard input
	Threads int
}

// Ingested is the outcome of Ingest.
type Ingested struct {
	Rows      int64    // added by this call
	TotalRows int64    // now in the store
	Notes     []string // what was detected or skipped
}

// Ingest reads CSV, LIBSVM, Parquet or Excel files, which may be compressed or
// in folders or archives, into the store at the given path.
func Ingest(ctx context.Context, store string, files []string, opt IngestOptions) (Ingested, error) {
	if opt.Append && opt.Overwrite {
		return Ingested{}, usage.Errorf("Append and Overwrite exclude each other")
	}
	if _, err := os.Stat(store); errors.Is(err, fs.ErrNotExist) {
		opt.Append = false
	}
	var notes []string
	options := ingest.Options{
		Append: opt.Append, Overwrite: opt.Overwrite, Format: opt.Format, Types: opt.Types, NA: opt.NA,
		Evolve: opt.Evolve, KeepNA: opt.KeepNA, Sheet: opt.Sheet, Member: opt.Member,
		Delimiter: opt.Delimiter, Decimal: opt.Decimal, Thousands: opt.Thousands, Encoding: opt.Encoding,
		DateOrder: opt.DateOrder, NoHeader: opt.NoHeader, Threads: opt.Threads, Stdin: opt.Stdin,
		Note: func(note string) { notes = append(notes, note) },
	}
	result, err := ingest.Run(ctx, files, store, options)
	if err != nil {
		return Ingested{}, err
	}
	return Ingested{Rows: result.Rows, TotalRows: result.TotalRows, Notes: notes}, nil
}
