package formula

import (
	"encoding/json"
	"math"
	"os"
	"testing"
)

// goldenCase is R's design for one formula, made by testdata/make-golden.R.
type goldenCase struct {
	Spec
	Rows   int
	Names  []string
	X      [][2]float64
	Y      [2]float64
	Offset [2]float64 `json:"offset"` // hides the Spec's
}

func goldenCases(t testing.TB) (cases []goldenCase) {
	data, err := os.ReadFile("testdata/golden.json")
	check(t, err)
	check(t, json.Unmarshal(data, &cases))
	return cases
}

func checkDigest(t *testing.T, what string, values []float64, want [2]float64) {
	t.Helper()
	var got [2]float64
	for i, x := range values {
		got[0] += x * math.Sin(float64(i+1))
		got[1] += math.Abs(x) * (2 + math.Cos(float64(i+1)))
	}
	if !(math.Abs(got[0]-want[0])+math.Abs(got[1]-want[1]) <= 1e-9*want[1]+1e-13) {
		t.Errorf("%s has digest %v, but in R %v", what, got, want)
	}
}

func TestDesignsMatchR(t *testing.T) {
	data := goldenData(t)
	blocks, whole := newTable(t, 41, data...), newTable(t, 1000, data...)
	for _, c := range goldenCases(t) {
		t.Run(c.Formula, func(t *testing.T) {
			z := throughJSON(t, freeze(t, c.Spec, blocks))
			if equal(t, "names", names(z), c.Names...); t.Failed() {
				return
			}
			for _, e := range []*expansion{expand(t, z.FitSource, blocks), expand(t, z.FitSource, whole)} {
				if left := e.LeftOut; len(e.rows) != c.Rows || int64(c.Rows)+left.Subset+left.Missing != whole.Rows() {
					t.Fatalf("%d rows used and %+v left out, but R uses %d", len(e.rows), left, c.Rows)
				}
				for j, want := range c.X {
					checkDigest(t, c.Names[j], e.x[j], want)
				}
				for i, event := range e.Event {
					e.Y[i] += 10 * event
				}
				checkDigest(t, "the outcome", e.Y, c.Y)
				checkDigest(t, "the offset", e.Offset, c.Offset)
			}
		})
	}
}
