package formula

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"bigfit/engine/design"
	"bigfit/sparse"
)

func TestEachTermGetsItsCheapestForm(t *testing.T) {
	table := newTable(t, 64, goldenData(t)...)
	src, err := freeze(t, Spec{Formula: "y ~ x + bit + flag + rare + a + poly(z, 2) + ns(x, 20) + a:b + z:flag + a:z"}, table).FitSource(table)
	check(t, err)
	want := sparse.Layout{P: 36, Intercept: true, Dense: []int{0, 1, 7, 8}, Bits: []int{2, 3}, Factors: 2, Sparse: true}
	// The terms in a alone make a block for each of its levels.
	want.Groups = slices.Repeat([]int32{-1}, want.P)
	copy(want.Groups[5:], []int32{1, 2})
	copy(want.Groups[29:], []int32{0, 1, 2, -1, -1, 1, 2})
	if !reflect.DeepEqual(*src.Layout(), want) {
		t.Errorf("got %+v, want %+v", *src.Layout(), want)
	}
}

func TestReadsInAnyOrderAgreeAndAllocateNothing(t *testing.T) {
	table := newTable(t, 128, goldenData(t)...)
	z := freeze(t, Spec{
		Formula: `Surv(z, bit) ~ holey + rare + gm:ns(x, 9) + I(x^2) + factor(k):m + ifelse(flag, "no", b) + strata(a, k)`,
		Subset:  "z > 0.1", Weights: "big", Cluster: "lone",
	}, table)
	all := expand(t, z.FitSource, table)
	src, err := z.FitSource(table)
	check(t, err)
	for _, r := range []design.Reader{src.NewReader(), src.NewReader()} {
		for _, run := range [][3]int{{1, 0, 22}, {0, 64, 128}, {0, 0, 0}, {0, 0, 1}, {1, 0, 5}, {0, 0, 128}} {
			b, err := r.Read(run[0], run[1], run[2])
			check(t, err)
			first, _ := slices.BinarySearch(all.rows, b.First)
			for j, values := range plainColumns(t, &b.X) {
				equal(t, z.Name(j), values, all.x[j][first:first+b.X.N]...)
			}
		}
		if allocations := testing.AllocsPerRun(5, func() { _, err = r.Read(0, 0, 128) }); allocations > 0 || err != nil {
			t.Errorf("%v allocations a read, error %v", allocations, err)
		}
		r.Close()
		r.Close()
	}
}

func TestTrialsAndWeights(t *testing.T) {
	table := newTable(t, 64, numbers("s", 1, 0, 3, 2, 1), numbers("f", 3, 0, 0, 2, 1), numbers("w", 2, 1, 0.5, 0, na))
	e := expand(t, freeze(t, Spec{Formula: "cbind(s, f) ~ 1", Weights: "w"}, table).FitSource, table)
	equal(t, "Y", e.Y, 0.25, 1)
	equal(t, "Trials", e.Trials, 4, 3)
	equal(t, "Weight", e.Weight, 8, 1.5)
	if want := (design.LeftOut{Missing: 1, ZeroWeight: 2}); e.LeftOut != want {
		t.Errorf("left out %+v", e.LeftOut)
	}
}

func TestZeroWeightRowsStillGiveLevels(t *testing.T) {
	table := newTable(t, 64, numbers("y", 1, 2, 3, na), numbers("w", 0, 1, 1, 1), texts("g", "a", "b", "c", "d"))
	equal(t, "names", names(freeze(t, Spec{Formula: "y ~ g", Weights: "w"}, table)), "(Intercept)", "gb", "gc")
}

// groupsOf gives each row the first row that has the same key.
func groupsOf(keys []design.Key) []int {
	return generate(len(keys), func(i int) int { return slices.Index(keys, keys[i]) })
}

