package store_test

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

	"bigfit/colstore"
	"bigfit/internal/safefile"
	"bigfit/internal/store"
	"bigfit/internal/store/codec"
	"bigfit/internal/store/format"
	"bigfit/internal/store/storetest"
)

func newWriter(t *testing.T) (*store.Writer, string) {
	path := filepath.Join(t.TempDir(), "t.store")
	w, err := store.Create(storetest.QuickFS, path, false)
	storetest.Check(t, err)
	t.Cleanup(w.Close)
	return w, path
}

func TestCreateReplacesOnlyWhatItShould(t *testing.T) {
	path := storetest.NewStore(t, storetest.Sample(5), 64)
	csv := filepath.Join(filepath.Dir(path), "data.csv")
	storetest.Check(t, os.WriteFile(csv, []byte("y\n1\n"), 0o600))
	for path, overwrite := range map[string]bool{path: false, csv: true} {
		if _, err := store.Create(safefile.OS, path, overwrite); !errors.Is(err, store.ErrExists) {
			t.Errorf("%s: got %v", path, err)
		}
	}
	w, err := store.Create(safefile.OS, path, true)
	storetest.Check(t, err)
	storetest.Check(t, storetest.WriteBlocks(w, storetest.Sample(9), 64))
	w.Close()
	storetest.RequireTable(t, path, storetest.Sample(5))
	requireOnlyFiles(t, filepath.Dir(path), "data.csv", "t.store")
}

func TestOneWriterAtATime(t *testing.T) {
	path := storetest.NewStore(t, storetest.Sample(5), 64)
	w, err := store.OpenAppend(safefile.OS, path)
	storetest.Check(t, err)
	_, appendErr := store.OpenAppend(safefile.OS, path)
	_, createErr := store.Create(safefile.OS, path, true)
	_, undoErr := store.Undo(context.Background(), safefile.OS, path)
	for _, err := range []error{appendErr, createErr, undoErr} {
		if !errors.Is(err, safefile.ErrLocked) {
			t.Errorf("got %v", err)
		}
	}
	w.Close()
	storetest.Check(t, storetest.Append(storetest.QuickFS, path, storetest.Sample(1), 64))
}

func TestRewrite(t *testing.T) {
	w, path := newWriter(t)
	numbers := storetest.Generate(300, func(i int) float64 { return float64(i % 50) })
	want := storetest.Table{{Name: "code", Kind: colstore.Text, Text: storetest.Generate(300, func(i int) string { return fmt.Sprint(numbers[i]) })}, storetest.Sample(300)[11]}
	want[0].Text[299] = "X7"
	storetest.Check(t, storetest.WriteBlocks(w, storetest.Table{{Numbers: numbers}, want[1]}.Slice(0, 256), 128))
	storetest.Check(t, storetest.WriteBlocks(w, want.Slice(256, 300), 128))
	var e codec.Encoder
	storetest.Check(t, w.Rewrite(0, func(_ int, old *codec.Values, dst *codec.Chunk) error {
		if old.Numbers == nil {
			old.Encode(&e, dst)
		} else {
			e.Strings(dst, storetest.Generate(old.Rows, func(i int) string { return fmt.Sprint(old.Numbers[i]) }))
		}
		return nil
	}))
	storetest.Check(t, w.Commit(want.Columns(), nil))
	storetest.RequireTable(t, path, want)
	for j, column := range storetest.MustOpen(t, path).Columns() {
		storetest.CheckStats(t, column.Stats, want[j])
	}
}

func TestWriterRefusesWhatCouldNotBeReadBack(t *testing.T) {
	var e codec.Encoder
	sparse := func(value float64, indices ...int32) func(*codec.Chunk) {
		return func(c *codec.Chunk) {
			e.SparseRows(c, &codec.SparseRows{Start: []int32{0, int32(len(indices))}, Index: indices, Value: slices.Repeat([]float64{value}, len(indices))})
		}
	}
	for name, encode := range map[string]func(*codec.Chunk){
		"no rows":        func(c *codec.Chunk) { e.Numbers(c, nil) },
		"too many rows":  func(c *codec.Chunk) { e.Numbers(c, make([]float64, format.MaxBlockRows+1)) },
		"scale":          func(c *codec.Chunk) { e.Decimals(c, []int64{1}, codec.MaxScale+1) },
		"mantissa":       func(c *codec.Chunk) { e.Decimals(c, []int64{10*codec.MaxMantissa + 1}, 1) },
		"code":           func(c *codec.Chunk) { e.Text(c, nil, []int32{0}) },
		"repeated index": sparse(1, 4, 4),
		"negative index": sparse(1, -1),
		"huge index":     sparse(1, codec.MaxIndex+1),
		"missing entry":  sparse(math.NaN(), 1),
	} {
		w, _ := newWriter(t)
		chunks := make([]codec.Chunk, 1)
		if encode(&chunks[0]); w.WriteBlock(chunks) == nil || w.Commit([]store.Column{{}}, nil) == nil {
			t.Errorf("%s: accepted", name)
		}
	}
}

func TestAppendKeepsKindsUnlessUndecided(t *testing.T) {
	nan := math.NaN()
	path := storetest.NewStore(t, storetest.Table{{Name: "a", Numbers: []float64{1}}, {Name: "b", Numbers: []float64{nan}}}, 64)
	text := func(name string, values ...string) storetest.Column {
		return storetest.Column{Name: name, Kind: colstore.Text, Text: values}
	}
	if storetest.Append(storetest.QuickFS, path, storetest.Table{text("a", "x"), text("b", "y")}, 64) == nil {
		t.Error("a number column was continued with text")
	}
	storetest.Check(t, storetest.Append(storetest.QuickFS, path, storetest.Table{{Name: "a", Numbers: []float64{2}}, text("b", "y")}, 64))
	storetest.RequireTable(t, path, storetest.Table{{Name: "a", Numbers: []float64{1, 2}}, text("b", "", "y")})
}

