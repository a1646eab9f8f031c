package page

import (
	"image/png"
	"math"
	"os"
	"path/filepath"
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

func TestSpliceChangesOnlyItsOwnPlace(t *testing.T) {
	path := filepath.Join(t.TempDir(), "page.md")
	if err := os.WriteFile(path, []byte("a\n<!-- x -->\nold\n<!-- /x -->\n<!-- y -->\nkept\n<!-- /y -->\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	if err := Splice(path, "x", "new"); err != nil {
		t.Fatal(err)
	}
	if Splice(path, "z", "lost") == nil {
		t.Error("a missing marker was accepted")
	}
	if got, _ := os.ReadFile(path); string(got) != "a\n<!-- x -->\n\nnew\n\n<!-- /x -->\n<!-- y -->\nkept\n<!-- /y -->\n" {
		t.Errorf("got %q", got)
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
