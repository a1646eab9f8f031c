// Package ingest reads CSV, LIBSVM, Parquet and Excel files into a store, in
// bounded memory and in one pass. The package colstore reads the result.
//
// Every row has a say in its column's type. Blocks are written as they are read,
// each chunk encoded by its own look; at the end the evidence from all of them
// decides each column, and the few chunks that guessed wrong are encoded again
// from their original spellings.
//
// A run that fails, is cancelled or is killed leaves the store as it was, and a
// reader sees all of a run's rows or none. A store has one writer at a time: a
// second gets an error. Scratch files go in the store's folder. Nothing here prints.
//
// Errors and notes are written for the person at the keyboard, and name an option
// by its flag in the bigfit command: --date-order for DateOrder, --type for Types.
// Their wording is not promised. Structs may gain fields, so write their literals
// with field names.
package ingest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"bigfit/colstore"
	"bigfit/ingest/internal/cell"
	"bigfit/ingest/internal/container"
	"bigfit/ingest/internal/source"
	"bigfit/internal/safefile"
	"bigfit/internal/store"
	"bigfit/internal/text/usage"
)

// ErrUsage matches, through errors.Is, a mistake in the arguments or options of
// Run, as opposed to one in the data. It is the same value as model.ErrUsage.
var ErrUsage = usage.Err

// A job is the state of one Run.
type job struct {
	*settings
	ctx       context.Context
	store     string
	writer    *store.Writer
	columns   []*tableColumn // nil until the first header, unless appending
	origin    string         // where columns came from, for messages
	files     []*inputFile   // those that added rows
	contents  contents
	spellings *spellingLog
	skipped   []string
	started   time.Time
	fileNotes map[string]int // how many there have been of each sort
}

// An inputFile is a file that is being read or has been.
type inputFile struct {
	colstore.File
	name       string          // for messages
	keys       []container.Key // from its path; once it is bound, those that became columns
	packed     bool            // it is in a folder or an archive
	byRow      bool            // it has rows but no lines
	sheet      bool            // each record is a line, whatever line breaks its cells hold
	sparse     bool            // it is LIBSVM
	recoded    bool            // its header is not UTF-8
	delimiter  byte
	blocks     int
	proved     cell.Set // readings that some column left no choice about
	otherMark  bool     // its numbers rule out the decimal mark that was remembered
	lines      lineIndex
	totalLabel *sighting // the first cell that says Total, or the like
}

// errNoRows reports a file that has a header and nothing else.
var errNoRows = errors.New("has column names but no rows")

// Run reads the files, in order, into the store at storePath. They may be
// compressed, or be folders or archives of files, and need the same columns, in any
// order. The file "-" is standard input.
//
// Run never writes over one of its inputs, under any name, nor over a file that
// holds anything but a store. It stops soon after ctx is cancelled.
func Run(ctx context.Context, files []string, storePath string, opt Options) (Result, error) {
	if opt.Stdin == nil {
		opt.Stdin = os.Stdin
	}
	if err := safefile.CheckDistinct(storePath, opt.Stdin, files...); err != nil {
		return Result{}, err
	}
	s, err := newSettings(opt)
	if err != nil {
		return Result{}, err
	}
	if err := checkFiles(files); err != nil {
		return Result{}, err
	}
	j := &job{settings: s, ctx: ctx, store: storePath, contents: contents{}, started: time.Now(), fileNotes: map[string]int{}}
	j.spellings = &spellingLog{dir: j.scratchDir()}
	defer j.spellings.close()
	if err := j.open(); err != nil {
		return Result{}, err
	}
	defer j.writer.Close()
	if err := j.adoptStore(); err != nil {
		return Result{}, err
	}
	for _, path := range files {
		if err := j.addPath(path, len(files) > 1); err != nil {
			return Result{}, err
		}
	}
	return j.finish()
}

func checkFiles(files []string) error {
	if len(files) == 0 {
		return usage.Errorf("no input file\n  Name a file, or - for standard input.")
	}
	if i := slices.Index(files, source.Stdin); i >= 0 && slices.Contains(files[i+1:], source.Stdin) {
		return usage.Errorf("standard input is named twice\n  It can be read only once.")
	}
	for _, path := range files {
		if err := source.Check(path); err != nil {
			return err
		}
	}
	return nil
}

