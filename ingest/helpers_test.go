package ingest

import (
	"context"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"bigfit/colstore"
	"bigfit/internal/store/export"
)

// A workspace is a folder with one store in it.
type workspace struct {
	t     *testing.T
	dir   string
	store string
	files int
	notes string
}

func newWorkspace(t *testing.T) *workspace {
	dir := t.TempDir()
	return &workspace{t: t, dir: dir, store: filepath.Join(dir, "store")}
}

// file writes content as in1.csv, in2.csv and so on.
func (w *workspace) file(content string) string {
	w.files++
	path := filepath.Join(w.dir, "in"+strconv.Itoa(w.files)+".csv")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		w.t.Fatal(err)
	}
	return path
}

func (w *workspace) run(opt Options, contents ...string) (Result, error) {
	paths := make([]string, len(contents))
	for i, content := range contents {
		paths[i] = w.file(content)
	}
	return w.runPaths(opt, paths...)
}

func (w *workspace) runPaths(opt Options, paths ...string) (Result, error) {
	w.notes = ""
	opt.Note = func(note string) { w.notes += note + "\n" }
	return Run(context.Background(), paths, w.store, opt)
}

func (w *workspace) mustRun(opt Options, contents ...string) Result {
	w.t.Helper()
	result, err := w.run(opt, contents...)
	if err != nil {
		w.t.Fatal(err)
	}
	return result
}

func (w *workspace) read(use func(*colstore.Table)) {
	w.t.Helper()
	table, err := colstore.Open(w.store)
	if err != nil {
		w.t.Fatal(err)
	}
	defer func() { _ = table.Close() }()
	use(table)
}

// csv returns the store as raw CSV, and the kinds of its columns.
func (w *workspace) csv() (text, kinds string) {
	w.t.Helper()
	var out strings.Builder
	w.read(func(table *colstore.Table) {
		for _, column := range table.Columns() {
			kinds += " " + column.Kind.String()
		}
		if err := export.CSV(context.Background(), &out, table, export.Options{Raw: true}); err != nil {
			w.t.Fatal(err)
		}
	})
	return out.String(), strings.TrimSpace(kinds)
}

func (w *workspace) expect(wantCSV, wantKinds string) {
	w.t.Helper()
	got, kinds := w.csv()
	if kinds != wantKinds && wantKinds != "" {
		w.t.Errorf("kinds are %q, want %q", kinds, wantKinds)
	}
	if got == wantCSV {
		return
	}
	gotLines, wantLines := strings.Split(got+"(end)", "\n"), strings.Split(wantCSV+"(end)", "\n")
	for i := range min(len(gotLines), len(wantLines)) {
		if gotLines[i] != wantLines[i] {
			w.t.Errorf("line %d is %.200q, want %.200q", i+1, gotLines[i], wantLines[i])
			return
		}
	}
}

// mention fails unless text holds each of the parts, which | separates.
func mention(t *testing.T, text any, parts string) {
	t.Helper()
	s, _ := text.(string)
	if err, ok := text.(error); ok {
		s = err.Error()
	}
	for part := range strings.SplitSeq(parts, "|") {
		if !strings.Contains(s, part) {
			t.Errorf("%.600q does not mention %q", s, part)
		}
	}
}

func types(name, kind string) map[string]string { return map[string]string{name: kind} }