func TestWritersNotesAreMerged(t *testing.T) {
	table := storetest.Table{{Kind: colstore.Text, Text: []string{"1", "x"}}}
	w, path := newWriter(t)
	commit := func(note string, stray colstore.Stray) {
		storetest.Check(t, storetest.WriteBlocks(w, table, 64))
		storetest.Check(t, w.Commit([]store.Column{{Kind: colstore.Text, Note: note, NumberLike: 1, Stray: &stray}}, nil))
		w.Close()
	}
	commit("dmy", colstore.Stray{Value: "x", File: "first.csv", Line: 3})
	w, err := store.OpenAppend(safefile.OS, path)
	storetest.Check(t, err)
	commit("", colstore.Stray{Value: "x", File: "second.csv", Line: 3})
	note := storetest.State(t, path).History.Columns[0].Note
	if c := storetest.MustOpen(t, path).Columns()[0]; note != "dmy" || c.Stats.NumberLike != 2 || *c.Stats.Stray != (colstore.Stray{Value: "x", File: "first.csv", Line: 3}) {
		t.Errorf("got %+v, with the note %q", c, note)
	}
}

func TestMarksFollowContents(t *testing.T) {
	all := storetest.Sample(300)
	path := storetest.NewStore(t, all.Slice(0, 200), 64)
	first := storetest.MustOpen(t, path).Mark()
	if twin := storetest.MustOpen(t, storetest.NewStore(t, all.Slice(0, 200), 64)).Mark(); twin != first {
		t.Errorf("equal tables have the marks %v and %v", first, twin)
	}
	storetest.Check(t, storetest.Append(storetest.QuickFS, path, all.Slice(200, 250), 64))
	second := storetest.MustOpen(t, path).Mark()
	undone, err := store.Undo(context.Background(), safefile.OS, path)
	storetest.Check(t, err)
	if undone.Rows != 50 || undone.Files[0].Digest != "50" || storetest.MustOpen(t, path).Mark() != first {
		t.Errorf("Undo gave %+v", undone)
	}
	if _, err := store.Undo(context.Background(), safefile.OS, path); err == nil {
		t.Error("the first ingest was undone")
	}
	storetest.Check(t, storetest.Append(storetest.QuickFS, path, all.Slice(250, 300), 64))
	table := storetest.MustOpen(t, path)
	for mark, want := range map[colstore.Mark]int{first: 4, second: 0, table.Mark(): 5, {}: 0} {
		if block, ok := table.Continues(mark); block != want || ok != (want > 0) {
			t.Errorf("Continues(%v) = %d, %v; want block %d", mark, block, ok, want)
		}
	}
}

func TestAYearOfAppendsStaysSmallAndCanBeUndone(t *testing.T) {
	const first, days, daily = 6000, 365, 2
	all := storetest.Sample(first + days*daily)
	path := storetest.NewStore(t, all.Slice(0, first), 4096)
	start, statistics := storetest.MustOpen(t, path), storetest.State(t, path).Root.Manifest.Length
	for day := range days {
		storetest.Check(t, storetest.Append(storetest.QuickFS, path, all.Slice(first+day*daily, first+(day+1)*daily), 4096))
	}
	year, deltas := storetest.MustOpen(t, path), storetest.State(t, path).History.Deltas
	if perDay := (year.Size() - start.Size()) / days; perDay > statistics/10 {
		t.Errorf("a day added %d bytes, with %d bytes of statistics", perDay, statistics)
	}
	if len(year.Appends()) != days+1 || deltas > format.MaxDeltas {
		t.Errorf("%d appends are listed, from %d manifests", len(year.Appends()), deltas)
	}
	storetest.RequireTable(t, path, all)
	const undone = format.MaxDeltas + 5
	for range undone {
		_, err := store.Undo(context.Background(), storetest.QuickFS, path)
		storetest.Check(t, err)
	}
	earlier := all.Slice(0, all.Rows()-undone*daily)
	storetest.RequireTable(t, path, earlier)
	for j, column := range storetest.MustOpen(t, path).Columns() {
		storetest.CheckStats(t, column.Stats, earlier[j])
		storetest.CheckStats(t, year.Columns()[j].Stats, all[j])
	}
}

func TestReadersSeeOldOrNewDuringAppendAndUndo(t *testing.T) {
	all := storetest.Sample(200)
	old := all.Slice(0, 100)
	path := storetest.NewStore(t, old, 64)
	storetest.Check(t, storetest.Append(storetest.QuickFS, path, all.Slice(100, 200), 64))
	opened := storetest.MustOpen(t, path)

	writing, stop := context.WithCancel(context.Background())
	var readers sync.WaitGroup
	defer readers.Wait()
	defer stop()
	readers.Go(func() {
		for writing.Err() == nil {
			if got, err := storetest.ReadPath(path); err != nil || !got.Equal(old) && !got.Equal(all) {
				t.Errorf("a reader saw a third table (%v)", err)
				return
			}
		}
	})
	for blockRows := 10; blockRows < 100; blockRows++ {
		_, err := store.Undo(context.Background(), storetest.QuickFS, path)
		storetest.Check(t, err)
		storetest.Check(t, storetest.Append(storetest.QuickFS, path, all.Slice(100, 200), blockRows))
	}
	if got, err := storetest.ReadTable(opened, 64); err != nil || !got.Equal(all) {
		t.Errorf("a table opened before the undo changed (%v)", err)
	}
}
