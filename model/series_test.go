package model_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"bigfit/model"
)

const seriesHeader = "town,day,x,z,count,high,lagged,averaged\n"

// dailySeries simulates towns with gaps and missing values. The last two columns are x two days
// before and z over three days, looked up directly.
func dailySeries(random *rand.Rand, towns, days int) (lines []string) {
	for town := range towns {
		x, z := slices.Repeat([]float64{math.NaN()}, days+2), slices.Repeat([]float64{math.NaN()}, days+2)
		for day := 2; day < days+2; day++ {
			if random.IntN(40) == 0 {
				continue
			}
			if x[day], z[day] = math.Round(100*random.NormFloat64())/100, float64(random.IntN(30)); random.IntN(50) == 0 {
				x[day] = math.NaN()
			}
			count := math.Floor(math.Exp(2+z[day]*float64(town%3)/60) * random.ExpFloat64())
			line := fmt.Sprintf("t%d,%d,%v,%v,%v,%t,%v,%v\n", town, day-100, x[day], z[day], count, count > 9, x[day-2], (z[day]+z[day-1]+z[day-2])/3)
			lines = append(lines, strings.ReplaceAll(line, "NaN", "NA"))
		}
	}
	return lines
}

func appendLines(t *testing.T, store string, lines []string) {
	t.Helper()
	file := filepath.Join(t.TempDir(), "part.csv")
	check(os.WriteFile(file, []byte(seriesHeader+strings.Join(lines, "")), 0o666))
	_, err := model.Ingest(t.Context(), store, []string{file}, model.IngestOptions{Append: true})
	check(err)
}

func newStore(t *testing.T, lines []string) string {
	store := filepath.Join(t.TempDir(), "series.bf")
	appendLines(t, store, lines)
	return store
}

func fitted(t *testing.T, store, formula string, opt model.Options) *model.Model {
	t.Helper()
	m, err := model.Fit(t.Context(), store, formula, opt)
	if err != nil {
		t.Fatalf("%s: %v", formula, err)
	}
	return m
}

// sameFit allows for two fits that each stop within 0.001 standard errors of the optimum.
func sameFit(t *testing.T, how string, got, want *model.Model) {
	t.Helper()
	ours, theirs := slices.Collect(got.Coefficients()), slices.Collect(want.Coefficients())
	if len(ours) == 0 || len(ours) != len(theirs) || got.Summary().N != want.Summary().N {
		t.Fatalf("%s: %d coefficients of %d rows, want %d of %d", how, len(ours), got.Summary().N, len(theirs), want.Summary().N)
	}
	for j, w := range theirs {
		if g := ours[j]; !(math.Abs(g.Estimate-w.Estimate) < 2e-3*w.StdError && math.Abs(g.StdError/w.StdError-1) < 1e-3) {
			t.Errorf("%s: got %+v, want %+v", how, g, w)
		}
	}
}

