package sampler

import (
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
		if !isEveryRow(walk(table, New(table, Sequential, seed), window), table.total()) {
			t.Fatal("a sequential pass is out of order")
		}
		first := rapid.IntRange(0, table.total()+1).Draw(t, "first")
		if !isEveryRow(table.rowsOf(New(table, Sequential, seed).First(int64(first))), min(first, table.total())) {
			t.Fatalf("these are not the first %d rows", first)
		}
		random := walk(table, New(table, Random, seed), window)
		if !slices.Equal(random, walk(table, New(table, Random, seed), window)) {
			t.Fatal("one seed gave two orders")
		}
		if !isEveryRow(slices.Sorted(slices.Values(random)), table.total()) {
			t.Fatal("a random pass misses or repeats a row")
		}
		for pieces := range New(table, Random, seed).Pass(window) {
			if rows := len(table.rowsOf(pieces)); rows > window {
				t.Fatalf("a window of %d rows got %d", window, rows)
			}
		}
	})
}

func TestRandomPassMixesASortedFile(t *testing.T) {
	table := blocks(slices.Repeat([]int{4096}, 64))
	for stretch := range slices.Chunk(walk(table, New(table, Random, 1), 8192), 1024) {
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
	drawn := walk(table, New(table, Replace, 2), 4096)
	distinct := len(slices.Compact(slices.Sorted(slices.Values(drawn))))
	if share := float64(distinct) / 15000; len(drawn) != 15000 || math.Abs(share-(1-1/math.E)) > 0.02 {
		t.Errorf("%d draws met %.3f of the rows", len(drawn), share)
	}
}

func TestSpreadCoversTheTable(t *testing.T) {
	table := blocks(slices.Repeat([]int{4096}, 100))
	rows := table.rowsOf(New(table, Random, 3).Spread(6400, 10))
	if len(rows) < 6300 || len(rows) > 6500 || rows[0] > 41_000 || rows[len(rows)-1] < 368_000 || len(slices.Compact(slices.Clone(rows))) != len(rows) {
		t.Errorf("%d rows, from %d to %d", len(rows), rows[0], rows[len(rows)-1])
	}
	if !isEveryRow(table.rowsOf(New(table, Random, 3).Spread(1e9, 10)), table.total()) {
		t.Error("asking for more rows than there are does not give them all")
	}
}
