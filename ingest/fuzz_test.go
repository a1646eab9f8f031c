package ingest

import (
	"maps"
	"strings"
	"testing"

	"bigfit/colstore"
)

// checkRoundTrip ingests text and, if that is accepted, checks that the export
// gives the same table again.
func checkRoundTrip(t *testing.T, text, format string) {
	w := newWorkspace(t)
	if _, err := w.runPaths(Options{Format: format, Threads: 1, Stdin: strings.NewReader(text)}, "-"); err != nil {
		if strings.Contains(err.Error(), "scratch") {
			t.Fatal(err)
		}
		return
	}
	exported, kinds := w.csv()
	zero, declared, clash := 0, map[string]string{}, false
	w.read(func(table *colstore.Table) {
		for _, column := range table.Columns() {
			clash = clash || declared[column.Name] != "" || strings.TrimSpace(column.Name) != column.Name
			declared[column.Name] = column.Kind.String()
		}
	})
	// Kinds are declared by name, and a first name may pass for something else.
	if lower := strings.ToLower(exported); clash || exported[0] < '#' || exported[0] > '~' || strings.HasPrefix(lower, "sep=") || strings.Contains(exported, "\x00") {
		return
	}
	if header, rows, _ := strings.Cut(exported, "\n"); strings.Contains(rows, header+"\n") {
		return // a row that spells the header is left out
	}
	maps.DeleteFunc(declared, func(_, kind string) bool { return kind != "text" })
	w.mustRun(Options{Overwrite: true, Threads: 1, Types: declared, Format: "csv", Delimiter: ",", Skip: &zero}, exported)
	w.expect(exported, kinds)
}

func FuzzCSV(f *testing.F) {
	for _, seed := range []string{
		plain, replaced(",", ";", ".", ","), "sep=|\nTitle\n\na|b|\n\"x\"\"\r\"|1e3|\n007|NaN|\n",
		"  x   y\n--- ---\n1.5 \"a  b\"\n  2   c\n", "x,y\n1,2\nx,y\n3,4\nTotal,6\n",
		"y x\n\"1\" 2 31/01/24\n\"2\" 3 \"1/2/24 1:00 PM\"\n", "a,b\n\"1,234\",T\n1.5,F\n\xe9,.\n",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) { checkRoundTrip(t, text, "csv") })
}

func FuzzLIBSVM(f *testing.F) {
	f.Add("+1 qid:2 3:1 1:0.5 # c\r\n-1 0:1e-9\n")
	f.Fuzz(func(t *testing.T, text string) { checkRoundTrip(t, text, "libsvm") })
}

// checkWhole ingests content and, if that is accepted, checks that the store is sound and has the rows reported.
func checkWhole(t *testing.T, content string, opt Options) {
	w := newWorkspace(t)
	result, err := w.run(opt, content)
	if err != nil {
		return
	}
	w.read(func(table *colstore.Table) {
		if faults, err := colstore.Verify(t.Context(), w.store, nil); table.Rows() != result.Rows || faults != nil || err != nil {
			t.Errorf("%d rows were reported and %d stored; %v, %v", result.Rows, table.Rows(), faults, err)
		}
	})
}

func FuzzParquet(f *testing.F) {
	f.Add(everyKindFile(f))
	f.Fuzz(func(t *testing.T, content string) { checkWhole(t, content, Options{Format: "parquet"}) })
}

func FuzzWorkbook(f *testing.F) {
	f.Add(testStrings, testSheet)
	f.Fuzz(func(t *testing.T, shared, sheet string) {
		checkWhole(t, workbookOf("", shared, `name="S"`, sheet), Options{})
	})
}

func FuzzArchive(f *testing.F) {
	for _, seed := range []string{zipped("k=1/a.csv", plain), tarred("k=%20/a.csv", plain, "b.zip", zipped("k=2/b.csv", plain)), gzipped(plain) + "\x00"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, content string) { checkWhole(t, content, Options{Evolve: true}) })
}
