package fitted_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"bigfit/engine"
	"bigfit/internal/fitted"
	"bigfit/internal/fitted/fittedtest"
	"bigfit/internal/formula"
	"bigfit/internal/text/usage"
)

func TestTablesAndTestsAreRs(t *testing.T) {
	table := fittedtest.Table(t, fittedtest.Data)
	for _, want := range fittedtest.Answers() {
		m := fittedtest.Fit(t, table, want.Formula, engine.Options{Family: want.Family})
		var names []string
		for c := range m.Table(fittedtest.Level).All() {
			fittedtest.Near(t, want.Formula+": "+c.Name, want.Table[len(names)], c.Estimate, c.StdError, c.Statistic, c.P, c.Low, c.High)
			names = append(names, c.Name)
		}
		tests := fittedtest.Must(m.WaldTests(t.Context()))
		if !slices.Equal(names, want.Names) || len(tests) != len(want.Wald) {
			t.Fatalf("%s has the coefficients %q and the tests %v", want.Formula, names, tests)
		}
		for k, test := range tests {
			fittedtest.Near(t, want.Formula+": "+test.Term, want.Wald[k], float64(test.DF), test.Statistic, test.P)
		}
		plain, adjusted := m.RSquared()
		if fittedtest.Near(t, "R-squared", want.RSquared, plain, adjusted); want.RSquared == nil && !math.IsNaN(plain) {
			t.Errorf("%s has an R-squared of %g", want.Formula, plain)
		}
	}
}

func TestMistakesNameFlags(t *testing.T) {
	for says, request := range map[string]fitted.Request{
		"--family: \"poison\" is not a family":           {Options: engine.Options{Family: "poison"}},
		"Did you mean logit?":                            {Options: engine.Options{Family: engine.Binomial, Link: "logti"}},
		"Add --finish none, or use --se model.":          {Options: engine.Options{SE: engine.UpdateErrors}},
		"the cox family needs a Surv() outcome":          {Options: engine.Options{Family: engine.Cox}},
		"--se-for asks for standard errors, and --se no": {Options: engine.Options{SE: engine.NoErrors}, SEFor: []string{"x"}},
	} {
		request.Spec = formula.Spec{Formula: "real ~ x"}
		if _, err := fitted.Prepare(request); !errors.Is(err, usage.Err) || !strings.Contains(err.Error(), says) {
			t.Errorf("wanted a mistake that says %q, and got %v", says, err)
		}
	}
}

func TestNotesNameFlags(t *testing.T) {
	m := fittedtest.Fit(t, fittedtest.Table(t, fittedtest.Data), "real ~ x",
		engine.Options{Finish: engine.NoFinish, SE: engine.UpdateErrors, Descent: engine.Descent{Decay: new(1.0)}})
	if len(m.Notes) != 1 || !strings.HasSuffix(m.Notes[0], "Use --decay 0.67, or --average=false --decay 1.") {
		t.Errorf("the notes are %q", m.Notes)
	}
}

func TestErrorsForNamedTermsAlone(t *testing.T) {
	request := fitted.Request{Spec: formula.Spec{Formula: "real ~ ns(x, df = 2) + g"}, Options: engine.Options{Finish: engine.LBFGS}, SEFor: []string{"ns(x,df=2), gc"}}
	m := fittedtest.Must(fittedtest.Must(fitted.Prepare(request)).Fit(t.Context(), fittedtest.Table(t, fittedtest.Data), "data"))
	for j, want := range []bool{false, true, true, false, true} {
		if got := m.StdError(j) > 0; got != want {
			t.Errorf("%s has the standard error %g", m.Formula.Name(j), m.StdError(j))
		}
	}
	if _, err := m.WaldTests(t.Context()); err == nil {
		t.Error("there are Wald tests without a covariance")
	}
}

func TestSeparationIsAFailureThatNamesItsTerm(t *testing.T) {
	m := fittedtest.Fit(t, fittedtest.Table(t, []byte("y,g\n2,a\n3,a\n0,b\n0,b\n1,c\n")), "y ~ g", engine.Options{Family: engine.Poisson})
	if err := m.Failure(); !errors.Is(err, fitted.ErrNotConverged) || !strings.Contains(err.Error(), "No finite estimate exists for gb.") {
		t.Errorf("got %v", err)
	}
}

func TestRefitSaysWhatChanged(t *testing.T) {
	first, second := []byte("y,g\n1,a\n3,a\n10,c\n12,c\n"), []byte("y,g\n5,b\n7,b\n17,c\n")
	old := fittedtest.Fit(t, fittedtest.Table(t, first), "y ~ g", engine.Options{})
	next, change, err := old.With(fitted.Resources{}).Refit(t.Context(), fittedtest.Table(t, first, second), "grown", fitted.RefitOptions{})
	if err != nil || change.RowsAdded != 3 || len(change.New) != 1 || next.Formula.Name(change.New[0]) != "gb" {
		t.Fatalf("got %+v, %v", change, err)
	}
	if move := change.Moved[0]; move.Name != "gc" || math.Abs(move.From-9) > 1e-9 || math.Abs(move.To-11) > 1e-9 {
		t.Errorf("the largest move is %+v", move)
	}
	if old.Covariance() == nil || old.Result.State == nil {
		t.Error("a refit of a copy harmed the model")
	}
	if _, _, err := old.Refit(t.Context(), fittedtest.Table(t, second), "other", fitted.RefitOptions{}); err == nil {
		t.Error("another table was taken for a continuation")
	}
}

func TestLargest(t *testing.T) {
	sizes := []float64{9, 3, math.NaN(), 7, 0, 7, 8}
	if got := fitted.Largest(3, 1, len(sizes), func(j int) float64 { return sizes[j] }); !slices.Equal(got, []int{6, 3, 5}) {
		t.Errorf("got %v", got)
	}
}
