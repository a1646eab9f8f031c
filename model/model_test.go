package model_test

import (
	"bytes"
	"context"
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"bigfit/model"
)

const claims = "testdata/claims.csv"

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestErrorsCanBeToldApart(t *testing.T) {
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	scratch := t.TempDir()
	for _, c := range []struct {
		ctx             context.Context
		formula, family string
		want            error
	}{
		{t.Context(), "claims ~ age +", "", model.ErrUsage},
		{t.Context(), "claims ~ age", "nonesuch", model.ErrUsage},
		{t.Context(), "I(age > 50) ~ age", "binomial", model.ErrNotConverged},
		{cancelled, "claims ~ age", "", context.Canceled},
	} {
		m, err := model.Fit(c.ctx, claims, c.formula, model.Options{Family: c.family, ScratchDir: scratch})
		if m != nil || !errors.Is(err, c.want) {
			t.Errorf("%s: got %v, want %v", c.formula, err, c.want)
		}
	}
	if left := must(os.ReadDir(scratch)); len(left) > 0 {
		t.Errorf("scratch files are left: %v", left)
	}
}

func TestRefitLeavesItsModelAlone(t *testing.T) {
	ctx, dir := t.Context(), t.TempDir()
	store := filepath.Join(dir, "claims.bf")
	saved := func(m *model.Model) []byte {
		path := filepath.Join(dir, "model.json")
		if err := m.Save(ctx, path); err != nil {
			t.Fatal(err)
		}
		return must(os.ReadFile(path))
	}
	must(model.Ingest(ctx, store, []string{claims}, model.IngestOptions{}))
	old := must(model.Fit(ctx, store, "claims ~ region + age", model.Options{}))
	before := saved(old)
	more := strings.NewReader("id,age,region,years,claims\nQ1,40,west,1.5,3\nQ2,50,west,1.5,1\n")
	must(model.Ingest(ctx, store, []string{"-"}, model.IngestOptions{Append: true, Stdin: more}))

	first, second := must(old.Refit(ctx, store)), must(old.Refit(ctx, store))
	if !bytes.Equal(saved(old), before) || !bytes.Equal(saved(first), saved(second)) || first.Summary().N != 120 {
		t.Error("a refit changed the model that it started from")
	}
	if err := old.Save(ctx, store); !errors.Is(err, model.ErrUsage) {
		t.Errorf("saving over a store: %v", err)
	}
}

func TestCovarianceAndPenalty(t *testing.T) {
	m := must(model.Fit(t.Context(), claims, "claims ~ age + I(2*age) + offset(log(years))", model.Options{Family: "poisson"}))
	c := slices.Collect(m.Coefficients())
	if math.Abs(math.Sqrt(m.Covariance(1, 1))/c[1].StdError-1) > 1e-12 || !c[2].Aliased || !math.IsNaN(m.Covariance(2, 0)) {
		t.Errorf("the covariance does not match %+v", c)
	}
	m = must(model.Fit(t.Context(), claims, "claims ~ age", model.Options{Penalty: &model.Penalty{Lambda: []float64{100}, Alpha: 1}}))
	if c := slices.Collect(m.Coefficients()); c[1].Estimate != 0 || !math.IsNaN(c[1].P) || m.Summary().Lambda != 100 {
		t.Errorf("a heavy lasso gives %+v", c)
	}
}

func TestPredictStopsAtTheVisitorsError(t *testing.T) {
	m := must(model.Fit(t.Context(), claims, "claims ~ age", model.Options{}))
	enough, visits := errors.New("enough"), 0
	err := m.Predict(t.Context(), claims, model.PredictOptions{}, func(model.Prediction) error { visits++; return enough })
	if !errors.Is(err, enough) || visits != 1 {
		t.Errorf("%v after %d visits", err, visits)
	}
}

func TestRefitTakesOptions(t *testing.T) {
	store, other := filepath.Join(t.TempDir(), "data.bf"), filepath.Join(t.TempDir(), "other.bf")
	add := func(store, csv string) {
		must(model.Ingest(t.Context(), store, []string{"-"}, model.IngestOptions{Append: true, Stdin: strings.NewReader(csv)}))
	}
	add(store, "y,g\n1,b\n3,b\n10,c\n12,c\n")
	m := must(model.Fit(t.Context(), store, "y ~ g", model.Options{Family: "poisson"}))
	add(store, "y,g\n5,a\n7,a\n")
	add(other, "y,g\n5,x\n7,y\n")
	second := func(m *model.Model) string { return slices.Collect(m.Coefficients())[1].Name }
	if got := second(must(m.RefitWith(t.Context(), store, model.RefitOptions{Refreeze: true, Threads: 2}))); got != "gb" {
		t.Errorf("with a new baseline, the first level is %s", got)
	}
	if got := second(must(m.RefitWith(t.Context(), other, model.RefitOptions{Restart: true}))); got != "gy" {
		t.Errorf("after a restart, the first level is %s", got)
	}
	if _, err := m.RefitWith(t.Context(), store, model.RefitOptions{Memory: 1}); !errors.Is(err, model.ErrUsage) {
		t.Errorf("a budget of one byte gave %v", err)
	}
	for _, none := range []*model.Model{nil, {}} {
		if _, err := none.Refit(t.Context(), store); !errors.Is(err, model.ErrUsage) {
			t.Errorf("no model gave %v", err)
		}
	}
}
