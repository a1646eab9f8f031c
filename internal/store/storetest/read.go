package storetest

import (
	"testing"

	"bigfit/colstore"
	"bigfit/internal/store/format"
)

// MustOpen opens a store until the test ends.
func MustOpen(t testing.TB, path string) *colstore.Table {
	t.Helper()
	table, err := colstore.Open(path)
	Check(t, err)
	t.Cleanup(func() { Check(t, table.Close()) })
	return table
}

// AllColumns lists a table's column numbers.
func AllColumns(t *colstore.Table) []int {
	all := make([]int, len(t.Columns()))
	for col := range all {
		all[col] = col
	}
	return all
}

// ReadPath reads a whole store.
func ReadPath(path string) (Table, error) {
	t, err := colstore.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = t.Close() }()
	return ReadTable(t, 192)
}

// ReadTable reads a whole table, tile rows at a time.
func ReadTable(t *colstore.Table, tile int) (Table, error) {
	table := make(Table, len(t.Columns()))
	for j, column := range t.Columns() {
		table[j].Name, table[j].Kind = column.Name, column.Kind
	}
	c := t.NewCursor(AllColumns(t))
	defer c.Close()
	for block := range t.Blocks() {
		if err := c.Seek(block); err != nil {
			return nil, err
		}
		for lo := 0; lo < t.BlockRows(block); lo += tile {
			for j := range table {
				if err := table[j].Read(c, j, lo, min(lo+tile, t.BlockRows(block))); err != nil {
					return nil, err
				}
			}
		}
	}
	return table, nil
}

// Read appends rows lo to hi of the cursor's block.
func (c *Column) Read(cursor *colstore.Cursor, col, lo, hi int) error {
	switch c.Kind {
	case colstore.Text:
		dictionary, err := cursor.Dictionary(col)
		if err != nil {
			return err
		}
		codes := make([]int32, hi-lo)
		if err := cursor.Codes(col, lo, hi, codes); err != nil {
			return err
		}
		for _, code := range codes {
			if c.Text = append(c.Text, ""); code >= 0 {
				c.Text[len(c.Text)-1] = string(dictionary[code])
			}
		}
	case colstore.SparseRow:
		var rows colstore.SparseRows
		if err := cursor.SparseRows(col, lo, hi, &rows); err != nil {
			return err
		}
		for i := range hi - lo {
			var row []Entry
			for k := rows.Start[i]; k < rows.Start[i+1]; k++ {
				row = append(row, Entry{rows.Index[k], rows.Value[k]})
			}
			c.Sparse = append(c.Sparse, row)
		}
	default:
		c.Numbers = append(c.Numbers, make([]float64, hi-lo)...)
		return cursor.Numbers(col, lo, hi, c.Numbers[len(c.Numbers)-(hi-lo):])
	}
	return nil
}

// RequireTable ends the test unless the store at path holds want.
func RequireTable(t Fataler, path string, want Table) {
	t.Helper()
	got, err := ReadPath(path)
	Check(t, err)
	if !got.Equal(want) {
		t.Fatalf("the store has %d rows that differ from the %d expected", got.Rows(), want.Rows())
	}
}

// RequireSound is RequireTable, and also checks the statistics and runs Verify. It returns the open store.
func RequireSound(t testing.TB, path string, want Table) *colstore.Table {
	t.Helper()
	RequireTable(t, path, want)
	table := MustOpen(t, path)
	for j, column := range table.Columns() {
		CheckStats(t, column.Stats, want[j])
	}
	if faults, err := colstore.Verify(t.Context(), path, nil); err != nil || len(faults) > 0 {
		t.Errorf("Verify gave %v, %v", faults, err)
	}
	return table
}

// State returns what the header and the manifests of a store say now.
func State(t Fataler, path string) *format.State {
	t.Helper()
	state, err := format.Open(path, path)
	Check(t, err)
	Check(t, state.File.Close())
	return state
}
