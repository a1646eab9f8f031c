package colstore

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"bigfit/internal/safefile"
)

// fataler is what the helpers need of testing.T, testing.B and rapid.T.
type fataler interface {
	Helper()
	Fatalf(format string, args ...any)
}

func check(t fataler, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%v", err)
	}
}

type entry struct {
	index int32
	value float64
}

// testColumn is a column in memory. Only the slice that suits its kind is set.
type testColumn struct {
	name    string
	kind    Kind
	numbers []float64
	text    []string
	sparse  [][]entry
}

type testTable []testColumn

func (t testTable) rows() int { return len(t[0].numbers) + len(t[0].text) + len(t[0].sparse) }

func (t testTable) columns() []Column {
	var columns []Column
	for _, c := range t {
		columns = append(columns, Column{Name: c.name, Kind: c.kind})
	}
	return columns
}

func (t testTable) slice(lo, hi int) testTable {
	part := slices.Clone(t)
	for j := range part {
		switch c := &part[j]; c.kind {
		case Text:
			c.text = c.text[lo:hi]
		case SparseRow:
			c.sparse = c.sparse[lo:hi]
		default:
			c.numbers = c.numbers[lo:hi]
		}
	}
	return part
}

func sameNumber(a, b float64) bool {
	return math.Float64bits(a) == math.Float64bits(b) || math.IsNaN(a) && math.IsNaN(b)
}

func (t testTable) equal(other testTable) bool {
	sameRow := func(a, b []entry) bool {
		return slices.EqualFunc(a, b, func(x, y entry) bool { return x.index == y.index && sameNumber(x.value, y.value) })
	}
	return slices.EqualFunc(t, other, func(a, b testColumn) bool {
		return a.name == b.name && a.kind == b.kind && slices.EqualFunc(a.numbers, b.numbers, sameNumber) &&
			slices.Equal(a.text, b.text) && slices.EqualFunc(a.sparse, b.sparse, sameRow)
	})
}

func (c *testColumn) encode(e *Encoder, dst *Chunk) {
	switch c.kind {
	case Text:
		e.Strings(dst, c.text)
	case SparseRow:
		rows := SparseRows{Start: []int32{0}}
		for _, row := range c.sparse {
			for _, x := range row {
				rows.Index, rows.Value = append(rows.Index, x.index), append(rows.Value, x.value)
			}
			rows.Start = append(rows.Start, int32(len(rows.Index)))
		}
		e.SparseRows(dst, &rows)
	default:
		e.Numbers(dst, c.numbers)
	}
}

func writeBlocks(w *Writer, table testTable, blockRows int) error {
	var e Encoder
	chunks := make([]Chunk, len(table))
	for lo := 0; lo < table.rows(); lo += blockRows {
		for j, c := range table.slice(lo, min(lo+blockRows, table.rows())) {
			c.encode(&e, &chunks[j])
		}
		if err := w.WriteBlock(chunks); err != nil {
			return err
		}
	}
	return nil
}

func fillAndCommit(w *Writer, table testTable, blockRows int) error {
	defer w.Close()
	if err := writeBlocks(w, table, blockRows); err != nil {
		return err
	}
	return w.Commit(table.columns(), []File{{Name: "data.csv", Digest: fmt.Sprint(table.rows()), Rows: int64(table.rows())}})
}

func createFS(fsys safefile.FS, path string, table testTable, blockRows int) error {
	w, err := create(fsys, path, true)
	if err != nil {
		return err
	}
	return fillAndCommit(w, table, blockRows)
}

func appendFS(fsys safefile.FS, path string, table testTable, blockRows int) error {
	w, err := openAppend(fsys, path)
	if err != nil {
		return err
	}
	return fillAndCommit(w, table, blockRows)
}

// unsynced spares the tests that are not about durability the wait for the disk.
type unsynced struct{ safefile.FS }

type unsyncedFile struct{ safefile.File }

var quickFS = unsynced{safefile.OS}

func (u unsynced) OpenFile(path string, flag int, perm os.FileMode) (safefile.File, error) {
	file, err := u.FS.OpenFile(path, flag, perm)
	if err != nil {
		return nil, err
	}
	return unsyncedFile{file}, nil
}

func (unsynced) SyncDir(string) error { return nil }

func (unsyncedFile) Sync() error { return nil }

func newStore(t testing.TB, table testTable, blockRows int) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "t.store")
	check(t, createFS(quickFS, path, table, blockRows))
	return path
}

func mustOpen(t testing.TB, path string) *Table {
	t.Helper()
	table, err := Open(path)
	check(t, err)
	t.Cleanup(func() { check(t, table.Close()) })
	return table
}

func allColumns(t *Table) []int {
	all := make([]int, len(t.Columns()))
	for col := range all {
		all[col] = col
	}
	return all
}