// scratchDir is beside the store: that disk is known to suit data of this size.
func (j *job) scratchDir() string { return filepath.Dir(j.store) }

func (j *job) open() (err error) {
	if j.Append {
		j.writer, err = store.OpenAppend(safefile.OS, j.store)
	} else {
		j.writer, err = store.Create(safefile.OS, j.store, j.Overwrite)
	}
	return err
}

// addPath reads each table in a file or a folder.
func (j *job) addPath(path string, oneOfSeveral bool) error {
	opt := container.Options{
		Member: j.reading.Member, Sheet: j.reading.Sheet, SheetIsHint: j.Sheet == "", Mark: j.firstMark().Mark(),
		ScratchDir: j.scratchDir(), Stdin: j.Stdin, Note: j.noteFile,
	}
	err := container.Walk(j.ctx, path, opt, func(t *container.Table) error { return j.addTable(t, oneOfSeveral || t.Packed) })
	switch {
	case !errors.Is(err, container.ErrEmpty):
		return err
	case !j.Append && !oneOfSeveral:
		return fmt.Errorf("%w\n  Check the name. Files whose names start with . or _ are passed over.", err)
	}
	j.skip(path, err.Error())
	return nil
}

// addTable reads one file, unless it has nothing new.
func (j *job) addTable(t *container.Table, oneOfSeveral bool) error {
	if !j.AllowDuplicate {
		if holder, err := j.contents.find(t, j.scratchDir()); err != nil {
			return err
		} else if holder != "" {
			j.skip(t.Path, fmt.Sprintf("%s: skipped, since its content is the same as %s. Use --allow-duplicate to add it again.", t.Name, holder))
			return nil
		}
	}
	file := &inputFile{File: colstore.File{Name: t.Path}, name: t.Name, keys: t.Keys, packed: t.Packed, sheet: t.IsSheet}
	if err := j.read(file, t.Input); err != nil {
		return err
	}
	if file.Rows == 0 {
		if !j.Append && !oneOfSeveral {
			return fmt.Errorf("%s: %w\n  Check the export that made it. If its one line is data, use --no-header.", t.Name, errNoRows)
		}
		j.skip(t.Path, fmt.Sprintf("%s: %v, so it adds nothing", t.Name, errNoRows))
		return nil
	}
	file.Digest, file.Bytes = t.Digest()
	file.Digest = withKeys(file.Digest, file.keys)
	j.contents.add(file.Digest, t.Name+", named before it")
	j.files = append(j.files, file)
	j.closeFile(file)
	return nil
}

func (j *job) skip(path, why string) {
	j.skipped = append(j.skipped, path)
	j.noteFile("skipped", why)
}

// finish decides the columns and publishes the rows, if there are any.
func (j *job) finish() (Result, error) {
	result := Result{Rows: j.writer.Rows(), TotalRows: j.writer.Rows(), Columns: len(j.columns), Skipped: j.skipped}
	if base := j.writer.Base(); base != nil {
		result.TotalRows, result.Bytes = result.Rows+base.Layout.Rows, base.Root.End
	}
	if len(j.files) == 0 {
		if j.Append {
			return result, nil
		}
		return Result{}, errors.New("none of the files has any rows\n  Check the export that made them. No store was written.")
	}
	columns, err := j.settleColumns()
	if err != nil {
		return Result{}, err
	}
	files := make([]colstore.File, len(j.files))
	for i, file := range j.files {
		files[i] = file.File
	}
	if err := cmp.Or(j.evolveStore(columns), j.ctx.Err()); err != nil {
		return Result{}, err
	}
	j.writer.Reading = j.reading
	if err := j.writer.Commit(columns, files); err != nil {
		return Result{}, err
	}
	result.Bytes = j.writer.Size()
	j.noteRewritten()
	j.noteWidened()
	j.noteValues()
	j.noteStored()
	return result, nil
}
