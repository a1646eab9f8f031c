// Package container finds the tables in a path: a file, a folder, a zip or tar
// archive or a workbook, one inside another if need be. Nothing is ever unpacked
// under a name that an archive gives.
package container

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"bigfit/ingest/internal/source"
)

// Options say what to take from a container.
type Options struct {
	Member      string // a pattern for the files to read; "" is all
	Sheet       string // a name, or a number from 1
	SheetIsHint bool   // a workbook's only sheet will do, whatever its name
	Mark        byte   // the decimal mark to give a sheet's numbers
	ScratchDir  string
	Stdin       io.Reader
	Note        func(sort, text string)
}

// A Table is one file or sheet, open for reading.
type Table struct {
	*source.Input
	Path    string // the path that was given, and the way from there
	Keys    []Key
	IsSheet bool // it is tab-separated, with a record for each row of the sheet
	Packed  bool // it is in a folder or an archive
}

// ErrEmpty is a container with no file to read.
var ErrEmpty = errors.New("holds no file to read")

// A walker is the state of one Walk.
type walker struct {
	Options
	ctx     context.Context
	visit   func(*Table) error
	members int // met so far, at any depth
	tables  int
	passed  listing // those that Member does not match
}

// A place is where a walker is.
type place struct {
	path   string
	keys   []Key
	packed bool
	chosen bool // Member matches it, or a container around it
}

// Walk visits each table in path, in an order that depends on the content alone.
// A Table is valid during its visit.
func Walk(ctx context.Context, path string, opt Options, visit func(*Table) error) error {
	w := &walker{Options: opt, ctx: ctx, visit: visit}
	at := place{path: path, chosen: opt.Member == ""}
	var err error
	if info, statErr := os.Stat(path); path != source.Stdin && statErr == nil && info.IsDir() {
		at.keys = ownKeys(path, false)
		err = w.folder(at)
	} else {
		if path != source.Stdin {
			at.keys = ownKeys(filepath.Dir(path), true)
		}
		err = w.file(at)
	}
	name := source.NameOf(path)
	switch {
	case err != nil:
		return err
	case w.tables == 0 && w.passed.count > 0:
		return fmt.Errorf("%s: no file in it matches --member %q\n  It holds %s.", name, w.Member, &w.passed)
	case w.tables == 0:
		return fmt.Errorf("%s: %w", name, ErrEmpty)
	case w.passed.count > 0:
		w.Note("member", fmt.Sprintf("%s: --member %q leaves out %s", name, w.Member, &w.passed))
	}
	return nil
}

func (w *walker) file(at place) error {
	in, err := source.Open(w.ctx, at.path, w.Stdin)
	if err != nil {
		return err
	}
	return w.open(in, at)
}

// open goes by the content, and closes in.
func (w *walker) open(in *source.Input, at place) error {
	defer in.Close()
	switch {
	case isZip(in.Head):
		return w.zip(in, at)
	case isTar(in.Head):
		return w.tar(in, at)
	case at.packed && len(in.Head) == 0:
		w.Note("skipped", in.Name+": is empty, so it adds nothing")
		return nil
	}
	w.tables++
	return w.visit(&Table{Input: in, Path: at.path, Keys: at.keys, Packed: at.packed})
}

// nested opens a member of an archive.
func (w *walker) nested(archive *source.Input, name string, content io.Reader, at place) error {
	in, err := archive.Nested(name, content)
	if err != nil {
		return err
	}
	return w.open(in, at)
}
