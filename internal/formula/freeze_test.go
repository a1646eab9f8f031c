package formula

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
)

func TestPassesAreFewAndShared(t *testing.T) {
	table := newTable(t, 1000, goldenData(t)...)
	for spec, want := range map[*Spec]int64{
		{Formula: "y ~ x + a * b + flag + factor(bit) + m"}:                      0,
		{Formula: `y ~ scale(x) + cut(z, 3, labels = FALSE) + bs(m, knots = 5)`}: 0,
		{Formula: `Surv(z, bit) ~ relevel(a, "q") + poly(x, 2, raw = TRUE)`}:     0,
		{Formula: "y ~ x", Subset: "z > 0.5"}:                                    0,
		{Formula: "y ~ lone + m"}:                                                1,
		{Formula: "y ~ ns(x, 4) + bs(z, 5) + poly(m, 2) + factor(k)"}:            1,
		{Formula: "y ~ ns(scale(x), 4) + cut(z, 3)"}:                             1,
		{Formula: "y ~ cut(z, 3)", Subset: "x > 0"}:                              2,
	} {
		_, read, err := tryFreeze(*spec, table, Options{})
		if check(t, err); read != want*table.Rows() {
			t.Errorf("%v read %d rows, want %d passes", spec, read, want)
		}
	}
}

func TestAPassStopsOnceEveryPossibleLevelIsSeen(t *testing.T) {
	table := newTable(t, 64, numbers("k", generate(6400, func(i int) float64 { return float64(i % 5) })...))
	z, read, err := tryFreeze(Spec{Formula: "k ~ factor(k)"}, table, Options{})
	if check(t, err); read != 64 || z.P() != 5 {
		t.Errorf("read %d rows for %d coefficients", read, z.P())
	}
}

func TestKnotsDoNotDependOnMemory(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	table := newTable(t, 4096, numbers("x", generate(50_000, func(int) float64 { return rng.NormFloat64() })...))
	spec := Spec{Formula: "x ~ ns(x, df = 5) + bs(exp(x), df = 6)"}
	roomy, once, err := tryFreeze(spec, table, Options{})
	check(t, err)
	tight, more, err := tryFreeze(spec, table, Options{Memory: 256 << 10})
	check(t, err)
	if !reflect.DeepEqual(roomy.learned.facts, tight.learned.facts) || once != table.Rows() || more <= once {
		t.Errorf("%d rows gave %v, but %d gave %v", once, roomy.learned.facts, more, tight.learned.facts)
	}
}

