package colstore_test

import (
	"path/filepath"
	"slices"
	"testing"

	"bigfit/colstore"
	"bigfit/internal/store"
	"bigfit/internal/store/codec"
	"bigfit/internal/store/storetest"
)

// repeatedStore writes the same block many times.
func repeatedStore(t testing.TB, kind colstore.Kind, columns, blocks int, encode func(e *codec.Encoder, dst *codec.Chunk, col int)) *colstore.Table {
	path := filepath.Join(t.TempDir(), "t.store")
	w, err := store.Create(storetest.QuickFS, path, false)
	storetest.Check(t, err)
	defer w.Close()
	var e codec.Encoder
	chunks := make([]codec.Chunk, columns)
	for col := range chunks {
		encode(&e, &chunks[col], col)
	}
	for range blocks {
		storetest.Check(t, w.WriteBlock(chunks))
	}
	storetest.Check(t, w.Commit(slices.Repeat([]store.Column{{Kind: kind}}, columns), nil))
	return storetest.MustOpen(t, path)
}

func denseStore(t testing.TB, blocks int) *colstore.Table {
	return repeatedStore(t, colstore.Number, 100, blocks, func(e *codec.Encoder, dst *codec.Chunk, col int) {
		e.Decimals(dst, storetest.NormalMantissas(uint64(col)), 5)
	})
}

// sweep reads every column in tiles of 512 rows.
func sweep(t storetest.Fataler, table *colstore.Table, c *colstore.Cursor, columns []int, read func(col, lo, hi int) error) {
	for block := range table.Blocks() {
		table.Prefetch(block+4, columns)
		storetest.Check(t, c.Seek(block))
		for lo, rows := 0, table.BlockRows(block); lo < rows; lo += 512 {
			for _, col := range columns {
				if err := read(col, lo, min(lo+512, rows)); err != nil {
					t.Fatalf("%v", err)
				}
			}
		}
	}
}

func BenchmarkPass(b *testing.B) {
	pass := func(b *testing.B, table *colstore.Table, read func(c *colstore.Cursor, col, lo, hi int) error) {
		columns := storetest.AllColumns(table)
		c := table.NewCursor(columns)
		defer c.Close()
		b.ReportAllocs()
		for b.Loop() {
			sweep(b, table, c, columns, func(col, lo, hi int) error { return read(c, col, lo, hi) })
		}
	}
	b.Run("decimals-1Mx100", func(b *testing.B) {
		tile := make([]float64, 100*512)
		pass(b, denseStore(b, 61), func(c *colstore.Cursor, col, lo, hi int) error { return c.Numbers(col, lo, hi, tile[512*col:]) })
	})
	b.Run("bits-1Mx100", func(b *testing.B) {
		table := repeatedStore(b, colstore.Number, 100, 61, func(e *codec.Encoder, dst *codec.Chunk, col int) {
			e.Decimals(dst, storetest.BinaryMantissas(uint64(col)), 0)
		})
		tile := make([]uint64, 8)
		pass(b, table, func(c *colstore.Cursor, col, lo, hi int) error { return c.Bits(col, lo, hi, tile) })
	})
	b.Run("sparse-2Mx35", func(b *testing.B) {
		table := repeatedStore(b, colstore.SparseRow, 1, 122, func(e *codec.Encoder, dst *codec.Chunk, _ int) { e.SparseRows(dst, storetest.WideRows()) })
		var rows colstore.SparseRows
		pass(b, table, func(c *colstore.Cursor, col, lo, hi int) error { return c.SparseRows(col, lo, hi, &rows) })
	})
}

// BenchmarkOpenAndPass reads the same rows from one ingest and from a year of appends.
func BenchmarkOpenAndPass(b *testing.B) {
	const first, days, daily = 1400000, 365, 324
	all := storetest.Sample(first + days*daily)[:10]
	paths := []string{storetest.NewStore(b, all, 1<<15), storetest.NewStore(b, all.Slice(0, first), 1<<15)}
	for day := range days {
		storetest.Check(b, storetest.Append(storetest.QuickFS, paths[1], all.Slice(first+day*daily, first+(day+1)*daily), daily))
	}
	numbers, codes := make([]float64, 512), make([]int32, 512)
	for k, name := range []string{"one-ingest", "365-appends"} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				table, err := colstore.Open(paths[k])
				storetest.Check(b, err)
				columns := storetest.AllColumns(table)
				c := table.NewCursor(columns)
				sweep(b, table, c, columns, func(col, lo, hi int) error {
					if all[col].Kind == colstore.Text {
						return c.Codes(col, lo, hi, codes)
					}
					return c.Numbers(col, lo, hi, numbers)
				})
				c.Close()
				storetest.Check(b, table.Close())
			}
			b.ReportMetric(float64(storetest.MustOpen(b, paths[k]).Size()), "file-bytes")
		})
	}
}
