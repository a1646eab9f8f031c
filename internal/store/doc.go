// Package store writes stores: it makes them, appends to them and undoes an append.
//
// Each change is atomic and durable, and a reader sees the table from before it
// or from after it. There is one writer to a store at a time, and a Writer belongs
// to one goroutine at a time. Files are written through a safefile.FS, which is
// safefile.OS except in tests that make it fail.
package store
