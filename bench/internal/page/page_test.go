package page

import (
	"image/png"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestTableAlignsAndFormats(t *testing.T) {
	table := NewTable("γ₁", "Rows", "Note")
	table.Add(0.5, 1234567, "x")
	table.Add(math.NaN(), 99.96)
	const want = `| γ₁    | Rows      | Note |
| ----- | --------- | ---- |
| 0.500 | 1,234,567 | x    |
| –     | 100       |      |`
	if got := table.String(); got != want {
		t.Errorf("got\n%s", got)
	}
}

func TestMarkdownIsUnpaddedAndRepeatsNoLabel(t *testing.T) {
	table := NewTable("Data", "Rows")
	table.Add("a", 1)
	table.Add("a", 2)
	table.Add("a", 3)
	table.Add("b")
	if got := table.Markdown(); got != "| Data | Rows |\n|---|---|\n| a | 1 |\n| | 2 |\n| | 3 |\n| b | |" {
		t.Errorf("got\n%s", got)
	}
}

func TestSpliceKeepsEachResultWithItsMachine(t *testing.T) {
	page := func(machine, x, y, z string) string {
		return strings.Join([]string{
			"a\n<!-- machine -->", "Measured on " + machine + ", unless a table says otherwise.", "<!-- /machine -->\n<!-- x -->",
			x, "<!-- /x -->\nb\n<!-- y -->", y, "<!-- /y -->\n<!-- z -->", z, "<!-- /z -->\n",
		}, "\n\n")
	}
	path := filepath.Join(t.TempDir(), "page.md")
	if err := os.WriteFile(path, []byte(page("A, go1.26", "old", "old", "old")), 0o600); err != nil {
		t.Fatal(err)
	}
	if Splice(path, "w", "lost", "B") == nil {
		t.Error("a missing marker was accepted")
	}
	for _, step := range []struct{ name, machine, want string }{
		{"x", "A, go1.26", page("A, go1.26", "new", "old", "old")},
		{"x", "B", page("A, go1.26", "new\n\n<sub>Measured on B.</sub>", "old", "old")},
		{"y", "B", page("B", "new", "new", "old\n\n<sub>Measured on A, go1.26.</sub>")},
		{"z", "B", page("B", "new", "new", "new")},
	} {
		err := Splice(path, step.name, "new", step.machine)
		if got, _ := os.ReadFile(path); err != nil || string(got) != step.want {
			t.Fatalf("%s on %s gave error %v and\n%s", step.name, step.machine, err, got)
		}
	}
}

func TestDivergedSeriesStillPlot(t *testing.T) {
	x, gone := []float64{1, 10, 100}, []float64{math.Inf(1), math.NaN(), math.NaN()}
	panel := NewPanel("title", "x", "y")
	panel.Line("fine", 0, x, x)
	panel.Line("gone", 1, x, gone)
	panel.Band(1, x, gone, gone)
	Log(&panel.X, &panel.Y)
	path := filepath.Join(t.TempDir(), "plots", "figure.png")
	if err := (Figure{{panel}}).Save(path); err != nil {
		t.Fatal(err)
	}
	file, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = file.Close() }()
	if _, err := png.Decode(file); err != nil {
		t.Error(err)
	}
}
