package formula

import (
	"context"
	"encoding/csv"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"testing"
	"time"

	"bigfit/colstore"
	"bigfit/engine/design"
	"bigfit/internal/rows"
	"bigfit/internal/safefile"
	"bigfit/internal/store"
	"bigfit/internal/store/codec"
	tables "bigfit/internal/table"
	"bigfit/sparse"
)

var na = math.NaN()

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// column is a column in memory. Only the slice that suits its kind is set.
type column struct {
	store.Column
	numbers []float64
	texts   []string
	rows    []map[int32]float64
}

func numbers(name string, values ...float64) column {
	return column{Column: store.Column{Name: name, Kind: colstore.Number}, numbers: values}
}

// texts notes stray words as ingest does, with the header on line 1.
func texts(name string, values ...string) column {
	c := column{Column: store.Column{Name: name, Kind: colstore.Text}, texts: values}
	for i, value := range values {
		if _, err := strconv.ParseFloat(value, 64); err == nil && (value[0] != '0' || value == "0") {
			c.NumberLike++
		} else if value != "" && c.Stray == nil {
			c.Stray = &colstore.Stray{Value: value, File: "data.csv", Line: int64(i + 2)}
		}
	}
	return c
}

func features(name string, rows ...map[int32]float64) column {
	return column{Column: store.Column{Name: name, Kind: colstore.SparseRow}, rows: rows}
}

func generate[T any](n int, value func(i int) T) []T {
	values := make([]T, n)
	for i := range values {
		values[i] = value(i)
	}
	return values
}

func (c *column) encode(e *codec.Encoder, dst *codec.Chunk, lo, hi int) {
	switch c.Kind {
	case colstore.Text:
		e.Strings(dst, c.texts[lo:hi])
	case colstore.SparseRow:
		rows := codec.SparseRows{Start: []int32{0}}
		for _, row := range c.rows[lo:hi] {
			first := len(rows.Index)
			for index := range row {
				rows.Index = append(rows.Index, index)
			}
			slices.Sort(rows.Index[first:])
			for _, index := range rows.Index[first:] {
				rows.Value = append(rows.Value, row[index])
			}
			rows.Start = append(rows.Start, int32(len(rows.Index)))
		}
		e.SparseRows(dst, &rows)
	default:
		e.Numbers(dst, c.numbers[lo:hi])
	}
}

func newTable(t testing.TB, blockRows int, columns ...column) *Table {
	t.Helper()
	path := filepath.Join(t.TempDir(), "table.bf")
	w, err := store.Create(safefile.OS, path, false)
	check(t, err)
	defer w.Close()
	var e codec.Encoder
	chunks := make([]codec.Chunk, len(columns))
	rows := len(columns[0].numbers) + len(columns[0].texts) + len(columns[0].rows)
	for lo := 0; lo < rows; lo += blockRows {
		for j := range columns {
			columns[j].encode(&e, &chunks[j], lo, min(lo+blockRows, rows))
		}
		check(t, w.WriteBlock(chunks))
	}
	check(t, w.Commit(generate(len(columns), func(j int) store.Column { return columns[j].Column }), nil))
	stored, err := colstore.Open(path)
	check(t, err)
	t.Cleanup(func() { check(t, stored.Close()) })
	return NewTable(tables.Stored{Table: stored}, Workspace{})
}

// goldenData reads testdata/data.csv.
func goldenData(t testing.TB) []column {
	file, err := os.Open("testdata/data.csv")
	check(t, err)
	records, err := csv.NewReader(file).ReadAll()
	check(t, err)
	check(t, file.Close())
	kinds := map[string]colstore.Kind{
		"flag": colstore.Logical, "day": colstore.Date, "stamp": colstore.Timestamp,
		"a": colstore.Text, "b": colstore.Text, "gm": colstore.Text, "lone": colstore.Text,
	}
	return generate(len(records[0]), func(j int) column {
		name, cells := records[0][j], generate(len(records)-1, func(i int) string { return records[i+1][j] })
		if kinds[name] == colstore.Text {
			return texts(name, cells...)
		}
		c := numbers(name, generate(len(cells), func(i int) float64 { return parseCell(cells[i]) })...)
		if kind, special := kinds[name]; special {
			c.Kind = kind
		}
		return c
	})
}

