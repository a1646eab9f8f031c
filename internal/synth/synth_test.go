package synth

import (
	"bytes"
	"context"
	"encoding/csv"
	"errors"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"pgregory.net/rapid"
)

type writeFunc func(context.Context, io.Writer) error

func text(t testing.TB, write writeFunc) string {
	t.Helper()
	var out strings.Builder
	if err := write(context.Background(), &out); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

// records returns a CSV's rows without the header.
func records(t *testing.T, write writeFunc) [][]string {
	t.Helper()
	rows, err := csv.NewReader(strings.NewReader(text(t, write))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	return rows[1:]
}

func numbers(t *testing.T, write writeFunc) (rows [][]float64) {
	t.Helper()
	for _, record := range records(t, write) {
		row := make([]float64, len(record))
		for j, cell := range record {
			var err error
			if row[j], err = strconv.ParseFloat(cell, 64); err != nil {
				t.Fatal(err)
			}
		}
		rows = append(rows, row)
	}
	return rows
}

func column(rows [][]float64, j int) (values []float64) {
	for _, row := range rows {
		values = append(values, row[j])
	}
	return values
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %g, want %g ± %g", what, got, want, tolerance)
	}
}

// checkScore checks that residuals under the truth are unrelated to every column.
func checkScore(t *testing.T, rows [][]float64, first int, residual func(row []float64) float64) {
	t.Helper()
	for j := first; j < len(rows[0]); j++ {
		var sum, squares float64
		for _, row := range rows {
			u := row[j] * residual(row)
			sum, squares = sum+u, squares+u*u
		}
		near(t, "z of column "+strconv.Itoa(j), sum/math.Sqrt(squares), 0, 4)
	}
}

func TestDecimalsRoundToFivePlaces(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		want := float64(rapid.Int64Range(-1e10, 1e10).Draw(t, "mantissa")) / 1e5
		if got := string(appendDecimal(nil, want+2e-6)); got != strconv.FormatFloat(want, 'f', -1, 64) {
			t.Fatalf("%v was written as %s", want, got)
		}
	})
}

func TestPaperFollowsItsTruth(t *testing.T) {
	g := Paper{Rows: 20000, Cols: 10, Seed: 1}
	rows, truth := numbers(t, g.Write), g.Truth()
	for _, j := range []int{1, 10} {
		near(t, "share of ones", stat.Mean(column(rows, j), nil), PaperOnes, 0.008)
	}
	checkScore(t, rows, 1, func(row []float64) float64 { return row[0] - truth[0] - floats.Dot(row[1:], truth[1:]) })
}

func TestDenseFollowsItsTruth(t *testing.T) {
	g := Dense{Rows: 20000, Cols: 10, Seed: 1}
	rows, truth := numbers(t, g.Write), g.Truth()
	near(t, "correlation", stat.Correlation(column(rows, 1), column(rows, 7), nil), 0.5, 0.02)
	checkScore(t, rows, 1, func(row []float64) float64 {
		return row[0] - 1/(1+math.Exp(-truth[0]-floats.Dot(row[1:], truth[1:])))
	})
}

func TestSurvivalFollowsItsTruth(t *testing.T) {
	g := Survival{Rows: 20000, Cols: 6, Seed: 1}
	rows, truth := numbers(t, g.Write), g.Truth()
	near(t, "share of events", stat.Mean(column(rows, 1), nil), 2.0/3, 0.05)
	checkScore(t, rows, 2, func(row []float64) float64 { return row[1] - row[0]/1000*math.Exp(floats.Dot(row[2:], truth)) })
}

func TestWideHasThirtyFiveFeaturesARow(t *testing.T) {
	file := text(t, Wide{Rows: 2000}.Write)
	near(t, "features a row", float64(strings.Count(file, ":"))/2000, 35, 1)
	if fresh := text(t, Wide{Rows: 2000, Sample: 1}.Write); fresh == file {
		t.Error("another sample gave the same rows")
	}
	if again := text(t, Wide{Rows: 2000}.Write); again != file {
		t.Error("the same seed gave other rows")
	}
}

func TestNMMAPSHasEveryLevelAtAnySize(t *testing.T) {
	for _, size := range []int{NMMAPSMinRows, 5000, 21 * NMMAPSDayRows, 50000} {
		rows := records(t, NMMAPS{Rows: int64(size)}.Write)
		if len(rows) != size {
			t.Fatalf("got %d rows, want %d", len(rows), size)
		}
		for j, want := range map[int]int{0: 108, 2: 7, 3: 3} {
			levels := map[string]bool{}
			for _, row := range rows {
				levels[row[j]] = true
			}
			if len(levels) != want {
				t.Errorf("%d rows: column %d has %d levels, want %d", size, j, len(levels), want)
			}
		}
	}
	if (NMMAPS{Rows: 100}).Write(context.Background(), io.Discard) == nil {
		t.Error("100 rows were accepted")
	}
}

func TestLaterDaysFollowTheTable(t *testing.T) {
	g := NMMAPS{Rows: int64(studyDays / 2 * NMMAPSDayRows)}
	rows := records(t, func(ctx context.Context, w io.Writer) error { return g.WriteLater(ctx, w, 1, 2) })
	if last := rows[len(rows)-1]; len(rows) != 2*NMMAPSDayRows || rows[0][1] != "4407" || last[0] != "city108" || last[1] != "4409" {
		t.Errorf("got %d rows from %v to %v", len(rows), rows[0], last)
	}
}

func TestWriteStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	if err := (Dense{}).Write(ctx, io.Discard); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func BenchmarkWrite(b *testing.B) {
	for name, write := range map[string]writeFunc{
		"paper": Paper{Rows: 1e5}.Write, "dense": Dense{Rows: 2e4}.Write, "nmmaps": NMMAPS{Rows: 1e5}.Write,
		"wide": Wide{Rows: 1e5}.Write, "survival": Survival{Rows: 1e5}.Write,
	} {
		b.Run(name, func(b *testing.B) {
			var out bytes.Buffer
			for b.Loop() {
				out.Reset()
				if err := write(context.Background(), &out); err != nil {
					b.Fatal(err)
				}
			}
			b.SetBytes(int64(out.Len()))
		})
	}
}

func TestAShuffledPanelHasTheSameRows(t *testing.T) {
	ordered, shuffled := strings.Fields(text(t, Panel{Rows: 3000}.Write)), strings.Fields(text(t, Panel{Rows: 3000, Shuffled: true}.Write))
	unmoved := 0
	for i := range ordered {
		if ordered[i] == shuffled[i] {
			unmoved++
		}
	}
	if slices.Sort(shuffled); unmoved > 10 || len(ordered) != 3001 || !slices.Equal(slices.Sorted(slices.Values(ordered)), shuffled) {
		t.Errorf("%d of %d lines stay in place, or some differ", unmoved, len(ordered))
	}
}
