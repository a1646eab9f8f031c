package colstore_test

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"testing"

	"bigfit/colstore"
	"bigfit/internal/store/format"
	"bigfit/internal/store/storetest"
	"bigfit/internal/store/wire"
)

// FuzzReader puts arbitrary bytes, under correct checksums, in place of one chunk
// and of the manifest.
func FuzzReader(f *testing.F) {
	all := storetest.Sample(700)
	path := storetest.NewStore(f, all.Slice(0, 640), 640)
	storetest.Check(f, storetest.Append(storetest.QuickFS, path, all.Slice(640, 700), 64))
	state := storetest.State(f, path)
	original, err := os.ReadFile(path)
	storetest.Check(f, err)
	path = filepath.Join(f.TempDir(), "fuzzed")
	at := func(x format.Extent) []byte { return original[x.Offset : x.Offset+x.Length] }
	for col := range all {
		f.Add(uint8(col), at(format.ParseExtent(original[directoryEntry(state, original, 0, col):])), at(state.Root.Manifest))
	}
	f.Fuzz(func(t *testing.T, choice uint8, chunk, manifest []byte) {
		col, data := int(choice)%len(all), slices.Clone(original)
		x := format.Extent{Offset: int64(len(data)), Length: int64(len(chunk)), CRC: new(format.Place).ChunkCRC(wire.Checksum(chunk), 0, col, 640)}
		copy(data[directoryEntry(state, original, 0, col):], x.AppendTo(nil))
		r := format.Root{Manifest: format.Extent{Offset: x.Offset + x.Length, Length: int64(len(manifest)), CRC: wire.Checksum(manifest)}}
		data = slices.Concat(data, chunk, manifest, []byte(format.Trailer))
		r.End = int64(len(data))
		copy(data[format.RootOffset:], r.AppendTo(nil))
		storetest.Check(t, os.RemoveAll(path))
		storetest.Check(t, os.WriteFile(path, data, 0o600))

		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, readErr := storetest.ReadPath(path)
		faults, err := colstore.Verify(context.Background(), path, nil)
		runtime.ReadMemStats(&after)
		if err != nil || readErr != nil && (!errors.Is(readErr, colstore.ErrCorrupt) || len(faults) == 0) {
			t.Fatalf("reading gave %v, and Verify %v, %v", readErr, faults, err)
		}
		if used := after.TotalAlloc - before.TotalAlloc; used > 128<<20 {
			t.Fatalf("%d bytes were allocated for a file of %d", used, len(data))
		}
	})
}
