package ingest

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"strconv"
	"strings"
	"testing"
	"testing/iotest"

	"bigfit/colstore"
	"bigfit/internal/store"
)

// longRun is more rows than any one block holds.
var longRun = store.BlockRows(2) + 2000

// table returns a CSV of a row number and one cell a row.
func table(rows int, cell func(i int) string) string {
	var out strings.Builder
	out.WriteString("n,v\n")
	for i := range rows {
		out.WriteString(strconv.Itoa(i) + "," + cell(i) + "\n")
	}
	return out.String()
}

func cycle(spellings ...string) func(int) string {
	return func(i int) string { return spellings[i%len(spellings)] }
}

func TestLateTextKeepsEverySpelling(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for name, cell := range map[string]func(int) string{
		"integers":       cycle("1", "-0", "123456789012", "NA"),
		"fixed":          cycle("1.50", "-0.00", "NA", "12.25"),
		"shortest":       cycle("1.5", "2", "-0.125"),
		"padded":         cycle("1.50", "2", "-0.1", "123456789.10"),
		"odd":            cycle("1e3", "NaN", ".", "+4", ".5", "Inf", "1.50", "NA", "0.1000000000000000055511"),
		"codes":          cycle("7", "007"),
		"placeholders":   cycle("NULL", "NA"),
		"grouped":        cycle(`"1,234.50"`, "7"),
		"logical":        cycle("T", "false", "NA", "N/A"),
		"dates":          cycle("1/2/2024", "01/02/2024", "3 Feb 2024 10:00"),
		"full precision": func(int) string { return strconv.FormatFloat(rng.NormFloat64()*100, 'f', 12+rng.IntN(5), 64) },
	} {
		t.Run(name, func(t *testing.T) {
			w, text := newWorkspace(t), table(longRun, cell)+"0,K40\n"
			if _, err := w.runPaths(Options{Stdin: strings.NewReader(text)}, "-"); err != nil {
				t.Fatal(err)
			}
			w.expect(text, "number text")
		})
	}
}

func TestLateChanges(t *testing.T) {
	for name, c := range map[string]struct{ early, late, wantEarly, wantLate, kind string }{
		"fractions":     {"3", "0.25", "3", "0.25", "number"},
		"quotes":        {"a", "\"b\n1,\"\"c\"\"\"", "a", "\"b\n1,\"\"c\"\"\"", "text"},
		"month first":   {"01/02/2024", "01/13/2024", "2024-01-02", "2024-01-13", "date"},
		"times":         {"2024-01-02", "2024-01-02 10:00", "2024-01-02T00:00:00Z", "2024-01-02T10:00:00Z", "timestamp"},
		"decimal comma": {`"1,234"`, `"1,5"`, "1.234", "1.5", "number"},
		"thousands":     {"1.234", `"1.234,5"`, "1234", "1234.5", "number"},
		"after gaps":    {"", "a", "NA", "a", "text"},
		"true at last":  {"F", "T", "FALSE", "TRUE", "logical"},
		"windows-1252":  {"a", "\x80\xe9", "a", "€é", "text"},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorkspace(t)
			w.mustRun(Options{}, table(longRun, cycle(c.early))+"0,"+c.late+"\n")
			w.expect(table(longRun, cycle(c.wantEarly))+"0,"+c.wantLate+"\n", "number "+c.kind)
		})
	}
}

