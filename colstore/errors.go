package colstore

import (
	"errors"
	"fmt"
	"runtime/debug"
)

// The ways in which a file can be unfit for use.
var (
	ErrNotStore = errors.New("not a bigfit store")
	ErrVersion  = errors.New("unsupported store format")
	ErrCorrupt  = errors.New("the store is damaged")
	ErrExists   = errors.New("already exists")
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

type corruptError struct {
	path string
	Fault
}

func (e *corruptError) Error() string {
	return fmt.Sprintf("%s: %v: %v\n  Restore it from a backup, or ingest the data again. `bigfit verify` lists every fault.",
		e.path, ErrCorrupt, e.Fault)
}

func (e *corruptError) Unwrap() error { return ErrCorrupt }

// damaged reports a fault outside any block.
func damaged(path, format string, args ...any) error {
	return &corruptError{path, Fault{Block: -1, Problem: fmt.Sprintf(format, args...)}}
}

// problem is what is wrong with some bytes. Whoever knows their place turns it
// into a Fault.
type problem string

func (p problem) Error() string { return string(p) }

const (
	errChecksum  problem = "checksum mismatch"
	errMalformed problem = "malformed contents"
	errVanished  problem = "the file was cut short, rewritten or unreadable while in use"
)

// guarded runs read, which touches a mapping, and turns a memory fault into an error.
func guarded(read func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		switch r := recover().(type) {
		case nil:
		case interface{ Addr() uintptr }:
			err = errVanished
		default:
			panic(r)
		}
	}()
	return read()
}
