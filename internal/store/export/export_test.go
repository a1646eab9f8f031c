package export_test

import (
	"context"
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"

	"bigfit/colstore"
	"bigfit/ingest"
	"bigfit/internal/store/export"
)

func open(t *testing.T, text string) *colstore.Table {
	t.Helper()
	path := filepath.Join(t.TempDir(), "store")
	if _, err := ingest.Run(t.Context(), []string{"-"}, path, ingest.Options{Stdin: strings.NewReader(text)}); err != nil {
		t.Fatal(err)
	}
	table, err := colstore.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = table.Close() })
	return table
}

const everyKind = "=n,text,flag,day,moment\n" +
	"-1.5,=SUM(A1),TRUE,1969-12-31,1969-12-31T23:59:59.9Z\n" +
	"NA,NA,NA,NA,NA\n" +
	"1e+22,\"a,\"\"b\"\"\n\",FALSE,0001-01-01,2024-01-31T10:15:00.000001Z\n"

func TestEveryKind(t *testing.T) {
	table := open(t, everyKind)
	for raw, want := range map[bool]string{true: everyKind, false: strings.ReplaceAll(everyKind, "=", "'=")} {
		var out strings.Builder
		if err := export.CSV(t.Context(), &out, table, export.Options{Raw: raw}); err != nil || out.String() != want {
			t.Errorf("raw %v: got %q, %v", raw, out.String(), err)
		}
	}
}

func TestCellsInAnyOrder(t *testing.T) {
	cells := export.NewCells(open(t, everyKind), []int{3, 0, 3}, false)
	defer cells.Close()
	if err := cells.Load(0, 2, 3); err != nil {
		t.Fatal(err)
	}
	if got := string(cells.Append(cells.Append(nil, 1, 0), 2, 0)); got != "1e+220001-01-01" {
		t.Errorf("got %q", got)
	}
}

func TestNumbersSurviveBitForBit(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	want := []float64{math.Copysign(0, -1), 1 << 53, 1<<53 + 2, math.Inf(1), math.Inf(-1), math.MaxFloat64, math.SmallestNonzeroFloat64}
	for range 5000 {
		want = append(want, math.Ldexp(rng.NormFloat64(), rng.IntN(120)-60), math.Float64frombits(rng.Uint64N(0x7ff<<52)))
	}
	text := []byte("x\n")
	for _, x := range want {
		text = append(export.AppendValue(text, colstore.Number, x), '\n')
	}
	cursor, got := open(t, string(text)).NewCursor([]int{0}), make([]float64, len(want))
	defer cursor.Close()
	if err := errors.Join(cursor.Seek(0), cursor.Numbers(0, 0, len(got), got)); err != nil {
		t.Fatal(err)
	}
	for i := range want {
		if math.Float64bits(got[i]) != math.Float64bits(want[i]) {
			t.Fatalf("%v came back as %v", want[i], got[i])
		}
	}
}

func TestStopsWhenCancelledOrTheWriterFails(t *testing.T) {
	table := open(t, everyKind)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := export.CSV(ctx, io.Discard, table, export.Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: got %v", err)
	}
	r, w := io.Pipe()
	_ = r.Close()
	if err := export.CSV(t.Context(), w, table, export.Options{}); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("closed pipe: got %v", err)
	}
}
