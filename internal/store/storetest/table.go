package storetest

import (
	"math"
	"slices"

	"bigfit/colstore"
	"bigfit/internal/store"
	"bigfit/internal/store/codec"
)

// Entry is one entry of a sparse row.
type Entry struct {
	Index int32
	Value float64
}

// Column is a column in memory. Only the slice that suits its kind is set.
type Column struct {
	Name    string
	Kind    colstore.Kind
	Numbers []float64
	Text    []string
	Sparse  [][]Entry

	widened int64 // rows of text that were stored as numbers
}

// Table is a table in memory.
type Table []Column

// Rows is the number of rows.
func (t Table) Rows() int { return len(t[0].Numbers) + len(t[0].Text) + len(t[0].Sparse) }

// Columns describes the table to a writer.
func (t Table) Columns() []store.Column {
	var columns []store.Column
	for _, c := range t {
		columns = append(columns, store.Column{Name: c.Name, Kind: c.Kind})
	}
	return columns
}

// Slice returns rows lo to hi.
func (t Table) Slice(lo, hi int) Table {
	part := slices.Clone(t)
	for j := range part {
		switch c := &part[j]; c.Kind {
		case colstore.Text:
			c.Text = c.Text[lo:hi]
		case colstore.SparseRow:
			c.Sparse = c.Sparse[lo:hi]
		default:
			c.Numbers = c.Numbers[lo:hi]
		}
	}
	return part
}

// SameNumber compares bits, except that all NaNs are alike.
func SameNumber(a, b float64) bool {
	return math.Float64bits(a) == math.Float64bits(b) || math.IsNaN(a) && math.IsNaN(b)
}

// Equal compares names, kinds and values.
func (t Table) Equal(other Table) bool {
	sameRow := func(a, b []Entry) bool {
		return slices.EqualFunc(a, b, func(x, y Entry) bool { return x.Index == y.Index && SameNumber(x.Value, y.Value) })
	}
	return slices.EqualFunc(t, other, func(a, b Column) bool {
		return a.Name == b.Name && a.Kind == b.Kind && slices.EqualFunc(a.Numbers, b.Numbers, SameNumber) &&
			slices.Equal(a.Text, b.Text) && slices.EqualFunc(a.Sparse, b.Sparse, sameRow)
	})
}

// Encode makes one chunk of the whole column.
func (c *Column) Encode(e *codec.Encoder, dst *codec.Chunk) {
	switch c.Kind {
	case colstore.Text:
		e.Strings(dst, c.Text)
	case colstore.SparseRow:
		rows := codec.SparseRows{Start: []int32{0}}
		for _, row := range c.Sparse {
			for _, x := range row {
				rows.Index, rows.Value = append(rows.Index, x.Index), append(rows.Value, x.Value)
			}
			rows.Start = append(rows.Start, int32(len(rows.Index)))
		}
		e.SparseRows(dst, &rows)
	default:
		e.Numbers(dst, c.Numbers)
	}
}
