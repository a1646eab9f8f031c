package grouped_test

import (
	"errors"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"

	"bigfit/colstore"
	"bigfit/engine"
	"bigfit/internal/fitted"
	"bigfit/internal/fitted/effect"
	"bigfit/internal/fitted/fittedtest"
	"bigfit/internal/fitted/grouped"
	"bigfit/internal/fitted/modelfile"
	"bigfit/internal/fitted/predict"
	"bigfit/internal/formula"
	"bigfit/internal/text/usage"
)

var remake = flag.Bool("remake", false, "write the fixture of the current format version")

// towns has days lo to hi of three towns.
func towns(lo, hi int) []byte {
	csv := []byte("y,x,day,town\n")
	for day := lo; day < hi; day++ {
		for town := range 3 {
			csv = fmt.Appendf(csv, "%d,%d,%d,t%d\n", (day*day+town)%17+town*((day+22)*7%23)/4, day*7%23, day, town)
		}
	}
	return csv
}

func fit(t *testing.T, table *colstore.Table, request fitted.Request, pool ...string) (*grouped.Model, error) {
	plan, err := fitted.Prepare(request)
	if err == nil {
		err = grouped.Check(plan, pool)
	}
	if err != nil {
		return nil, err
	}
	m, err := grouped.Fit(t.Context(), plan, pool, table, "towns.bf")
	if err == nil {
		t.Cleanup(m.Close)
	}
	return m, err
}

func load(t *testing.T, path string) *grouped.Model {
	_, m, err := grouped.Load(t.Context(), path, modelfile.Everything)
	t.Cleanup(fittedtest.Must(m, err).Close)
	return m
}

// The figures are those of dlnm, lm, sandwich and metafor.
func TestTheFixtureOpensAndRefits(t *testing.T) {
	const path = "../modelfile/testdata/levels/version2.json"
	if *remake {
		request := fitted.Request{
			Spec:    formula.Spec{Formula: `y ~ crossbasis(x, 2, list(fun = "lin")) + Lag(y, 1)`, Time: "day", By: "town"},
			Options: engine.Options{SE: engine.NeweyWestErrors, Bandwidth: new(2)},
		}
		m := fittedtest.Must(fit(t, fittedtest.Table(t, towns(0, 60)), request, "x"))
		fittedtest.Must(0, m.Save(t.Context(), path))
	}
	wantPooled := func(m *grouped.Model, estimate, stdError float64) {
		t.Helper()
		x := fittedtest.Must(m.Exposure(t.Context(), "x"))
		got := fittedtest.Must(x.Effect(t.Context(), effect.Request{Variable: "x", At: []string{"1"}, Level: 0.95}, m.Pooled.Mean)).Rows[0]
		if !(math.Abs(got.Estimate/estimate-1) < 1e-6 && math.Abs(got.StdError/stdError-1) < 1e-6) {
			t.Errorf("the pooled effect is %+v, want %v ± %v", got, estimate, stdError)
		}
	}
	m := load(t, path)
	wantPooled(m, 0.359828754, 0.340581666)
	next, _, err := m.Refit(t.Context(), fittedtest.Table(t, towns(0, 60), towns(60, 80)), "towns.bf", fitted.RefitOptions{}, fitted.Resources{})
	defer fittedtest.Must(next, err).Close()
	wantPooled(next, 0.469144985, 0.279851784)
}

func TestPoolingUnderLBFGSNeedsOneCoefficientWithItsError(t *testing.T) {
	table := fittedtest.Table(t, towns(0, 60))
	request := fitted.Request{Spec: formula.Spec{Formula: "y ~ x + day", By: "town"}}
	want := fittedtest.Must(fit(t, table, request, "x")).Pooled.Mean
	request.Options.Finish = engine.LBFGS
	for _, c := range []struct{ seFor, pool []string }{{nil, []string{"x"}}, {[]string{"day"}, []string{"x"}}, {[]string{"x,day"}, []string{"x", "day"}}} {
		request.SEFor = c.seFor
		if _, err := fit(t, table, request, c.pool...); !errors.Is(err, usage.Err) || !strings.Contains(err.Error(), "--finish lbfgs") {
			t.Errorf("%+v gives %v", c, err)
		}
	}
	request.SEFor = []string{"x"}
	if got := fittedtest.Must(fit(t, table, request, "x")).Pooled.Mean; !(math.Abs(got.Values[0]-want.Values[0])+math.Abs(got.StdError(0)-want.StdError(0)) < 1e-6) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

// Whatever is fitted must save, load, and predict each row that it used.
func FuzzLaggedFormulaByLevel(f *testing.F) {
	for k, text := range []string{
		`y ~ Lag(x, 0:2) + runMean(Lag(y, 1), c(0, 2), day %% 2) + harmonic(day, 1, 7)`,
		`y ~ crossbasis(x, c(1, 4), list(fun = "bs", degree = 2, knots = quantile(x, 0.5)), list(knots = logknots(c(1, 4), 1)))`,
		`y ~ crossbasis(x, 3, list(fun = "thr", thr.value = c(5, 15)), list(fun = "strata", breaks = 2)):I(day > 20)`,
		`y ~ ns(Lag(x, -1), knots = equalknots(x, 2)) + crossbasis(x > 9, 2, list(fun = "integer"), list(fun = "poly"))`,
		`y > 9 ~ Lag(x, 1) + strata(day %/% 5)`,
	} {
		f.Add(text, "day", "town", "", uint8(k))
	}
	f.Add("y ~ x | day %% 3", "", "town + I(day > 20)", "x", uint8(1))
	f.Add("0 ~ 1", "", "town", "", uint8(0))
	random := rand.New(rand.NewPCG(18, 1))
	csv := []byte("y,x,day,town\n1,NA,50,t0\n1,1,NA,t1\n1,1,1,NA\n")
	for _, i := range random.Perm(120) {
		csv = fmt.Appendf(csv, "%d,%d,%d,t%d\n", random.IntN(20), random.IntN(23), i/3, i%3)
	}
	table := fittedtest.Table(f, csv)
	choices := []engine.Options{{}, {Family: engine.Poisson}, {SE: engine.NeweyWestErrors}, {Family: engine.Poisson, SE: engine.RobustErrors}, {Family: engine.ConditionalLogit}}
	f.Fuzz(func(t *testing.T, text, time, by, term string, choice uint8) {
		request := fitted.Request{Spec: formula.Spec{Formula: text, Time: time, By: by}, Options: choices[int(choice)%len(choices)]}
		request.Options.Memory, request.Options.MaxPasses = 4<<20, 60
		var pool []string
		if term != "" {
			pool = []string{term}
		}
		if by == "" {
			return
		}
		m, err := fit(t, table, request, pool...)
		if err != nil {
			return
		}
		path := filepath.Join(t.TempDir(), "model.json")
		fittedtest.Must(0, m.Save(t.Context(), path))
		var predicted int64
		err = fittedtest.Must(predict.NewEither(t.Context(), nil, load(t, path), predict.Options{Link: true})).Run(t.Context(), table, func(chunk predict.Chunk) error {
			for _, row := range chunk.Rows {
				if !math.IsNaN(row.Value) {
					predicted++
				}
			}
			return nil
		})
		if err == nil && predicted < m.N() {
			t.Errorf("%d rows were fitted, and %d are predicted", m.N(), predicted)
		}
	})
}
