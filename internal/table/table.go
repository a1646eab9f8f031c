// Package table is the seam between a formula and the columns that it reads: those
// of a store, or of a scratch table that holds some of a store's rows.
package table

import "bigfit/colstore"

// Table is columns in blocks. Its methods are those of colstore.Table.
type Table interface {
	Rows() int64
	Columns() []colstore.Column
	Blocks() int
	BlockRows(block int) int
	BlockStart(block int) int64
	Prefetch(block int, columns []int)
	NewCursor(columns []int) Cursor
	// Origin returns the number that a row has in the user's data, counted from 0.
	Origin(row int64) int64
}

// Cursor reads a Table on one goroutine. Its methods are those of colstore.Cursor.
type Cursor interface {
	Seek(block int) error
	HasMissing(col int) bool
	Numbers(col, lo, hi int, dst []float64) error
	Bits(col, lo, hi int, dst []uint64) error
	NonZeros(col, lo, hi int, rows []int32, values []float64) ([]int32, []float64, error)
	Dictionary(col int) ([][]byte, error)
	Codes(col, lo, hi int, dst []int32) error
	SparseRows(col, lo, hi int, dst *colstore.SparseRows) error
	Close()
}

// Stored is a whole store as a Table.
type Stored struct{ *colstore.Table }

// NewCursor implements Table.
func (s Stored) NewCursor(columns []int) Cursor { return s.Table.NewCursor(columns) }

// Origin implements Table.
func (Stored) Origin(row int64) int64 { return row }
