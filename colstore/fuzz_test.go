package colstore

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"testing"
)

// FuzzReader puts arbitrary bytes, under correct checksums, in place of one chunk
// and of the manifest.
func FuzzReader(f *testing.F) {
	all := sampleTable(700)
	path := newStore(f, all.slice(0, 640), 640)
	check(f, appendFS(quickFS, path, all.slice(640, 700), 64))
	table := mustOpen(f, path)
	original, path := slices.Clone([]byte(table.data)), filepath.Join(f.TempDir(), "fuzzed")
	at := func(x extent) []byte { return original[x.offset : x.offset+x.length] }
	for col := range all {
		f.Add(uint8(col), at(parseExtent(original[directoryEntry(table, 0, col):])), at(table.root.manifest))
	}
	f.Fuzz(func(t *testing.T, choice uint8, chunk, manifest []byte) {
		col, data := int(choice)%len(all), slices.Clone(original)
		x := extent{int64(len(data)), int64(len(chunk)), new(place).chunkCRC(checksum(chunk), 0, col, 640)}
		copy(data[directoryEntry(table, 0, col):], x.appendTo(nil))
		r := root{manifest: extent{x.offset + x.length, int64(len(manifest)), checksum(manifest)}}
		data = slices.Concat(data, chunk, manifest, []byte(trailer))
		r.end = int64(len(data))
		copy(data[rootOffset:], r.appendTo(nil))
		check(t, os.RemoveAll(path))
		check(t, os.WriteFile(path, data, 0o600))

		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, readErr := readPath(path)
		faults, err := Verify(context.Background(), path, nil)
		runtime.ReadMemStats(&after)
		if err != nil || readErr != nil && (!errors.Is(readErr, ErrCorrupt) || len(faults) == 0) {
			t.Fatalf("reading gave %v, and Verify %v, %v", readErr, faults, err)
		}
		if used := after.TotalAlloc - before.TotalAlloc; used > 128<<20 {
			t.Fatalf("%d bytes were allocated for a file of %d", used, len(data))
		}
	})
}

// FuzzChunk skips the file, and so tries far more inputs than FuzzReader can.
// Whatever decodes as a whole must give the same numbers in parts.
func FuzzChunk(f *testing.F) {
	for _, rows := range []int{40, 300, 1024} {
		for _, column := range sampleTable(rows) {
			var chunk Chunk
			column.encode(new(Encoder), &chunk)
			f.Add(chunk.data, uint16(rows-1), uint16(rows/3))
		}
	}
	var d decoder
	var whole wholeChunk
	f.Fuzz(func(t *testing.T, data []byte, lastRow, from uint16) {
		rows := int(lastRow) + 1
		var c parsedChunk
		if d.reset(); d.parse(&c, data, rows) != nil {
			return
		}
		values, err := whole.decode(&d, &c, indexRange{0, MaxIndex})
		if err != nil {
			return
		}
		lo := int(from) % rows
		switch c.tag {
		case tagText:
			if int(slices.Max(values.Codes)) >= len(values.Dictionary) || slices.Min(values.Codes) < -1 {
				t.Fatal("a code is out of range")
			}
		case tagSparse:
			var part SparseRows
			check(t, d.sparseRows(&part, &c, lo, rows, indexRange{0, MaxIndex}))
			if !slices.Equal(part.Index, values.Sparse.Index[values.Sparse.Start[lo]:]) {
				t.Fatal("the indices differ")
			}
		default:
			part := make([]float64, rows-lo)
			check(t, errors.Join(d.decode(part, c.values, lo, 0), d.nonZeros(&entries{}, &c, lo, rows),
				d.bits(make([]uint64, rows/64+1), &c, lo, rows)))
			if !slices.EqualFunc(part, values.Numbers[lo:], sameNumber) {
				t.Fatal("the numbers differ")
			}
		}
	})
}
