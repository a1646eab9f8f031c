// Package fitted joins a formula, a table and the engine into a model, and
// derives from it what a reader wants: named coefficients, tests and intervals.
//
// A figure that is aliased or was not computed is NaN. Nothing here builds a
// value per coefficient all at once, since there may be millions.
package fitted

import (
	"math"
	"slices"
	"sort"

	"bigfit/colstore"
	"bigfit/engine"
	"bigfit/internal/family"
	"bigfit/internal/formula"
)

// Model is a finished fit, with all that is needed to report, use or renew it.
type Model struct {
	Formula *formula.Frozen
	Options engine.Options // with the family's canonical names
	SEFor   []string       // the coefficients and terms named for errors, as given
	Data    Data
	Result  *engine.Result
}

// Data identifies the table that was fitted.
type Data struct {
	Name string        `json:"name"`
	Mark colstore.Mark `json:"mark"`
}

// Converged reports whether the estimate is the optimum.
func (m *Model) Converged() bool { return m.Result.Stop == engine.Converged }

// Cox reports whether this is a proportional hazards model.
func (m *Model) Cox() bool { return m.Options.Family.Name == "cox" }

// Huber reports whether this is a Huber regression.
func (m *Model) Huber() bool { return m.Options.Family.Name == "huber" }

// Linear reports whether this is a least-squares fit.
func (m *Model) Linear() bool {
	return m.Options.Family.Name == "gaussian" && m.Options.Family.Link == "identity"
}

// Penalised reports whether a penalty shrank the estimates.
func (m *Model) Penalised() bool { return m.Result.Lambda > 0 }

// Passes counts the passes over the data in every stage, rounded up.
func (m *Model) Passes() int {
	const rounding = 1e-9
	var passes float64
	for _, stage := range m.Result.Stages {
		passes += stage.Passes
	}
	return int(math.Ceil(passes - rounding))
}

// ResidualDF is n less the number of coefficients that are not aliased.
func (m *Model) ResidualDF() int64 { return m.Result.N - int64(m.Result.Rank) }

// NullDF is the residual degrees of freedom of the null model.
func (m *Model) NullDF() int64 {
	if m.Formula.Intercept() {
		return m.Result.N - 1
	}
	return m.Result.N
}

// TestDF is the degrees of freedom of t tests, and infinite for z tests.
func (m *Model) TestDF() float64 {
	if m.Result.StudentT {
		return float64(m.ResidualDF())
	}
	return math.Inf(1)
}

// RSquared returns 1 − deviance/null deviance of a linear model, plain and
// with each deviance divided by its degrees of freedom.
func (m *Model) RSquared() (plain, adjusted float64) {
	if !m.Linear() {
		return math.NaN(), math.NaN()
	}
	left := m.Result.Deviance / m.Result.NullDeviance
	if m.Penalised() {
		return 1 - left, math.NaN()
	}
	return 1 - left, 1 - left*float64(m.NullDF())/float64(m.ResidualDF())
}

// RatioName says what exp(coefficient) is, or "" if the link gives it no meaning.
func RatioName(spec family.Spec) string {
	switch {
	case spec.Name == "cox" || spec.Link == "cloglog":
		return "Hazard ratio"
	case spec.Link == "logit":
		return "Odds ratio"
	case spec.Link != "log":
		return ""
	case isBinomial(spec.Name):
		return "Risk ratio"
	case slices.Contains([]string{"poisson", "quasipoisson", "negbin"}, spec.Name):
		return "Rate ratio"
	}
	return "Mean ratio"
}

func isBinomial(name string) bool { return name == "binomial" || name == "quasibinomial" }

// termOf returns the term that holds coefficient j.
func termOf(terms []formula.Term, j int) formula.Term {
	return terms[sort.Search(len(terms), func(k int) bool { return terms[k].First+terms[k].Count > j })]
}

// Sigma is the square root of the dispersion.
func (m *Model) Sigma() float64 { return math.Sqrt(m.Result.Dispersion) }

// NonZero counts the coefficients that a penalty has not set to zero.
func (m *Model) NonZero() int {
	count := 0
	for _, b := range m.Result.Coefficients {
		if b != 0 {
			count++
		}
	}
	return count
}

// HasTests reports whether any coefficient has a test and an interval.
func (m *Model) HasTests() bool { return m.Result.StdErrors != nil && !m.Penalised() }
