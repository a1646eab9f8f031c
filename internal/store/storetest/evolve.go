package storetest

import (
	"math"
	"slices"
	"strconv"

	"bigfit/colstore"
	"bigfit/internal/safefile"
	"bigfit/internal/store"
)

// Evolved is Sample(n) after a change of columns at row from: its first column is
// text, its dates are timestamps, and it has one more, missing before that row.
// The fixture of version 2 holds it, so it must not change.
func Evolved(n, from int) Table {
	table := Sample(n)
	first := table[0]
	table[0] = Column{Name: first.Name, Kind: colstore.Text, widened: int64(from), Text: Generate(n, func(i int) string {
		if i < from {
			return strconv.FormatFloat(first.Numbers[i], 'f', -1, 64)
		}
		return "A" + strconv.Itoa(i%3)
	})}
	dates := &table[slices.IndexFunc(table, func(c Column) bool { return c.Kind == colstore.Date })]
	dates.Kind = colstore.Timestamp
	for i := range dates.Numbers {
		dates.Numbers[i] *= 86400
	}
	return append(table, Column{Name: "added", Numbers: Generate(n, func(i int) float64 {
		if i < from {
			return math.NaN()
		}
		return float64(i)
	})})
}

// Evolve appends a table that has one more column than the store at path, or wider kinds too.
func Evolve(fsys safefile.FS, path string, table Table, reading colstore.Reading) error {
	w, err := store.OpenAppend(fsys, path)
	if err != nil {
		return err
	}
	defer w.Close()
	w.AddColumn()
	if err := w.Evolve(table.Columns(), func(_, _ int64) error { return nil }); err != nil {
		return err
	}
	w.Reading = reading
	return FillAndCommit(w, table, 64)
}
