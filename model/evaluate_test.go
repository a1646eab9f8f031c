package model_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"bigfit/model"
)

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

// The rows overflow the sorts' memory and the concordance's ranks, and their order is known in closed form.
func TestEvaluationsOfManyRows(t *testing.T) {
	const n = 300_000
	var text strings.Builder
	text.WriteString("x,third,time,half\n")
	for _, i := range rand.New(rand.NewPCG(1, 2)).Perm(n) {
		// Time falls as x rises, but starts again half way.
		fmt.Fprintf(&text, "%d,%t,%d,%d\n", i, i%3 == 0 && i >= n/2 || i == 0, n-i%(n/2), i/(n/2))
	}
	path, scratch := filepath.Join(t.TempDir(), "rows.csv"), t.TempDir()
	must(0, os.WriteFile(path, []byte(text.String()), 0o666))
	evaluate := func(formula, family string) *model.Evaluation {
		m := must(model.Fit(t.Context(), path, formula, model.Options{Family: family}))
		e := must(m.Evaluate(t.Context(), path, model.EvaluateOptions{By: "half", ScratchDir: scratch}))
		near(t, "the deviance", e.Deviance/m.Summary().Deviance, 1, 1e-9)
		near(t, "the expected total", (e.Levels[0].Expected+e.Levels[1].Expected)/e.Observed, 1, 1e-6)
		if len(e.Tenths) != 10 || e.Tenths[0].Rows != n/10 || e.Tenths[9].Rows != n/10 || len(must(os.ReadDir(scratch))) > 0 {
			t.Errorf("the tenths are %v, or scratch files are left", e.Tenths)
		}
		return e
	}

	var outranked float64
	for i, failures := 1, 0.0; i < n; i++ {
		if i%3 == 0 && i >= n/2 {
			outranked += failures
		} else {
			failures++
		}
	}
	e := evaluate("third ~ x", "binomial")
	near(t, "the AUC", e.Ranking, outranked/(n/6+1)/(n-n/6-1), 1e-12)

	// Of the pairs whose times differ, only those with the earlier time in the first half are discordant.
	e = evaluate("Surv(time) ~ x", "")
	near(t, "the concordance", e.Ranking, 0.75, 1e-6)
}

func TestResidualsAndComparisons(t *testing.T) {
	options := model.Options{Family: "poisson", Offset: "log(years)"}
	small, large := must(model.Fit(t.Context(), claims, "claims ~ age", options)), must(model.Fit(t.Context(), claims, "claims ~ age + region", options))
	var squares float64
	must(0, large.Predict(t.Context(), claims, model.PredictOptions{Residuals: "deviance"}, func(p model.Prediction) error {
		if !math.IsNaN(p.Residual) {
			squares += p.Residual * p.Residual
		}
		return nil
	}))
	near(t, "the sum of squared residuals", squares, large.Summary().Deviance, 1e-9)

	c := must(model.Compare([]*model.Model{small, large}, model.CompareOptions{Tests: true}))
	near(t, "p on two degrees of freedom", math.Log(c.Models[1].P), (squares-small.Summary().Deviance)/2, 1e-8)
	near(t, "the BIC", c.Models[1].BIC, 4*math.Log(float64(large.Summary().N))-2*large.Summary().LogLikelihood, 1e-9)
	options.Subset = "age > 40"
	if _, err := model.Compare([]*model.Model{small, must(model.Fit(t.Context(), claims, "claims ~ age", options))}, model.CompareOptions{}); err == nil {
		t.Error("models of different rows were compared")
	}
}
