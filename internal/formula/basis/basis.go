// Package basis evaluates R's spline and polynomial bases: bs, ns and poly.
// A basis is immutable, and safe for concurrent use.
package basis

// Basis turns a number into a row of several columns.
type Basis interface {
	// Columns is the width of a row.
	Columns() int
	// MaxEntries is the most entries that Append gives one row.
	MaxEntries() int
	// Append adds one row for each x.
	Append(rows *Rows, x []float64)
	// Fill writes column k of the row for x[i] to columns[k][i].
	Fill(columns [][]float64, x []float64)
}

// Rows holds sparse rows: row i has entries Start[i] to Start[i+1] of Index and
// Value, with Index ascending.
type Rows struct {
	Start []int32
	Index []int32
	Value []float64
}

// Reset leaves no rows, and keeps the memory. It must come before the first Append.
func (r *Rows) Reset() { r.Start, r.Index, r.Value = append(r.Start[:0], 0), r.Index[:0], r.Value[:0] }

// Len is the number of rows.
func (r *Rows) Len() int { return len(r.Start) - 1 }

// EndRow closes the row whose entries were just appended.
func (r *Rows) EndRow() { r.Start = append(r.Start, int32(len(r.Index))) }
