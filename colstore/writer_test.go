package colstore

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"testing"

	"bigfit/internal/safefile"
)

func newWriter(t *testing.T) (*Writer, string) {
	path := filepath.Join(t.TempDir(), "t.store")
	w, err := create(quickFS, path, false)
	check(t, err)
	t.Cleanup(w.Close)
	return w, path
}

func TestCreateReplacesOnlyWhatItShould(t *testing.T) {
	path := newStore(t, sampleTable(5), 64)
	csv := filepath.Join(filepath.Dir(path), "data.csv")
	check(t, os.WriteFile(csv, []byte("y\n1\n"), 0o600))
	for path, overwrite := range map[string]bool{path: false, csv: true} {
		if _, err := Create(path, overwrite); !errors.Is(err, ErrExists) {
			t.Errorf("%s: got %v", path, err)
		}
	}
	w, err := Create(path, true)
	check(t, err)
	check(t, writeBlocks(w, sampleTable(9), 64))
	w.Close()
	requireTable(t, path, sampleTable(5))
	requireOnlyFiles(t, filepath.Dir(path), "data.csv", "t.store")
}

func TestOneWriterAtATime(t *testing.T) {
	path := newStore(t, sampleTable(5), 64)
	w, err := OpenAppend(path)
	check(t, err)
	_, appendErr := OpenAppend(path)
	_, createErr := Create(path, true)
	_, undoErr := Undo(context.Background(), path)
	for _, err := range []error{appendErr, createErr, undoErr} {
		if !errors.Is(err, safefile.ErrLocked) {
			t.Errorf("got %v", err)
		}
	}
	w.Close()
	check(t, appendFS(quickFS, path, sampleTable(1), 64))
}

func TestRewriteAndDrop(t *testing.T) {
	w, path := newWriter(t)
	numbers := generate(300, func(i int) float64 { return float64(i % 50) })
	want := testTable{{name: "code", kind: Text, text: generate(300, func(i int) string { return fmt.Sprint(numbers[i]) })}, sampleTable(300)[11]}
	want[0].text[299] = "X7"
	check(t, writeBlocks(w, testTable{{numbers: numbers}, want[1]}.slice(0, 256), 128))
	check(t, writeBlocks(w, want.slice(256, 300), 128))
	check(t, writeBlocks(w, testTable{{kind: Text, text: []string{"unwanted"}}, want.slice(0, 1)[1]}, 128))
	var e Encoder
	check(t, w.Rewrite(0, func(_ int, old *Values, dst *Chunk) error {
		if old.Numbers == nil {
			old.Encode(&e, dst)
		} else {
			e.Strings(dst, generate(old.Rows, func(i int) string { return fmt.Sprint(old.Numbers[i]) }))
		}
		return nil
	}))
	check(t, w.Drop(3))
	check(t, w.Commit(want.columns(), nil))
	requireTable(t, path, want)
	for j, column := range mustOpen(t, path).Columns() {
		checkStats(t, column.Stats, want[j])
	}
}

func TestWriterRefusesWhatCouldNotBeReadBack(t *testing.T) {
	var e Encoder
	sparse := func(value float64, indices ...int32) func(*Chunk) {
		return func(c *Chunk) {
			e.SparseRows(c, &SparseRows{[]int32{0, int32(len(indices))}, indices, slices.Repeat([]float64{value}, len(indices))})
		}
	}
	for name, encode := range map[string]func(*Chunk){
		"no rows":        func(c *Chunk) { e.Numbers(c, nil) },
		"too many rows":  func(c *Chunk) { e.Numbers(c, make([]float64, MaxBlockRows+1)) },
		"scale":          func(c *Chunk) { e.Decimals(c, []int64{1}, MaxScale+1) },
		"mantissa":       func(c *Chunk) { e.Decimals(c, []int64{10*MaxMantissa + 1}, 1) },
		"code":           func(c *Chunk) { e.Text(c, nil, []int32{0}) },
		"repeated index": sparse(1, 4, 4),
		"negative index": sparse(1, -1),
		"huge index":     sparse(1, MaxIndex+1),
		"missing entry":  sparse(math.NaN(), 1),
	} {
		w, _ := newWriter(t)
		chunks := make([]Chunk, 1)
		if encode(&chunks[0]); w.WriteBlock(chunks) == nil || w.Commit([]Column{{}}, nil) == nil {
			t.Errorf("%s: accepted", name)
		}
	}
}

func TestAppendKeepsKindsUnlessUndecided(t *testing.T) {
	nan := math.NaN()
	path := newStore(t, testTable{{name: "a", numbers: []float64{1}}, {name: "b", numbers: []float64{nan}}}, 64)
	text := func(name string, values ...string) testColumn {
		return testColumn{name: name, kind: Text, text: values}
	}
	if appendFS(quickFS, path, testTable{text("a", "x"), text("b", "y")}, 64) == nil {
		t.Error("a number column was continued with text")
	}
	check(t, appendFS(quickFS, path, testTable{{name: "a", numbers: []float64{2}}, text("b", "y")}, 64))
	requireTable(t, path, testTable{{name: "a", numbers: []float64{1, 2}}, text("b", "", "y")})
}

