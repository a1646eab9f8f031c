package sampler

import (
	"fmt"
	"hash/crc32"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

type blocks []int

func (b blocks) Blocks() int             { return len(b) }
func (b blocks) BlockRows(block int) int { return b[block] }

func (b blocks) rowsOf(pieces []Piece) (rows []int) {
	for _, piece := range pieces {
		start := 0
		for _, size := range b[:piece.Block] {
			start += size
		}
		for row := piece.Lo; row < piece.Hi; row++ {
			rows = append(rows, start+row)
		}
	}
	return rows
}

func (b blocks) total() (rows int) {
	for _, size := range b {
		rows += size
	}
	return rows
}

func mustNew(table blocks, order Order, seed uint64) *Sampler {
	s, err := New(table, order, seed)
	if err != nil {
		panic(err)
	}
	return s
}

// walk returns the table's row numbers in the order of one pass.
func walk(table blocks, s *Sampler, windowRows int) (visited []int) {
	for pieces := range s.Pass(windowRows) {
		loaded := table.rowsOf(pieces)
		for _, i := range s.Rows(len(loaded)) {
			visited = append(visited, loaded[i])
		}
	}
	return visited
}

func isEveryRow(rows []int, total int) bool {
	for i, row := range rows {
		if row != i {
			return false
		}
	}
	return len(rows) == total
}

func TestPassesVisitEachRowOnce(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		table := blocks(rapid.SliceOfN(rapid.IntRange(1, 700), 0, 30).Draw(t, "blocks"))
		window, seed := rapid.IntRange(64, 9000).Draw(t, "window"), rapid.Uint64().Draw(t, "seed")
		if !isEveryRow(walk(table, mustNew(table, Sequential, seed), window), table.total()) {
			t.Fatal("a sequential pass is out of order")
		}
		first := rapid.IntRange(0, table.total()+1).Draw(t, "first")
		if !isEveryRow(table.rowsOf(mustNew(table, Sequential, seed).First(int64(first))), min(first, table.total())) {
			t.Fatalf("these are not the first %d rows", first)
		}
		random := walk(table, mustNew(table, Random, seed), window)
		if !slices.Equal(random, walk(table, mustNew(table, Random, seed), window)) {
			t.Fatal("one seed gave two orders")
		}
		if !isEveryRow(slices.Sorted(slices.Values(random)), table.total()) {
			t.Fatal("a random pass misses or repeats a row")
		}
		for pieces := range mustNew(table, Random, seed).Pass(window) {
			if rows := len(table.rowsOf(pieces)); rows > window {
				t.Fatalf("a window of %d rows got %d", window, rows)
			}
		}
	})
}

func TestRandomPassMixesASortedFile(t *testing.T) {
	table := blocks(slices.Repeat([]int{4096}, 64))
	for stretch := range slices.Chunk(walk(table, mustNew(table, Random, 1), 8192), 1024) {
		late := 0
		for _, row := range stretch {
			late += row / (table.total() / 2)
		}
		if late < 400 || late > 624 {
			t.Fatalf("%d of 1024 consecutive rows come from the file's second half", late)
		}
	}
}

func TestReplacementLeavesOutAboutOneRowInE(t *testing.T) {
	table := blocks{5000, 5000, 5000}
	drawn := walk(table, mustNew(table, Replace, 2), 4096)
	distinct := len(slices.Compact(slices.Sorted(slices.Values(drawn))))
	if share := float64(distinct) / 15000; len(drawn) != 15000 || math.Abs(share-(1-1/math.E)) > 0.02 {
		t.Errorf("%d draws met %.3f of the rows", len(drawn), share)
	}
}

func TestSpreadCoversTheTable(t *testing.T) {
	table := blocks(slices.Repeat([]int{4096}, 100))
	rows := table.rowsOf(mustNew(table, Random, 3).Spread(6400, 10))
	if len(rows) < 6300 || len(rows) > 6500 || rows[0] > 41_000 || rows[len(rows)-1] < 368_000 || len(slices.Compact(slices.Clone(rows))) != len(rows) {
		t.Errorf("%d rows, from %d to %d", len(rows), rows[0], rows[len(rows)-1])
	}
	if !isEveryRow(table.rowsOf(mustNew(table, Random, 3).Spread(1e9, 10)), table.total()) {
		t.Error("asking for more rows than there are does not give them all")
	}
}

func TestWindowsAreBoundedAndAlignedInEveryOrder(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		table := blocks(rapid.SliceOfN(rapid.IntRange(0, 700), 0, 30).Draw(t, "blocks"))
		window := rapid.OneOf(rapid.IntRange(-1, 2000), rapid.Just(math.MaxInt)).Draw(t, "window")
		s := mustNew(table, rapid.SampledFrom([]Order{Random, Sequential, Replace}).Draw(t, "order"), 1)
		var all []int
		for pieces := range s.Pass(window) {
			rows := table.rowsOf(pieces)
			if len(rows) == 0 || len(rows) > max(window, 64) || slices.ContainsFunc(pieces, func(p Piece) bool { return p.Lo%64 != 0 }) {
				t.Fatalf("a window of %d rows is %v", window, pieces)
			}
			all = append(all, rows...)
		}
		if !isEveryRow(slices.Sorted(slices.Values(all)), table.total()) {
			t.Fatal("the windows miss or repeat a row")
		}
		for range s.Pass(window) {
			break // panics if the pass goes on
		}
	})
}

func TestNewRefusesWhatItCannotSample(t *testing.T) {
	for _, order := range []Order{"", "Random", "shuffled"} {
		if _, err := New(blocks{1}, order, 1); err == nil {
			t.Errorf("the order %q was accepted", order)
		}
	}
	if _, err := New(nil, Random, 1); err == nil {
		t.Error("a nil table was accepted")
	}
}

func TestAskingForNoRowsGivesNone(t *testing.T) {
	s := mustNew(blocks{100, 100}, Random, 1)
	for _, n := range []int{0, -1} {
		if len(s.Spread(int64(n), 0))+len(s.First(int64(n)))+len(s.Rows(n)) > 0 {
			t.Errorf("asking for %d rows gave some", n)
		}
	}
}

// A saved seed must give the same fit in every release.
func TestASeedKeepsItsSequence(t *testing.T) {
	table := blocks{700, 64, 300, 1000}
	for order, want := range map[Order]string{Random: "7814c0a0", Replace: "b10fd30a"} {
		s := mustNew(table, order, 7)
		drawn := fmt.Sprint(walk(table, s, 512), s.Spread(300, 2), walk(table, s, 4096))
		if got := fmt.Sprintf("%08x", crc32.ChecksumIEEE([]byte(drawn))); got != want {
			t.Errorf("%s: the checksum is %s, want %s", order, got, want)
		}
	}
}