func TestFreezeStopsWhenCancelled(t *testing.T) {
	f, err := Parse(Spec{Formula: "y ~ ns(x, 3)"})
	check(t, err)
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	if _, _, err := f.Freeze(ctx, newTable(t, 64, goldenData(t)...), Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestNotesOnLikelySlips(t *testing.T) {
	table := newTable(t, 64, goldenData(t)...)
	for spec, want := range map[*Spec]string{
		{Formula: "y ~ x^2"}:                        "write I(x^2)",
		{Formula: "y ~ x + y"}:                      "also on the right side",
		{Formula: "y ~ x + m - m"}:                  "its 20 missing rows are left out",
		{Formula: "y ~ bs(x, df = 2)"}:              "taken as 3",
		{Formula: "y ~ x", Subset: `gm != "North"`}: `never "North"; did you mean "north"?`,
	} {
		var notes []string
		_, _, err := tryFreeze(*spec, table, Options{Note: func(note string) { notes = append(notes, note) }})
		if check(t, err); len(notes) != 1 || !strings.Contains(notes[0], want) {
			t.Errorf("%v: notes %q, want %q", spec, notes, want)
		}
	}
}

func TestFrozenDescribesItself(t *testing.T) {
	spec := Spec{Formula: "b ~ a * ns(x, 2) + offset(z) + cluster(k)", Subset: "m > 1", Weights: "net sales"}
	z := throughJSON(t, freeze(t, spec, newTable(t, 64, goldenData(t)...)))
	equal(t, "terms", z.Terms(), Term{"(Intercept)", 0, 1, false, false, false}, Term{"a", 1, 2, true, false, false},
		Term{"ns(x, 2)", 3, 2, false, true, false}, Term{"a:ns(x, 2)", 5, 4, true, true, false})
	equal(t, "columns", z.Columns(), "x", "z", "m", "k", "a", "b", "net sales")
	if got := fmt.Sprint(z.Inputs(Coverage{})); got != "map[a:text x:number z:number]" {
		t.Errorf("inputs: %s", got)
	}
	if r := z.Response(); r.Label != "b" || r.Kind != Binary || !slices.Equal(r.Levels, []string{"V", "u"}) {
		t.Errorf("response: %v", r)
	}
	if !reflect.DeepEqual(z.Spec(), spec) || z.Cluster() != "k" || !z.Intercept() {
		t.Errorf("spec %v, cluster %q", z.Spec(), z.Cluster())
	}
}

func TestJSONIsExact(t *testing.T) {
	data := goldenData(t)
	data = append(data, texts("bytes", generate(150, func(i int) string { return []string{"\xff", "\xfe", "é"}[i%3] })...))
	table := newTable(t, 64, data...)
	z := freeze(t, Spec{Formula: "y ~ bytes + poly(x, 4) + ns(log(z), 5) + scale(m)"}, table)
	read := throughJSON(t, z)
	equal(t, "names", names(read), names(z)...)
	if !reflect.DeepEqual(expand(t, z.FitSource, table).x, expand(t, read.FitSource, table).x) {
		t.Error("the saved formula codes rows differently")
	}
}

func TestDamagedJSONIsRefused(t *testing.T) {
	data, err := json.Marshal(freeze(t, Spec{Formula: "y ~ a + ns(x, 3)"}, newTable(t, 64, goldenData(t)...)))
	check(t, err)
	for old, damaged := range map[string]string{
		`"q"`: `"p"`, `"levels"`: `"gone"`, `"learned_numbers"`: `"gone"`, `"name":"x"`: `"name":"w"`, `y ~ a`: `y ~ ~`, `"y ~ a + `: `"y ~ `,
	} {
		wantError(t, json.Unmarshal([]byte(strings.Replace(string(data), old, damaged, 1)), new(Frozen)), false, "the saved formula is not valid")
	}
}

func TestManyColumnsAndManyFeatures(t *testing.T) {
	columns := generate(10_000, func(j int) column { return numbers(fmt.Sprint("x", j), float64(j), 0.5) })
	table := newTable(t, 64, append(columns, features("f", map[int32]float64{1: 1}, map[int32]float64{1_000_000: 2}))...)
	written := "x0 ~ " + strings.Join(generate(9999, func(j int) string { return fmt.Sprint("x", j+1) }), " + ")
	for _, formula := range []string{"x0 ~ . - f", written} {
		z := freeze(t, Spec{Formula: formula}, table)
		equal(t, "last column", expand(t, z.FitSource, table).x[9999], 9999, 0.5)
	}
	z := freeze(t, Spec{Formula: "x0 ~ f"}, table)
	data, err := json.Marshal(z)
	if check(t, err); len(data) > 300 || z.Name(z.P()-1) != "f1000000" {
		t.Errorf("%d bytes, last name %q", len(data), z.Name(z.P()-1))
	}
}

func TestCurvesAgreeWithTheDesign(t *testing.T) {
	x := generate(33, func(i int) float64 { return float64(i / 3) })
	table := newTable(t, 64, numbers("y", x...), numbers("x", x...), texts("g", generate(33, func(i int) string { return "abc"[i%3:][:1] })...))
	z := freeze(t, Spec{Formula: "y ~ poly(x, 2) + g:ns(x, 3) + bs(x, 4):y"}, table)
	design, curves := expand(t, z.FitSource, table).x, z.Curves(11)
	equal(t, "curves", generate(len(curves), func(k int) string { return curves[k].Term + " " + curves[k].Variable + " " + curves[k].Level }),
		"poly(x, 2) x ", "g:ns(x, 3) x ga", "g:ns(x, 3) x gb", "g:ns(x, 3) x gc")
	for k, curve := range curves {
		for i, row := range curve.Basis {
			for m, j := range curve.Coefficients {
				if want := design[j][3*i+max(k-1, 0)]; math.Abs(row[m]-want) > 1e-12 || math.Abs(curve.X[i]-float64(i)) > 1e-12 {
					t.Errorf("%s at %v is %v, want %v", z.Name(j), curve.X[i], row[m], want)
				}
			}
		}
	}
}
