package ingest

import (
	"bytes"
	"context"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"testing"

	"bigfit/internal/synth"
)

type generator interface {
	Write(ctx context.Context, w io.Writer) error
}

func benchmark(b *testing.B, shape generator, opt Options) {
	var text bytes.Buffer
	if err := shape.Write(b.Context(), &text); err != nil {
		b.Fatal(err)
	}
	file := filepath.Join(b.TempDir(), "data")
	if err := os.WriteFile(file, text.Bytes(), 0o600); err != nil {
		b.Fatal(err)
	}
	b.SetBytes(int64(text.Len()))
	opt.Overwrite, opt.Threads = true, max(opt.Threads, 1)
	for b.Loop() {
		if _, err := Run(b.Context(), []string{file}, file+".store", opt); err != nil {
			b.Fatal(err)
		}
	}
}

var dense = synth.Dense{Rows: 200_000}

func BenchmarkShapes(b *testing.B) {
	b.Run("dense", func(b *testing.B) { benchmark(b, dense, Options{}) })
	b.Run("dense, two threads", func(b *testing.B) { benchmark(b, dense, Options{Threads: 2}) })
	b.Run("binary", func(b *testing.B) { benchmark(b, synth.Paper{Rows: 500_000}, Options{}) })
	b.Run("10000 columns", func(b *testing.B) { benchmark(b, synth.Paper{Rows: 5000, Cols: 10_000}, Options{}) })
	b.Run("text", func(b *testing.B) { benchmark(b, synth.NMMAPS{}, Options{}) })
	b.Run("libsvm", func(b *testing.B) { benchmark(b, synth.Wide{Rows: 300_000}, Options{}) })
}

// BenchmarkDetection shows what detection costs a clean file: in "declared",
// flags leave nothing to detect.
func BenchmarkDetection(b *testing.B) {
	zero := 0
	declared := Options{
		Format: "csv", Delimiter: ",", Decimal: ".", Thousands: "none", Encoding: "utf-8", DateOrder: "ymd",
		Skip: &zero, Types: types("y", "number"),
	}
	for c := 1; c <= 100; c++ {
		declared.Types["x"+strconv.Itoa(c)] = "number"
	}
	b.Run("detected", func(b *testing.B) { benchmark(b, dense, Options{}) })
	b.Run("declared", func(b *testing.B) { benchmark(b, dense, declared) })
}