func TestWritersNotesAreMerged(t *testing.T) {
	table := testTable{{kind: Text, text: []string{"1", "x"}}}
	w, path := newWriter(t)
	commit := func(note string, stray Stray) {
		check(t, writeBlocks(w, table, 64))
		check(t, w.Commit([]Column{{Kind: Text, Note: note, Stats: Stats{NumberLike: 1, Stray: &stray}}}, nil))
		w.Close()
	}
	commit("dmy", Stray{"x", "first.csv", 3})
	w, err := OpenAppend(path)
	check(t, err)
	commit("", Stray{"x", "second.csv", 3})
	if c := mustOpen(t, path).Columns()[0]; c.Note != "dmy" || c.Stats.NumberLike != 2 || *c.Stats.Stray != (Stray{"x", "first.csv", 3}) {
		t.Errorf("got %+v", c)
	}
}

func TestMarksFollowContents(t *testing.T) {
	all := sampleTable(300)
	path := newStore(t, all.slice(0, 200), 64)
	first := mustOpen(t, path).Mark()
	if twin := mustOpen(t, newStore(t, all.slice(0, 200), 64)).Mark(); twin != first {
		t.Errorf("equal tables have the marks %v and %v", first, twin)
	}
	check(t, appendFS(quickFS, path, all.slice(200, 250), 64))
	second := mustOpen(t, path).Mark()
	undone, err := Undo(context.Background(), path)
	check(t, err)
	if undone.Rows != 50 || undone.Files[0].Digest != "50" || mustOpen(t, path).Mark() != first {
		t.Errorf("Undo gave %+v", undone)
	}
	if _, err := Undo(context.Background(), path); err == nil {
		t.Error("the first ingest was undone")
	}
	check(t, appendFS(quickFS, path, all.slice(250, 300), 64))
	table := mustOpen(t, path)
	for mark, want := range map[Mark]int{first: 4, second: 0, table.Mark(): 5, {}: 0} {
		if block, ok := table.Continues(mark); block != want || ok != (want > 0) {
			t.Errorf("Continues(%v) = %d, %v; want block %d", mark, block, ok, want)
		}
	}
}

func TestAYearOfAppendsStaysSmallAndCanBeUndone(t *testing.T) {
	const first, days, daily = 6000, 365, 2
	all := sampleTable(first + days*daily)
	path := newStore(t, all.slice(0, first), 4096)
	start := mustOpen(t, path)
	for day := range days {
		check(t, appendFS(quickFS, path, all.slice(first+day*daily, first+(day+1)*daily), 4096))
	}
	year := mustOpen(t, path)
	if perDay := (year.Size() - start.Size()) / days; perDay > start.root.manifest.length/10 {
		t.Errorf("a day added %d bytes, with %d bytes of statistics", perDay, start.root.manifest.length)
	}
	if len(year.Appends()) != days+1 || year.history.deltas > maxDeltas {
		t.Errorf("%d appends are listed, from %d manifests", len(year.Appends()), year.history.deltas)
	}
	requireTable(t, path, all)
	const undone = maxDeltas + 5
	for range undone {
		_, err := undo(context.Background(), quickFS, path)
		check(t, err)
	}
	earlier := all.slice(0, all.rows()-undone*daily)
	requireTable(t, path, earlier)
	for j, column := range mustOpen(t, path).Columns() {
		checkStats(t, column.Stats, earlier[j])
		checkStats(t, year.Columns()[j].Stats, all[j])
	}
}

func TestReadersSeeOldOrNewDuringAppendAndUndo(t *testing.T) {
	all := sampleTable(200)
	old := all.slice(0, 100)
	path := newStore(t, old, 64)
	check(t, appendFS(quickFS, path, all.slice(100, 200), 64))
	opened := mustOpen(t, path)

	writing, stop := context.WithCancel(context.Background())
	var readers sync.WaitGroup
	defer readers.Wait()
	defer stop()
	readers.Go(func() {
		for writing.Err() == nil {
			if got, err := readPath(path); err != nil || !got.equal(old) && !got.equal(all) {
				t.Errorf("a reader saw a third table (%v)", err)
				return
			}
		}
	})
	for blockRows := 10; blockRows < 100; blockRows++ {
		_, err := undo(context.Background(), quickFS, path)
		check(t, err)
		check(t, appendFS(quickFS, path, all.slice(100, 200), blockRows))
	}
	if got, err := readTable(opened, 64); err != nil || !got.equal(all) {
		t.Errorf("a table opened before the undo changed (%v)", err)
	}
}

func TestChunksDoNotDependOnTheEncodersPast(t *testing.T) {
	var used Encoder
	var again Chunk
	for _, n := range []int{5000, 70, 900} {
		for _, column := range sampleTable(n) {
			var fresh Chunk
			column.encode(new(Encoder), &fresh)
			if column.encode(&used, &again); !slices.Equal(fresh.data, again.data) {
				t.Errorf("%s, %d rows: the bytes differ", column.name, n)
			}
		}
	}
}