func TestWithTimeNoOrderOrSplitOfTheRowsChangesAnAnswer(t *testing.T) {
	const fixed = "crossbasis(z, 5, list(knots = 15, Boundary.knots = c(0, 29)), list(df = 3), group = town)"
	for _, c := range []struct {
		formula string
		options model.Options
		refits  bool // no knot is learned from the data
	}{
		{"count ~ Lag(x, -1:2, town) + runMean(Lag(z, 1, town), 0:3, town) + town", model.Options{Family: "poisson"}, true},
		{"count ~ crossbasis(x, 7, list(df = 3), list(knots = logknots(7, 1)), group = town) + ns(Lag(z, 2, town), 3)", model.Options{Family: "quasipoisson"}, false},
		{"log(count + 1) ~ Lag(x, 1, town) + z", model.Options{SE: "newey-west"}, true},
		{"count ~ Lag(z, 0:1, town) | town", model.Options{Family: "poisson", Subset: "day %% 7 != 0"}, true},
		{"high ~ " + fixed + " + strata(town, day %/% 14)", model.Options{Family: "clogit"}, true},
		{"count ~ runMean(z, 0:1) + ns(x, 2)", model.Options{Family: "quasipoisson", By: "town", Pool: []string{"z"}}, false},
		{"count ~ " + fixed, model.Options{Family: "poisson", SE: "newey-west", Bandwidth: new(3), By: "town", Pool: []string{"z"}}, true},
	} {
		t.Run(c.formula, func(t *testing.T) {
			t.Parallel()
			c.options.Time = "day"
			for seed := range uint64(4) {
				random := rand.New(rand.NewPCG(seed, 18))
				lines := dailySeries(random, 3+random.IntN(4), 200+random.IntN(200))
				want := fitted(t, newStore(t, lines), c.formula, c.options)

				random.Shuffle(len(lines), func(i, j int) { lines[i], lines[j] = lines[j], lines[i] })
				sameFit(t, "shuffled", fitted(t, newStore(t, lines), c.formula, c.options), want)

				first := len(lines) * (90 + random.IntN(9)) / 100
				store := newStore(t, lines[:first])
				early := fitted(t, store, c.formula, c.options)
				for part := range slices.Chunk(lines[first:], 5+random.IntN(30)) {
					appendLines(t, store, part)
				}
				other := c.options
				other.Threads, other.Seed = 3, seed+1
				sameFit(t, "appended", fitted(t, store, c.formula, other), want)

				refitted, err := early.RefitWith(t.Context(), store, model.RefitOptions{Refreeze: !c.refits})
				check(err)
				sameFit(t, "refitted", refitted, want)
			}
		})
	}
}

// The table has several blocks, and the budget sends each sort and each copy to disk.
func TestLagsAndLevelsAreRightBeyondTheBudget(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 18))
	lines := dailySeries(random, 5, 30_000)
	byDay, shuffled := slices.Clone(lines), slices.Clone(lines)
	slices.SortFunc(byDay, func(a, b string) int {
		return must(strconv.Atoi(strings.Split(a, ",")[1])) - must(strconv.Atoi(strings.Split(b, ",")[1]))
	})
	random.Shuffle(len(lines), func(i, j int) { shuffled[i], shuffled[j] = shuffled[j], shuffled[i] })
	for order, lines := range map[string][]string{"by town": lines, "by day": byDay, "shuffled": shuffled} {
		store, tight := newStore(t, lines), model.Options{Time: "day", Memory: 8 << 20, Threads: 2}
		sameFit(t, order+", summed", fitted(t, store, `count ~ crossbasis(z, 2, list(fun = "lin"), group = town)`, tight), fitted(t, store, "count ~ I(3 * averaged)", model.Options{}))
		sameFit(t, order, fitted(t, store, "count ~ Lag(x, 2, town) + runMean(z, 0:2, town)", tight), fitted(t, store, "count ~ lagged + averaged", model.Options{}))

		tight.By = "town"
		level, err := fitted(t, store, "count ~ Lag(x, 2) + runMean(z, 0:2)", tight).Level(t.Context(), "t3")
		check(err)
		sameFit(t, order+", by level", level, fitted(t, store, "count ~ lagged + averaged", model.Options{Subset: "town == 't3'"}))
	}
}

func TestEachRowIsPredictedByItsOwnLevelInTheDatasOrder(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 18))
	lines := dailySeries(random, 4, 150)
	random.Shuffle(len(lines), func(i, j int) { lines[i], lines[j] = lines[j], lines[i] })
	store := newStore(t, lines)
	predictions := func(m *model.Model) (all []model.Prediction) {
		check(m.Predict(t.Context(), store, model.PredictOptions{}, func(p model.Prediction) error {
			all = append(all, p)
			return nil
		}))
		return all
	}
	got := predictions(fitted(t, store, "count ~ Lag(x, 2) + z", model.Options{Time: "day", By: "town"}))
	for i, want := range predictions(fitted(t, store, "count ~ town / (lagged + z)", model.Options{})) {
		if lacks := math.IsNaN(want.Value); got[i].NoHistory != lacks || math.IsNaN(got[i].Value) != lacks || math.Abs(got[i].Value-want.Value) > 1e-7 {
			t.Fatalf("row %d: got %+v, want %v", i+1, got[i], want.Value)
		}
	}
}