func TestStrayWordIsRecordedWithItsTrueLine(t *testing.T) {
	text := "n,v\n\"two\nlines\",1\n\n" + table(longRun, cycle("1.5"))[4:] + "0,NULL\n0,offline\n0,other\n"
	w := newWorkspace(t)
	w.mustRun(Options{}, text)
	w.read(func(table *colstore.Table) {
		stats := table.Columns()[1].Stats
		if stats.NumberLike != int64(longRun+2) || stats.Stray == nil || stats.Stray.Value != "offline" || stats.Stray.Line != int64(longRun+6) {
			t.Errorf("%d like numbers, stray %+v", stats.NumberLike, stats.Stray)
		}
	})
	w.mustRun(Options{Overwrite: true, Types: types("v", "text")}, text)
	w.mustRun(Options{Append: true}, "n,v\na,1\na,2\na,x\n")
	w.read(func(table *colstore.Table) {
		if stats := table.Columns()[1].Stats; stats.NumberLike != 0 || stats.Stray != nil {
			t.Errorf("declared text has %d like numbers, stray %+v", stats.NumberLike, stats.Stray)
		}
	})
}

func TestThreadsAndReadSizesChangeNothing(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	text := table(3*longRun, func(i int) string {
		if i > longRun && rng.IntN(1000) == 0 {
			return "\"a\r\n1,b\""
		}
		return strconv.Itoa(rng.IntN(500))
	})
	var first colstore.Mark
	for _, threads := range []int{1, 2, 7} {
		w := newWorkspace(t)
		stdin := io.Reader(strings.NewReader(text))
		if threads == 2 {
			stdin = iotest.HalfReader(stdin)
		}
		if _, err := w.runPaths(Options{Threads: threads, Stdin: stdin}, "-"); err != nil {
			t.Fatal(err)
		}
		w.expect(text, "number text")
		w.read(func(table *colstore.Table) {
			if threads == 1 {
				first = table.Mark()
			} else if table.Mark() != first {
				t.Errorf("%d threads give %v, one gives %v", threads, table.Mark(), first)
			}
		})
	}
}

func TestEarliestErrorWinsOnAnyThreads(t *testing.T) {
	text := table(3*longRun, func(i int) string {
		if i >= longRun {
			return "1,2"
		}
		return "1"
	})
	_, err := newWorkspace(t).run(Options{Threads: 6}, text)
	mention(t, err, fmt.Sprintf("in1.csv:%d:", longRun+2))
}

func TestWideTableAndLongLines(t *testing.T) {
	var wide strings.Builder
	for row := range 70 {
		for c := range 3001 {
			if row == 0 {
				wide.WriteString("x")
			}
			wide.WriteString(strconv.Itoa(c*(row+1)) + ",\n"[c/3000:][:1])
		}
	}
	growing := table(60_004, func(i int) string { return strings.Repeat("x", 1+i/60_000*(2<<20)) })
	for _, text := range []string{wide.String(), growing} {
		w := newWorkspace(t)
		w.mustRun(Options{}, text)
		w.expect(text, "")
	}
}

func TestSeveralFiles(t *testing.T) {
	w := newWorkspace(t)
	first := "y,d,c\n1.5,01/02/2024,10\n"
	result := w.mustRun(Options{}, first, "y,d,c\n", gzipped(first), "c;d;y\r\nK4;13.02.2024;2,5\r\n")
	w.expect("y,d,c\n1.5,2024-02-01,10\n2.5,2024-02-13,K4\n", "number date text")
	if mention(t, w.notes, "no rows|--allow-duplicate"); len(result.Skipped) != 2 || result.Rows != 2 || result.Columns != 3 {
		t.Errorf("%+v", result)
	}
}

func TestAppend(t *testing.T) {
	w := newWorkspace(t)
	w.mustRun(Options{}, ",y,g,d,e,e\nr1,1,K4,31/01/2024,,x\n")
	result := w.mustRun(Options{Append: true}, "e;d;g;e;y\nTRUE;01/02/2024;1.0;z;2,5\n")
	w.expect(",y,g,d,e,e\nr1,1,K4,2024-01-31,NA,x\nNA,2.5,1.0,2024-02-01,TRUE,z\n", "text number text date logical text")
	if info, _ := os.Stat(w.store); result.Rows != 1 || result.TotalRows != 2 || result.Bytes != info.Size() {
		t.Errorf("%+v", result)
	}
}

