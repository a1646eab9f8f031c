package colstore

import (
	"math"
	"path/filepath"
	"slices"
	"testing"
)

const benchRows = 1 << 14

func normalMantissas(seed uint64) []int64 {
	r := seeded(seed)
	return generate(benchRows, func(int) int64 { return int64(math.Round(r.NormFloat64() * 1e5)) })
}

func binaryMantissas(seed uint64) []int64 {
	r := seeded(seed)
	return generate(benchRows, func(int) int64 { return int64(oneIf(r.Float64() < 0.08)) })
}

func wideRows() *SparseRows {
	r, rows := seeded(1), &SparseRows{Start: []int32{0}}
	for range benchRows {
		row := generate(25+r.IntN(26), func(int) int32 { return int32(int64(math.Pow(1e6, r.Float64())) * 483647 % 1e6) })
		slices.Sort(row)
		rows.Index = append(rows.Index, slices.Compact(row)...)
		rows.Start = append(rows.Start, int32(len(rows.Index)))
	}
	rows.Value = slices.Repeat([]float64{1}, len(rows.Index))
	return rows
}

// repeatedStore writes the same block many times.
func repeatedStore(t testing.TB, kind Kind, columns, blocks int, encode func(e *Encoder, dst *Chunk, col int)) *Table {
	path := filepath.Join(t.TempDir(), "t.store")
	w, err := create(quickFS, path, false)
	check(t, err)
	defer w.Close()
	var e Encoder
	chunks := make([]Chunk, columns)
	for col := range chunks {
		encode(&e, &chunks[col], col)
	}
	for range blocks {
		check(t, w.WriteBlock(chunks))
	}
	check(t, w.Commit(slices.Repeat([]Column{{Kind: kind}}, columns), nil))
	return mustOpen(t, path)
}

func denseStore(t testing.TB, blocks int) *Table {
	return repeatedStore(t, Number, 100, blocks, func(e *Encoder, dst *Chunk, col int) {
		e.Decimals(dst, normalMantissas(uint64(col)), 5)
	})
}

// sweep reads every column in tiles of 512 rows.
func sweep(t fataler, table *Table, c *Cursor, read func(col, lo, hi int) error) {
	for block := range table.Blocks() {
		table.Prefetch(block+4, c.columns)
		check(t, c.Seek(block))
		for lo, rows := 0, table.BlockRows(block); lo < rows; lo += 512 {
			for _, col := range c.columns {
				if err := read(col, lo, min(lo+512, rows)); err != nil {
					t.Fatalf("%v", err)
				}
			}
		}
	}
}

func BenchmarkPass(b *testing.B) {
	pass := func(b *testing.B, table *Table, read func(c *Cursor, col, lo, hi int) error) {
		c := table.NewCursor(allColumns(table))
		defer c.Close()
		b.ReportAllocs()
		for b.Loop() {
			sweep(b, table, c, func(col, lo, hi int) error { return read(c, col, lo, hi) })
		}
	}
	b.Run("decimals-1Mx100", func(b *testing.B) {
		tile := make([]float64, 100*512)
		pass(b, denseStore(b, 61), func(c *Cursor, col, lo, hi int) error { return c.Numbers(col, lo, hi, tile[512*col:]) })
	})
	b.Run("bits-1Mx100", func(b *testing.B) {
		table := repeatedStore(b, Number, 100, 61, func(e *Encoder, dst *Chunk, col int) { e.Decimals(dst, binaryMantissas(uint64(col)), 0) })
		tile := make([]uint64, 8)
		pass(b, table, func(c *Cursor, col, lo, hi int) error { return c.Bits(col, lo, hi, tile) })
	})
	b.Run("sparse-2Mx35", func(b *testing.B) {
		table := repeatedStore(b, SparseRow, 1, 122, func(e *Encoder, dst *Chunk, _ int) { e.SparseRows(dst, wideRows()) })
		var rows SparseRows
		pass(b, table, func(c *Cursor, col, lo, hi int) error { return c.SparseRows(col, lo, hi, &rows) })
	})
}

func BenchmarkEncode(b *testing.B) {
	var e Encoder
	var chunk Chunk
	normal, binary, wide := normalMantissas(1), binaryMantissas(1), wideRows()
	floats := generate(benchRows, func(i int) float64 { return float64(normal[i]) / 1e5 })
	for _, bench := range []struct {
		name   string
		encode func()
	}{
		{"decimals", func() { e.Decimals(&chunk, normal, 5) }},
		{"bits", func() { e.Decimals(&chunk, binary, 0) }},
		{"floats", func() { e.Numbers(&chunk, floats) }},
		{"sparse", func() { e.SparseRows(&chunk, wide) }},
	} {
		b.Run(bench.name, func(b *testing.B) {
			for b.Loop() {
				bench.encode()
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N)/benchRows, "ns/row")
		})
	}
}

// BenchmarkOpenAndPass reads the same rows from one ingest and from a year of appends.
func BenchmarkOpenAndPass(b *testing.B) {
	const first, days, daily = 1400000, 365, 324
	all := sampleTable(first + days*daily)[:10]
	paths := []string{newStore(b, all, 1<<15), newStore(b, all.slice(0, first), 1<<15)}
	for day := range days {
		check(b, appendFS(quickFS, paths[1], all.slice(first+day*daily, first+(day+1)*daily), daily))
	}
	numbers, codes := make([]float64, 512), make([]int32, 512)
	for k, name := range []string{"one-ingest", "365-appends"} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				table, err := Open(paths[k])
				check(b, err)
				c := table.NewCursor(allColumns(table))
				sweep(b, table, c, func(col, lo, hi int) error {
					if all[col].kind == Text {
						return c.Codes(col, lo, hi, codes)
					}
					return c.Numbers(col, lo, hi, numbers)
				})
				c.Close()
				check(b, table.Close())
			}
			b.ReportMetric(float64(mustOpen(b, paths[k]).Size()), "file-bytes")
		})
	}
}
