package formula

import (
	"encoding/json"
	"slices"
	"testing"

	"bigfit/engine/design"
)

func fuzzTable(f *testing.F) *Table {
	rows := generate(150, func(i int) map[int32]float64 { return map[int32]float64{int32(i % 3): 2} })
	return newTable(f, 100, append(goldenData(f), features("f", rows...))...)
}

// exercise uses a frozen formula in every way. Errors are fine; broken batches are not.
func exercise(t *testing.T, z *Frozen, table *Table) {
	const mostCoefficients = 2000
	if z.P() > 0 && z.Name(z.P()-1) == "" {
		t.Error("a coefficient has no name")
	}
	if z.P() > mostCoefficients {
		return
	}
	z.Curves(3)
	for _, open := range []func(*Table) (design.Source, error){z.FitSource, predicting(z)} {
		if src, err := open(table); err == nil {
			if e, err := tryExpand(t, src); err == nil && !allFinite(slices.Concat(e.Y, e.Weight, e.Offset)) {
				t.Error("an outcome, a weight or an offset is not finite")
			}
		}
	}
}

func FuzzFormula(f *testing.F) {
	for _, c := range goldenCases(f) {
		f.Add(c.Formula, c.Subset, "")
	}
	f.Add("y ~ f * a", "x > 0", "z")
	f.Add(`y ~ Lag(x, 0:2, a):b + runMean(z, 1:2) + crossbasis(x, 3, list(df = 2), list(fun = "poly")) + harmonic(z, 1, 7)`, "Lag(z, 1) > 0", "")
	f.Add("y ~ i(a, x, ref = TRUE) + i(b, i.bit) | a^b[x, z] + f[[z]] + x", "", "")
	f.Add(`y ~ s(x, k = 4, by = a) + ti(x, z, k = 4, bs = c("cc", "ps")) + (1 | a/b) + (0 + x | bit)`, "", "")
	table := fuzzTable(f)
	f.Fuzz(func(t *testing.T, formula, subset, weights string) {
		if z, _, err := tryFreeze(Spec{Formula: formula, Subset: subset, Weights: weights}, table, Options{}); err == nil {
			exercise(t, throughJSON(t, z), table)
		}
	})
}

func FuzzSavedFormula(f *testing.F) {
	table := fuzzTable(f)
	for _, formula := range []string{
		`b ~ a:ns(x, 3) + poly(z, 2) + f`, `Surv(z, bit) ~ cut(x, 3) + interaction(a, b) + relevel(gm, 2)`,
		`y ~ s(x, k = 3, by = a) + (z || b)`, `y ~ te(x, z, k = 4, bs = c("cc", "ps"))`, `y ~ s(x, z, k = 5) + s(a, bs = "re")`,
		`y ~ ns(Lag(x, 1, a), 2) + crossbasis(z, 3, list(df = 2), list(knots = logknots(3, 1)))`,
	} {
		data, err := json.Marshal(freeze(f, Spec{Formula: formula}, table))
		check(f, err)
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if z := new(Frozen); z.UnmarshalJSON(data) == nil {
			exercise(t, z, table)
		}
	})
}
