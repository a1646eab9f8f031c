package compare

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"bigfit/engine"
	"bigfit/internal/fitted"
	"bigfit/internal/numeric/tail"
	"bigfit/internal/text/usage"
)

// Test is a kind of test between nested models.
type Test string

// The kinds of test.
const (
	LikelihoodRatio Test = "likelihood ratio"
	FTest           Test = "F" // where the dispersion is estimated
)

// test follows R's anova: every F has the dispersion of the largest model.
func (t *Table) test(models []Entry) error {
	for _, m := range models {
		if err := testable(models[0], m); err != nil {
			return err
		}
		if se := m.Result.SE; se != string(engine.ModelErrors) && se != string(engine.NoErrors) {
			t.warnf("the tests trust the model's variance, and make no use of robust or clustered errors\n  Those are in the tests of summary --wald.")
		}
		if m.Smoothing() != nil {
			t.warnf("tests between smooths are approximate, since each model chose its own smoothness")
		}
	}
	if len(models) < 2 {
		return usage.Errorf("--tests needs two models or more\n  For the terms of one, use bigfit summary --wald.")
	}
	largest := slices.MinFunc(models, func(a, b Entry) int { return cmp.Compare(residualDF(a), residualDF(b)) })
	if t.Test = LikelihoodRatio; largest.Family().EstimatesDispersion() {
		t.Test = FTest
	}
	for k := 1; k < len(models); k++ {
		row, smaller, larger := &t.Rows[k], models[k-1], models[k]
		if row.DF = residualDF(smaller) - residualDF(larger); row.DF < 0 {
			smaller, larger = larger, smaller
		}
		df, gain := math.Abs(row.DF), smaller.Result.Deviance-larger.Result.Deviance
		if larger.Family().HasShape() {
			gain = 2 * (larger.LogLikelihood() - smaller.LogLikelihood())
		}
		switch {
		case df == 0:
			t.warnf("%s and %s have the same degrees of freedom, so there is no test between them", smaller.Name, larger.Name)
			continue
		case t.Test == FTest:
			row.Statistic = gain / df / largest.Result.Dispersion
			row.P = tail.F(max(row.Statistic, 0), df, residualDF(largest))
		default:
			row.Statistic, row.P = gain, tail.ChiSquared(max(gain, 0), df)
		}
		terms := allTerms(larger)
		if k := slices.IndexFunc(allTerms(smaller), func(term string) bool { return !slices.Contains(terms, term) }); k >= 0 {
			t.warnf("%s lacks the term %s of %s. Their test holds only if it can still give every fit that the smaller can", larger.Name, allTerms(smaller)[k], smaller.Name)
		}
	}
	return nil
}

func testable(first, m Entry) error {
	var reason string
	switch {
	case fitted.SpecOf(first.Options) != fitted.SpecOf(m.Options):
		return usage.Errorf("--tests needs nested models, but %s and %s differ in family or link\n  Leave it out, and compare their AICs.", first.Name, m.Name)
	case m.Penalised():
		reason = "--lambda"
	case m.Options.Family == engine.Huber:
		reason = "--family huber"
	case !m.Converged():
		reason = "--finish none"
	case slices.ContainsFunc(m.Components(), func(c fitted.Component) bool { return c.Smooth == nil }):
		reason = "random effects"
	default:
		return nil
	}
	return usage.Errorf("--tests does not combine with %s, as in %s, since the likelihood is not at its maximum\n  Leave it out. If the model has standard errors, use bigfit summary --wald.", reason, m.Name)
}

// residualDF charges smooths as mgcv's anova does: for their reference degrees of freedom, and for choosing their weights.
func residualDF(m Entry) float64 {
	df := float64(m.Result.N) - m.Parameters() + float64(m.Family().Nuisances())
	for _, c := range m.Components() {
		if !math.IsNaN(c.ReferenceDF) {
			df -= c.ReferenceDF - c.EDF
		}
	}
	return df
}

// fixedTerms are sorted, and so are the variables within each.
func fixedTerms(m Entry) (labels []string) {
	for _, term := range m.Formula.Terms() {
		if !term.Penalised {
			labels = append(labels, strings.Join(slices.Sorted(strings.SplitSeq(term.Label, ":")), ":"))
		}
	}
	slices.Sort(labels)
	return labels
}

func absorbedTerms(m Entry) (labels []string) {
	for _, f := range m.Formula.Absorbed() {
		labels = append(labels, f.Name)
	}
	slices.Sort(labels)
	return labels
}

// allTerms leaves out the intercept, whose work a factor may do.
func allTerms(m Entry) []string {
	labels := append(slices.DeleteFunc(fixedTerms(m), func(label string) bool { return label == "(Intercept)" }), absorbedTerms(m)...)
	for _, term := range m.Formula.Terms() {
		if term.Penalised {
			labels = append(labels, term.Label)
		}
	}
	return labels
}