func TestAppendThatAddsNothingChangesNothing(t *testing.T) {
	const first = "y,g,d\n1,a,2024-01-31\n"
	w := newWorkspace(t)
	w.mustRun(Options{}, first)
	before, _ := os.ReadFile(w.store)
	for text, message := range map[string]string{
		"y,g\n1,a\n":                      `lacks "d"`,
		"y,g,d,z\n1,a,,2\n":               `also has "z"`,
		"y,g,d\n1,a,\nx,a,\n":             `:3:|"y"|"x"|not a number`,
		"y,g,d\n007,a,\n":                 `"y"|--type`,
		"y,g,d\n1,2.5,\n":                 `"g"|only numbers`,
		"y,g,d\n1,a,2024-01-31 10:00\n":   `"d"|timestamp`,
		"y,g,d\n1,a,01/02/2024\n":         "--date-order",
		"1 1:2\n":                         `lacks "y"`,
		"":                                "is empty",
		"y,g,d\n":                         "adds nothing",
		zstded(first):                     "skipped|--allow-duplicate",
		"d,g,y\n2024-01-31,a,1\n\"open\n": "never closed",
	} {
		result, err := w.runPaths(Options{Append: true, Stdin: strings.NewReader(text)}, "-")
		if err == nil && (result.TotalRows != 1 || len(result.Skipped) != 1) {
			t.Errorf("%q: %+v", text, result)
		}
		mention(t, fmt.Sprint(err, w.notes), message)
		if after, _ := os.ReadFile(w.store); string(after) != string(before) {
			t.Fatalf("%q changed the store", text)
		}
	}
	if result := w.mustRun(Options{Append: true, AllowDuplicate: true}, first); result.TotalRows != 2 {
		t.Errorf("%+v", result)
	}
}

func TestAppendTellsAGrownFileFromADuplicate(t *testing.T) {
	w, text := newWorkspace(t), table(longRun, cycle("1"))
	w.mustRun(Options{}, text)
	grown := text + "0,2\n"
	result, err := w.runPaths(Options{Append: true, Stdin: strings.NewReader(gzipped(grown))}, "-", w.file(grown), w.file(grown+"0,3\n"))
	if err != nil || result.Rows != int64(2*longRun+3) || len(result.Skipped) != 1 {
		t.Errorf("%+v, %v", result, err)
	}
}

func TestCancelEndsAWaitForInput(t *testing.T) {
	w := newWorkspace(t)
	stalled, feed := io.Pipe()
	defer func() { _ = feed.Close() }()
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	_, err := Run(ctx, []string{"-"}, w.store, Options{
		Threads: 2, Stdin: io.MultiReader(strings.NewReader(table(longRun, cycle("1"))), stalled),
		Progress: func(string, int64, int64, bool) { cancel() },
	})
	if left, _ := os.ReadDir(w.dir); !errors.Is(err, context.Canceled) || len(left) > 0 {
		t.Errorf("%v, leaving %v", err, left)
	}
}

func TestReadErrorIsNotTakenForTheEnd(t *testing.T) {
	stdin := io.MultiReader(strings.NewReader(table(longRun, cycle("1"))), iotest.ErrReader(io.ErrUnexpectedEOF))
	if _, err := newWorkspace(t).runPaths(Options{Stdin: stdin}, "-"); !errors.Is(err, io.ErrUnexpectedEOF) {
		t.Errorf("got %v", err)
	}
}

func TestKeptNAOutlivesALateChangeToText(t *testing.T) {
	for _, value := range []string{"1.5", "TRUE", "2024-01-31 10:00:00"} {
		w := newWorkspace(t)
		w.mustRun(Options{KeepNA: new(true)}, table(longRun, cycle(value, "NA", ""))+"0,word\n")
		w.read(func(table *colstore.Table) {
			if got := table.Columns()[1].Stats.Missing; got != int64(longRun/3) {
				t.Errorf("among %s, %d are missing, want %d", value, got, longRun/3)
			}
		})
	}
}