func readPath(path string) (testTable, error) {
	t, err := Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = t.Close() }()
	return readTable(t, 192)
}

func readTable(t *Table, tile int) (testTable, error) {
	table := make(testTable, len(t.Columns()))
	for j, column := range t.Columns() {
		table[j].name, table[j].kind = column.Name, column.Kind
	}
	c := t.NewCursor(allColumns(t))
	defer c.Close()
	for block := range t.Blocks() {
		if err := c.Seek(block); err != nil {
			return nil, err
		}
		for lo := 0; lo < t.BlockRows(block); lo += tile {
			for j := range table {
				if err := table[j].read(c, j, lo, min(lo+tile, t.BlockRows(block))); err != nil {
					return nil, err
				}
			}
		}
	}
	return table, nil
}

func (c *testColumn) read(cursor *Cursor, col, lo, hi int) error {
	switch c.kind {
	case Text:
		dictionary, err := cursor.Dictionary(col)
		if err != nil {
			return err
		}
		codes := make([]int32, hi-lo)
		if err := cursor.Codes(col, lo, hi, codes); err != nil {
			return err
		}
		for _, code := range codes {
			if c.text = append(c.text, ""); code >= 0 {
				c.text[len(c.text)-1] = string(dictionary[code])
			}
		}
	case SparseRow:
		var rows SparseRows
		if err := cursor.SparseRows(col, lo, hi, &rows); err != nil {
			return err
		}
		for i := range hi - lo {
			var row []entry
			for k := rows.Start[i]; k < rows.Start[i+1]; k++ {
				row = append(row, entry{rows.Index[k], rows.Value[k]})
			}
			c.sparse = append(c.sparse, row)
		}
	default:
		c.numbers = append(c.numbers, make([]float64, hi-lo)...)
		return cursor.Numbers(col, lo, hi, c.numbers[len(c.numbers)-(hi-lo):])
	}
	return nil
}

func requireTable(t fataler, path string, want testTable) {
	t.Helper()
	got, err := readPath(path)
	check(t, err)
	if !got.equal(want) {
		t.Fatalf("the store has %d rows that differ from the %d expected", got.rows(), want.rows())
	}
}

func requireOnlyFiles(t fataler, dir string, want ...string) {
	t.Helper()
	entries, err := os.ReadDir(dir)
	check(t, err)
	var names []string
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	if !slices.Equal(names, want) {
		t.Fatalf("the directory holds %q, want %q", names, want)
	}
}

func generate[T any](n int, value func(i int) T) []T {
	values := make([]T, n)
	for i := range values {
		values[i] = value(i)
	}
	return values
}

func seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 1)) }

// scramble is a fixed stand-in for random numbers, on which the fixture depends.
func scramble(i, n int) int {
	x := uint64(i+1) * 6364136223846793005
	x = (x ^ x>>29) * 6364136223846793005
	return int(x >> 33 % uint64(n))
}

// sampleTable has a column for each kind, form and codec. The fixture holds it,
// so it must not change.
func sampleTable(n int) testTable {
	numbers := func(name string, kind Kind, value func(i int) float64) testColumn {
		return testColumn{name: name, kind: kind, numbers: generate(n, value)}
	}
	special := map[int]float64{3: math.NaN(), 70: math.Copysign(0, -1), 71: math.Inf(-1)}
	return testTable{
		numbers("constant", Number, func(int) float64 { return 2.5 }),
		numbers("empty", Number, func(int) float64 { return math.NaN() }),
		numbers("flag", Logical, func(i int) float64 { return float64(oneIf(scramble(i, 12) == 0)) }),
		numbers("decimal", Number, func(i int) float64 {
			if v, ok := special[i]; ok {
				return v
			}
			return float64(scramble(i, 20000)-10000) / 100
		}),
		numbers("raw", Number, func(i int) float64 { return math.Sqrt(float64(i/2 + 2)) }),
		numbers("thirds", Number, func(i int) float64 { return float64(3*scramble(i, 5)+1) / 3 }),
		numbers("day", Date, func(i int) float64 { return float64(19000 + i/3) }),
		numbers("clock", Timestamp, func(i int) float64 { return float64(1700000000 + 60*i) }),
		numbers("rare", Number, func(i int) float64 { return float64(i * oneIf(scramble(i, 40) == 0)) }),
		{name: "city", kind: Text, text: generate(n, func(i int) string { return []string{"", "Oslo", "Łódź", "Lima"}[scramble(i, 4)] })},
		{name: "id", kind: Text, text: generate(n, func(i int) string { return fmt.Sprintf("customer-%05d", i) })},
		{name: "features", kind: SparseRow, sparse: generate(n, func(i int) []entry {
			return []entry{{int32(i % 7), 1}, {int32(300 + i), 0.25}, {int32(1<<24 + 70000*i), 1}}[:scramble(i, 4)]
		})},
	}
}
