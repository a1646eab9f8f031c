package colstore

import (
	"errors"
	"fmt"
	"runtime/debug"

	"bigfit/internal/store/format"
)

// The ways in which a file can be unfit for use, to test for with errors.Is.
var (
	// ErrNotStore is a file of some other kind.
	ErrNotStore = format.ErrNotStore
	// ErrVersion is a store in a later format than this package reads.
	ErrVersion = format.ErrVersion
	// ErrCorrupt is a store that is damaged, or was cut short while in use.
	ErrCorrupt = format.ErrCorrupt
	// ErrNoMark is a store that does not continue the table which a Mark was taken from.
	ErrNoMark = errors.New("the store does not hold the marked table")
)

// Fault is one piece of damage in a store.
type Fault struct {
	Column  string
	Block   int // -1 if the damage is not in a block
	Problem string
}

// String gives the place and the problem in one line.
func (f Fault) String() string { return format.Fault(f).String() }

// misuse reports a mistake of the calling code.
func misuse(text string, args ...any) error { return fmt.Errorf("colstore: "+text, args...) }

// guarded runs read, which touches a mapping, and turns a memory fault into an error.
func guarded(read func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		switch r := recover().(type) {
		case nil:
		case interface{ Addr() uintptr }:
			err = format.ErrVanished
		default:
			panic(r)
		}
	}()
	return read()
}
