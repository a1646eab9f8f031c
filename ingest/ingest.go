// Package ingest reads CSV, LIBSVM and Parquet files into a store, in bounded
// memory and in one pass. The package colstore reads the result.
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
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"bigfit/colstore"
	"bigfit/ingest/internal/cell"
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
	digests   []string       // of content in the store or read so far
	holders   map[string]string
	spellings *spellingLog
	skipped   []string
}

// An inputFile is a file that is being read or has been.
type inputFile struct {
	colstore.File
	name      string // for messages
	byRow     bool   // it has rows but no lines
	sparse    bool   // it is LIBSVM
	recoded   bool   // its header is not UTF-8
	delimiter byte
	blocks    int
	proved    cell.Set // readings that some column left no choice about
}

// errNoRows reports a file that has a header and nothing else.
var errNoRows = errors.New("has column names but no rows")

// Run reads the files, in order, into the store at storePath. They may be
// compressed with gzip or zstd, and need the same columns, in any order. The file
// "-" is standard input.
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
	j := &job{settings: s, ctx: ctx, store: storePath, holders: map[string]string{}}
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
		if err := j.addFile(path, len(files) > 1); err != nil {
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

// addFile reads one file, unless it has nothing new.
func (j *job) addFile(path string, oneOfSeveral bool) error {
	in, err := source.Open(j.ctx, path, j.Stdin)
	if err != nil {
		return err
	}
	defer in.Close()
	holder, err := j.findDuplicate(in)
	if err != nil {
		return err
	}
	if holder != "" {
		j.skip(path, fmt.Sprintf("%s: skipped, since its content is the same as %s. Use --allow-duplicate to add it again.", in.Name, holder))
		return nil
	}
	file := &inputFile{File: colstore.File{Name: path}, name: in.Name}
	if err := j.read(file, in); err != nil {
		return err
	}
	if file.Rows == 0 {
		if !j.Append && !oneOfSeveral {
			return fmt.Errorf("%s: %w\n  Check the export that made it. If its one line is data, use --no-header.", in.Name, errNoRows)
		}
		j.skip(path, fmt.Sprintf("%s: %v, so it adds nothing", in.Name, errNoRows))
		return nil
	}
	file.Digest, file.Bytes = in.Digest()
	j.remember(file.Digest, in.Name+", named before it")
	j.files = append(j.files, file)
	j.closeFile(file)
	return nil
}

func (j *job) skip(path, why string) {
	j.skipped = append(j.skipped, path)
	j.note(why)
}

func (j *job) remember(digest, holder string) {
	if j.holders[digest] == "" {
		j.digests, j.holders[digest] = append(j.digests, digest), holder
	}
}

// findDuplicate says where the input's content was seen before, or returns "".
// It reads the input through only if the first bytes are familiar.
func (j *job) findDuplicate(in *source.Input) (string, error) {
	if j.AllowDuplicate || !slices.ContainsFunc(j.digests, in.MayEqual()) {
		return "", nil
	}
	digest, err := in.Prescan(j.scratchDir())
	return j.holders[digest], err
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
	if err := j.ctx.Err(); err != nil {
		return Result{}, err
	}
	if err := j.writer.Commit(columns, files); err != nil {
		return Result{}, err
	}
	result.Bytes = j.writer.Size()
	j.noteValues()
	j.noteStored()
	return result, nil
}
