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
	"bigfit/engine/design"
	"bigfit/internal/absorbed"
	"bigfit/internal/family"
	"bigfit/internal/formula"
	"bigfit/internal/numeric/information"
	"bigfit/internal/opaque"
	"bigfit/internal/remote"
	"bigfit/internal/text/number"
)

// Model is a finished fit, with all that is needed to report, use or renew it.
type Model struct {
	Formula *formula.Frozen
	Options engine.Options // with the family's canonical names
	SEFor   []string       // the coefficients and terms named for errors, as given
	Data    Data
	Result  *engine.Result
	Notes   []string // those of the formula and of the result, naming flags
	// Omitted is a digest of which stored rows the formula left out, or nil if that is not known.
	Omitted *uint64

	separatedLevels []string       // of a fit that failed for that
	cluster         *remote.Target // for a refit; may be nil
}

// Data identifies the table that was fitted.
type Data struct {
	Name string
	Mark colstore.Mark

	Reading      colstore.Reading
	DeclaredText []string // columns
}

func dataOf(table *colstore.Table, name string) Data {
	d := Data{Name: name, Mark: table.Mark(), Reading: table.Reading()}
	for _, column := range table.Columns() {
		if column.Declared && column.Kind == colstore.Text {
			d.DeclaredText = append(d.DeclaredText, column.Name)
		}
	}
	return d
}

// Converged reports whether the estimate is the optimum.
func (m *Model) Converged() bool { return m.Result.Stop == engine.Converged }

// SpecOf returns the family and link that options name.
func SpecOf(options engine.Options) family.Spec {
	return family.Spec{Name: string(options.Family), Link: string(options.Link), Power: options.Power}
}

// FamilyOf needs options with the family's canonical names.
func FamilyOf(options engine.Options) *family.Family {
	return family.Setting{Spec: SpecOf(options), Nuisance: 1}.Family()
}

// Family returns the family and link.
func (m *Model) Family() *family.Family { return FamilyOf(m.Options) }

// Linear reports whether this is a least-squares fit.
func (m *Model) Linear() bool { return m.Family().Linear() }

// Covariance returns the covariance of the coefficients, or nil if there is none.
func (m *Model) Covariance() information.Covariance {
	if m.Result.Covariance == nil {
		return nil
	}
	return *opaque.Inside(m.Result.Covariance)
}

// Effects returns those of the factors after the bar, or nil if there are none.
func (m *Model) Effects() *absorbed.Effects { return opaque.Inside(m.Result).Absorbed }

// Clusters counts the clusters of clustered errors in the way that has fewest, and is 0 for others.
func (m *Model) Clusters() int64 {
	if len(m.Result.Clusters) == 0 {
		return 0
	}
	return slices.Min(m.Result.Clusters)
}

// Penalised reports whether a penalty shrank the estimates.
func (m *Model) Penalised() bool { return m.Result.Lambda > 0 }

// Passes counts the passes over the data in every stage, rounded up.
func (m *Model) Passes() int {
	const rounding = 1e-9 // of passes that were summed as fractions
	var passes float64
	for _, stage := range m.Result.Stages {
		passes += stage.Passes
	}
	return int(math.Ceil(passes - rounding))
}

// ResidualDF is n less the number of coefficients that are not aliased, and of absorbed effects.
func (m *Model) ResidualDF() int64 { return m.Result.N - int64(m.Result.Rank) }

// NullDF is the residual degrees of freedom of the null model.
func (m *Model) NullDF() int64 {
	if m.Formula.Intercept() || slices.ContainsFunc(m.Formula.Absorbed(), func(f absorbed.Factor) bool { return f.Intercept }) {
		return m.Result.N - 1
	}
	return m.Result.N
}

// testDF returns the degrees of freedom of coefficient j's test.
func (m *Model) testDF(j int) float64 {
	if m.Result.OwnDF != nil {
		return m.Result.OwnDF[j]
	}
	return m.Result.TestDF
}

// StudentT reports whether tests use t, and not z.
func (m *Model) StudentT() bool { return !math.IsInf(m.Result.TestDF, 1) }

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
	return 1 - left, 1 - left*float64(m.NullDF())/(float64(m.Result.N)-m.EDF())
}

// TermOf returns the term that holds coefficient j.
func TermOf(terms []formula.Term, j int) formula.Term {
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

// LeftOutReasons counts the rows that each reason left out. It is empty if there are none.
func LeftOutReasons(left design.LeftOut) (parts []string) {
	add := func(rows int64, reason string) {
		if rows > 0 {
			parts = append(parts, number.Of(rows, "row")+" "+reason)
		}
	}
	add(left.Subset, "outside the subset")
	add(left.Missing, "with missing values")
	add(left.ZeroWeight, "with zero weight")
	add(left.Singleton, "alone in a level (singletons)")
	add(left.PerfectGroup, "in levels that would be fitted perfectly")
	add(left.Separated, "separated")
	return parts
}
