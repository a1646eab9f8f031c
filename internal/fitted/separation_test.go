package fitted_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"bigfit/colstore"
	"bigfit/engine"
	"bigfit/internal/fitted/compare"
	"bigfit/internal/fitted/fittedtest"
	"bigfit/internal/formula"
)

// separatedTable has no events where k is k2, nor in as many other rows where other is 1.
// Where dose is not 0, its sign gives the binary outcome.
func separatedTable(t *testing.T) *colstore.Table {
	r, csv := rand.New(rand.NewPCG(3, 1)), []byte("count,binary,x,o,k,other,dose,a,b\n")
	for i := range 6000 {
		x, k, other, dose := r.NormFloat64(), r.IntN(2), 0, 0
		count, binary := math.Floor(8*math.Exp(0.3*x)*r.ExpFloat64()), r.IntN(2)
		if i < 1200 { // so that every level has both outcomes
			count, binary = count+1, i/600
		}
		switch {
		case i < 1200:
		case i%50 == 0:
			count, k = 0, 2
		case i%50 == 1:
			count, other = 0, 1
		case i%50 < 4:
			binary, dose = i%2, (2*(i%2)-1)*(1+r.IntN(2))
		}
		a, b := i%600, i%600%504
		if i >= 1200 {
			a, b = r.IntN(600), r.IntN(504)
		}
		csv = fmt.Appendf(csv, "%.0f,%d,%.3f,%.2f,k%d,%d,%d,w%03d,f%03d\n", count, binary, x, r.Float64(), k, other, dose, a, b)
	}
	return fittedtest.Table(t, csv)
}

func TestRowsThatARegressorSeparatesGetTheirLimitBesideAbsorbedEffects(t *testing.T) {
	table := separatedTable(t)
	for _, c := range []struct {
		formula string
		family  engine.Family
	}{
		{"count ~ x + k", engine.Poisson},
		{"count ~ x + ordered(k) + I(1 - other)", engine.Poisson},
		{"count ~ x + k", engine.NegativeBinomial},
		{"binary ~ x + dose", engine.Binomial},
	} {
		options := engine.Options{Family: c.family, Separated: engine.DropSeparated}
		want := predictions(t, fitSpec(t, table, formula.Spec{Formula: c.formula}, options), table)
		for factors, memory := range map[string]int64{" | a + b": 0, " + a + b": tight} {
			options.Memory = memory
			m := fitSpec(t, table, formula.Spec{Formula: c.formula + factors}, options)
			if m.Effects() == nil && !strings.Contains(strings.Join(m.Notes, " "), "were absorbed") || m.Result.LeftOut.Separated == 0 {
				t.Fatalf("%s%s left out %+v, with the notes %q", c.formula, factors, m.Result.LeftOut, m.Notes)
			}
			for i, row := range predictions(t, reloaded(t, m), table) {
				if row.Separated != want[i].Separated || row.Separated && row.Value != want[i].Value {
					t.Fatalf("%s%s: row %d is predicted as %+v, want %+v", c.formula, factors, i+1, row, want[i])
				}
			}
		}
	}
}

func TestModelsThatDropTheSameRowsCanBeCompared(t *testing.T) {
	table := separatedTable(t)
	entry := func(text string, family engine.Family) compare.Entry {
		return compare.Entry{Name: text, Model: fittedtest.Fit(t, table, text, engine.Options{Family: family, Separated: engine.DropSeparated})}
	}
	counts, dispersed := entry("count ~ k", engine.Poisson), entry("count ~ k", engine.NegativeBinomial)
	for _, c := range []struct {
		a, b              compare.Entry
		refused, doubtful bool
	}{
		{a: dispersed, b: entry("count ~ k + x", engine.NegativeBinomial)},
		{a: counts, b: dispersed},
		{a: counts, b: entry("count ~ k + offset(o)", engine.Poisson)},
		{a: counts, b: entry("count ~ 0 + k", engine.Poisson)},
		{a: counts, b: entry("count ~ other", engine.NegativeBinomial), doubtful: true},
		{a: entry("count ~ k + offset(o)", engine.Poisson), b: entry("count ~ other + offset(o)", engine.Poisson), refused: true},
	} {
		got, err := compare.Models([]compare.Entry{c.a, c.b}, compare.Options{})
		doubtful := err == nil && slices.ContainsFunc(got.Warnings, func(w string) bool { return strings.Contains(w, "not known to be the same rows") })
		if (err != nil) != c.refused || doubtful != c.doubtful {
			t.Errorf("%s beside %s (%s) gives %+v and %v", c.a.Name, c.b.Name, c.b.Options.Family, got, err)
		}
	}
}