func TestSurvivalRows(t *testing.T) {
	table := newTable(t, 2, numbers("start", 0, 1, 2, 3, 4, 5), numbers("stop", 1, 3, 5, 7, 9, 11), numbers("status", 1, 2, 2, 1, 2, 1),
		texts("a", "p", "q", "q", "p", "p", "p"), numbers("k", 0, 1, 2, math.Copysign(0, -1), 1, 1), texts("id", "u", "v", "v", "w", "u", ""))
	z := freeze(t, Spec{Formula: "Surv(start, stop, status) ~ stop + strata(a, k) + cluster(id)"}, table)
	e := expand(t, z.FitSource, table)
	equal(t, "Entry", e.Entry, 0, 1, 2, 3, 4)
	equal(t, "Y", e.Y, 1, 3, 5, 7, 9)
	equal(t, "Event", e.Event, 0, 1, 1, 0, 1)
	equal(t, "Strata", groupsOf(e.Strata), 0, 1, 2, 0, 4)
	equal(t, "Cluster", groupsOf(e.Clusters[0]), 0, 1, 1, 3, 0)
	if z.Intercept() || len(z.Inputs(Coverage{})) != 1 {
		t.Errorf("intercept %v, inputs %v", z.Intercept(), z.Inputs(Coverage{}))
	}
}

func TestPredictNeedsOnlyThePredictors(t *testing.T) {
	fitted := newTable(t, 64, numbers("y", 1, 2, 3), numbers("x", 0, 1, 0), texts("g", "a", "b", "c"), numbers("t", 1, 2, 3))
	z := freeze(t, Spec{Formula: "y ~ x + g + offset(2 * t)", Subset: "y > 0", Weights: "y"}, fitted)
	e := expand(t, predicting(z), newTable(t, 64, numbers("t", 5, 6, 7), texts("g", "c", "c", "c"), numbers("x", 2.5, na, 1)))
	equal(t, "rows", e.rows, 0, 2)
	equal(t, "X", slices.Concat(e.x...), 1, 1, 2.5, 1, 0, 0, 1, 1)
	equal(t, "Offset", e.Offset, 10, 14)
	equal(t, "Y and Weight", slices.Concat(e.Y, e.Weight))
	e = expand(t, predicting(z), newTable(t, 64, numbers("t", 5), numbers("g", na), numbers("x", 1)))
	equal(t, "rows with an empty column", e.rows)
}

func TestSparseRows(t *testing.T) {
	table := newTable(t, 64, numbers("y", 1, na, 0), numbers("x", 2, 3, 4), texts("g", "a", "a", "b"),
		features("f", map[int32]float64{1: 5, 3: 6}, map[int32]float64{2: 7}, map[int32]float64{3: 8}))
	z := freeze(t, Spec{Formula: "y ~ f + x"}, table)
	equal(t, "names", names(z), "(Intercept)", "f1", "f2", "f3", "x")
	equal(t, "X", slices.Concat(expand(t, z.FitSource, table).x...), 1, 1, 5, 0, 0, 0, 6, 8, 2, 4)

	wider := newTable(t, 64, numbers("y", 1), numbers("x", 1), features("f", map[int32]float64{0: 9, 2: 3, 4: 9}))
	equal(t, "X with unknown features", slices.Concat(expand(t, predicting(z), wider).x...), 1, 0, 3, 0, 1)
	src, err := z.FitSource(wider)
	check(t, err)
	_, err = tryExpand(t, src)
	wantError(t, err, false, `row 1: column "f" has index 0`)

	z = freeze(t, Spec{Formula: "y ~ 0 + g:f + f:x"}, table)
	equal(t, "names", names(z), "ga:f1", "gb:f1", "ga:f2", "gb:f2", "ga:f3", "gb:f3", "f1:x", "f2:x", "f3:x")
	equal(t, "X", slices.Concat(expand(t, z.FitSource, table).x...), 5, 0, 0, 0, 0, 0, 0, 0, 6, 0, 0, 8, 10, 0, 0, 0, 12, 32)
	wantError(t, fitError(t, Spec{Formula: "y ~ log(f)"}, table), true, "holds sparse rows")
}

func TestSplineRowsAreTheSameWhenTheCacheOverflows(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	const rows = 160_000
	x := generate(rows, func(int) float64 { return rng.Float64() })
	for i := range rows * 2 / 3 { // repeats at first, so the cache is refilled before it is given up
		x[i] = x[i/3*3]
	}
	table := newTable(t, 30_000, numbers("x", x...))
	z := freeze(t, Spec{Formula: "x ~ 0 + ns(x, df = 9)"}, table)
	want := generate(z.P(), func(int) []float64 { return make([]float64, rows) })
	z.plan.variables[0].basis.Fill(want, x)
	for j, column := range expand(t, z.FitSource, table).x {
		if !slices.EqualFunc(column, want[j], func(a, b float64) bool { return math.Abs(a-b) < 1e-14 }) {
			t.Errorf("column %d differs from direct evaluation", j)
		}
	}
}
