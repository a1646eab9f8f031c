package fitted

import (
	"context"
	"errors"
	"fmt"
	"math"

	"bigfit/engine"
	"bigfit/internal/formula"
	"bigfit/internal/numeric/bordered"
	"bigfit/internal/numeric/information"
	"bigfit/internal/numeric/tail"
)

// Wald tests that every coefficient of a term is zero, given the other terms.
type Wald struct {
	Term      string
	DF        int
	Statistic float64 // b'V⁻¹b; divided by DF, as an F, where the model's tests are t
	P         float64
}

// WaldIsQuick reports whether WaldTests takes about a second or less. Its time is cubic
// in the coefficients, but for those in blocks.
func (m *Model) WaldIsQuick() bool {
	const quickest = 2000
	p := float64(m.Formula.Parametric())
	width := p
	held := m.Covariance()
	if rebased, ok := held.(information.Rebased); ok {
		held = rebased.Working
	}
	if covariance, ok := held.(*bordered.Covariance); ok {
		width = min(p, 2*float64(covariance.Shape.K)+p/float64(len(covariance.Shape.First)))
	}
	return p*width*width <= quickest*quickest*quickest
}

// NeedCovariance returns nil if the model has a covariance matrix, and
// otherwise says why it has none for the given purpose.
func (m *Model) NeedCovariance(purpose string) error {
	advice := "Fit again with --finish newton, and with enough --memory for the matrix."
	switch {
	case m.Penalised():
		advice = "A penalised fit has none. Fit again without --lambda."
	case m.Result.Covariance != nil:
		return nil
	case m.Formula.P() == 0:
		advice = "It has only absorbed effects. Put a term before the bar."
	case m.Options.SE == engine.NoErrors:
		advice = "Fit again without --se none."
	case m.Options.Finish == engine.LBFGS:
		advice = "--finish lbfgs holds none. " + advice
	}
	return fmt.Errorf("the model has no covariance matrix, which is needed for %s\n  %s", purpose, advice)
}

// WaldTests tests each parametric term.
func (m *Model) WaldTests(ctx context.Context) ([]Wald, error) {
	if err := m.NeedCovariance("Wald tests"); err != nil {
		return nil, err
	}
	var tests []Wald
	for _, term := range m.Formula.Terms() {
		if term.Penalised {
			break
		}
		test, err := m.wald(ctx, term)
		if err = errors.Join(err, ctx.Err()); err != nil {
			return nil, err
		}
		tests = append(tests, test)
	}
	return tests, nil
}

func (m *Model) wald(ctx context.Context, term formula.Term) (Wald, error) {
	var index []int
	var b []float64
	df := m.Result.TestDF
	for j := term.First; j < term.First+term.Count; j++ {
		if m.Estimated(j) {
			index, b = append(index, j), append(b, m.Result.Coefficients[j])
			if df = min(df, m.testDF(j)); math.IsNaN(m.StdError(j)) {
				df = 0
			}
		}
	}
	test := Wald{Term: term.Label, DF: len(index), Statistic: math.NaN()}
	if test.DF > 0 && df > 0 {
		var err error
		if test.Statistic, err = m.Covariance().Wald(ctx, index, b); err != nil {
			return Wald{}, err
		}
	}
	test.P = tail.F(test.Statistic/float64(test.DF), float64(test.DF), df)
	if m.StudentT() {
		test.Statistic /= float64(test.DF)
	}
	return test, nil
}