func parseCell(cell string) float64 {
	if x, err := strconv.ParseFloat(cell, 64); err == nil {
		return x
	}
	if day, err := time.Parse(time.DateOnly, cell); err == nil {
		return float64(day.Unix() / 86400)
	}
	if stamp, err := time.Parse(time.RFC3339, cell); err == nil {
		return float64(stamp.Unix())
	}
	return map[string]float64{"TRUE": 1, "FALSE": 0, "": na}[cell]
}

func predicting(z *Frozen) func(*Table) (design.Source, error) {
	return func(table *Table) (design.Source, error) {
		return z.PredictSource(context.Background(), table, Coverage{})
	}
}

func tryFreeze(spec Spec, table *Table, opt Options) (*Frozen, int64, error) {
	f, err := Parse(spec)
	if err != nil {
		return nil, 0, err
	}
	return f.Freeze(context.Background(), table, opt)
}

func freeze(t testing.TB, spec Spec, table *Table) *Frozen {
	t.Helper()
	z, _, err := tryFreeze(spec, table, Options{})
	check(t, err)
	return z
}

func throughJSON(t testing.TB, z *Frozen) *Frozen {
	t.Helper()
	data, err := json.Marshal(z)
	check(t, err)
	read := new(Frozen)
	check(t, json.Unmarshal(data, read))
	return read
}

func names(z *Frozen) []string { return generate(z.P(), z.Name) }

// expansion is every row of a source, with X as plain columns.
type expansion struct {
	design.Batch
	x    [][]float64
	rows []int64
}

// tryExpand also checks the promises that a batch makes.
func tryExpand(t testing.TB, src design.Source) (*expansion, error) {
	t.Helper()
	e := &expansion{x: make([][]float64, src.Layout().P)}
	return e, rows.Scan(context.Background(), src, func(b *design.Batch) error {
		for j, values := range plainColumns(t, &b.X) {
			if e.x[j] = append(e.x[j], values...); !allFinite(values) {
				t.Fatalf("column %d is not finite", j)
			}
		}
		e.rows = append(e.rows, generate(b.X.N, b.Row)...)
		e.Y, e.Weight, e.Offset = append(e.Y, b.Y...), append(e.Weight, b.Weight...), append(e.Offset, b.Offset...)
		e.Trials, e.Entry, e.Event = append(e.Trials, b.Trials...), append(e.Entry, b.Entry...), append(e.Event, b.Event...)
		e.Strata = append(e.Strata, b.Strata...)
		for _, way := range b.Clusters {
			e.Clusters = [][]design.Key{append(slices.Concat(e.Clusters...), way...)}
		}
		e.LeftOut.Add(b.LeftOut)
		return nil
	})
}

func plainColumns(t testing.TB, b *sparse.Batch) [][]float64 {
	x := generate(b.Layout.P, func(int) []float64 { return make([]float64, b.N) })
	for k, j := range b.Layout.Dense {
		copy(x[j], b.Dense[k])
	}
	for k, j := range b.Layout.Bits {
		for i := range 64 * len(b.Bits[k]) {
			if b.Bits[k][i/64]>>(i%64)&1 == 1 {
				x[j][i]++
			}
		}
	}
	for k := range b.Layout.Factors {
		for i, j := range b.Codes[k] {
			if j != -1 {
				x[j][i]++
			}
		}
	}
	for i := 0; b.Layout.Sparse && i < b.N; i++ {
		for k := b.Start[i]; k < b.Start[i+1]; k++ {
			if x[b.Index[k]][i] += b.Value[k]; k > b.Start[i] && b.Index[k] <= b.Index[k-1] {
				t.Fatalf("the indices of row %d do not ascend: %v", i, b.Index[b.Start[i]:b.Start[i+1]])
			}
		}
	}
	return x
}

func expand(t testing.TB, open func(*Table) (design.Source, error), table *Table) *expansion {
	t.Helper()
	src, err := open(table)
	check(t, err)
	e, err := tryExpand(t, src)
	check(t, err)
	return e
}

// fitError returns the first error on the way from the text to the last row.
func fitError(t testing.TB, spec Spec, table *Table) error {
	t.Helper()
	z, _, err := tryFreeze(spec, table, Options{})
	if err != nil {
		return err
	}
	src, err := z.FitSource(table)
	if err == nil {
		_, err = tryExpand(t, src)
	}
	return err
}

func equal[T comparable](t testing.TB, what string, got []T, want ...T) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("%s:\n got %#v\nwant %#v", what, got, want)
	}
}
