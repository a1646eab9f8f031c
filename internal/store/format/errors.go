package format

import (
	"errors"
	"fmt"
	"os"

	"bigfit/internal/store/wire"
)

// The ways in which a file can be unfit for use.
var (
	ErrNotStore = errors.New("not a bigfit store")
	ErrVersion  = errors.New("unsupported store format")
	ErrCorrupt  = errors.New("the store is damaged")
)

// Fault is one piece of damage in a store.
type Fault struct {
	Column  string
	Block   int // -1 if the damage is not in a block
	Problem string
}

func (f Fault) String() string {
	if f.Block < 0 {
		return f.Problem
	}
	return fmt.Sprintf("column %q, block %d: %s", f.Column, f.Block, f.Problem)
}

// CorruptError is a fault in the store that is called Name.
type CorruptError struct {
	Name string
	Fault
}

func (e *CorruptError) Error() string {
	return fmt.Sprintf("%s: %v: %v\n  Restore it from a backup, or ingest the data again. `bigfit verify` lists every fault.",
		e.Name, ErrCorrupt, e.Fault)
}

func (e *CorruptError) Unwrap() error { return ErrCorrupt }

// damaged reports a fault outside any block.
func damaged(path, format string, args ...any) error {
	return &CorruptError{path, Fault{Block: -1, Problem: fmt.Sprintf(format, args...)}}
}

// ErrVanished is the fault of a file that no longer holds what it did.
const ErrVanished wire.Problem = "the file was cut short, rewritten or unreadable while in use"

func notStore(path string) error {
	return fmt.Errorf("%s: %w\n  Make one from a data file with `bigfit ingest FILE -o STORE`.", path, ErrNotStore)
}

// ReadError words a failure to read the store at path.
func ReadError(path string, err error) error {
	if pathErr, ok := errors.AsType[*os.PathError](err); ok {
		err = pathErr.Err
	}
	advice := "Check the file's permissions and its disk."
	if errors.Is(err, os.ErrNotExist) {
		advice = "Check the path, or make the store with `bigfit ingest FILE -o STORE`."
	}
	return fmt.Errorf("%s: cannot read: %w\n  %s", path, err, advice)
}
