// Package effect measures what one variable adds to the linear predictor, against a
// reference value and through all the terms that use it.
package effect

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"bigfit/internal/fitted"
	"bigfit/internal/formula"
	"bigfit/internal/numeric/tail"
	"bigfit/internal/text/safetext"
	"bigfit/internal/text/usage"
)

// Request says which effects to measure.
type Request struct {
	Variable  string
	At        []string // none means a grid, or every level
	Reference string   // "" means the terms' own, or else the middle of the grid
	Lags      []int    // each by itself; none means the sum over all lags
	Given     map[string]string
	Level     float64 // the coverage of the intervals
}

// Row is the effect of one value. Its figures are NaN if the fit does not determine it.
type Row struct {
	formula.Scenario
	Estimate, StdError, Low, High float64
}

// Curve is the rows for each value in turn, and within that for each lag.
type Curve struct {
	Reference string
	Rows      []Row
	Warnings  []string
}

// Estimator gives a contrast's estimate and variance, which are NaN if it has none.
type Estimator func(formula.Contrast) (estimate, variance float64)

// Of measures effects in one model.
func Of(ctx context.Context, m *fitted.Model, r Request) (*Curve, error) {
	e, err := m.Formula.Exposure(r.Variable)
	if err != nil {
		return nil, err
	}
	df := m.Result.TestDF
	if e.Cross && m.Clusters() == 0 { // as crosspred has it
		df = math.Inf(1)
	}
	return Measure(ctx, e, r, estimator(m), df)
}

func estimator(m *fitted.Model) Estimator {
	weights, unseen := m.ColumnWeights(), m.Result.Unseen
	variance := func(index []int, values []float64) float64 { return loneVariance(m, index, values) }
	if m.HasTests() && m.Covariance() != nil {
		variance = m.ColumnCovariance().NewVariance()
	}
	return func(c formula.Contrast) (estimate, _ float64) {
		var hidden, withheld float64
		for k, j := range c.Index {
			if estimate += c.Value[k] * weights[j]; unseen != nil {
				hidden += c.Value[k] * unseen.Weights[j]
			}
			switch {
			case j >= m.Formula.Parametric():
			case !m.Estimated(j) && unseen == nil:
				return math.NaN(), math.NaN()
			case m.Estimated(j) && math.IsNaN(m.StdError(j)):
				withheld = math.NaN()
			}
		}
		if unseen != nil && math.Abs(hidden) > unseen.High-unseen.Low {
			return math.NaN(), math.NaN()
		}
		return estimate + c.Offset, variance(c.Index, c.Value) + withheld
	}
}

// loneVariance is that of a contrast on at most one coefficient, whose error may be known
// without a covariance matrix. It is NaN for any other.
func loneVariance(m *fitted.Model, index []int, values []float64) (variance float64) {
	if !m.HasTests() || len(index) > 1 || len(index) == 1 && index[0] >= m.Formula.Parametric() {
		return math.NaN()
	}
	for k, j := range index {
		variance = math.Pow(values[k]*m.StdError(j), 2)
	}
	return variance
}

// Measure is Of for any estimates of the exposure's terms, with intervals on df degrees of freedom.
func Measure(ctx context.Context, e *formula.Exposure, r Request, estimate Estimator, df float64) (*Curve, error) {
	r, err := r.Complete(ctx, e)
	if err != nil {
		return nil, err
	}
	var scenarios []formula.Scenario
	for _, value := range r.At {
		if r.Lags == nil {
			scenarios = append(scenarios, formula.Scenario{Value: value})
		}
		for _, lag := range r.Lags {
			scenarios = append(scenarios, formula.Scenario{Value: value, Lag: &lag})
		}
	}
	contrasts, err := e.Contrasts(ctx, scenarios, r.Reference, r.Given)
	if err != nil {
		return nil, err
	}
	curve, critical := &Curve{Reference: r.Reference}, tail.Critical(r.Level, df)
	var undetermined, errorless bool
	for k, contrast := range contrasts {
		value, variance := estimate(contrast)
		stdError := math.Sqrt(max(variance, 0))
		curve.Rows = append(curve.Rows, Row{scenarios[k], value, stdError, value - critical*stdError, value + critical*stdError})
		undetermined, errorless = undetermined || math.IsNaN(value), errorless || !math.IsNaN(value) && math.IsNaN(variance)
	}
	if undetermined {
		curve.Warnings = append(curve.Warnings, "an effect is NA where it rests on coefficients that are aliased or have no finite estimate")
	}
	if errorless {
		curve.Warnings = append(curve.Warnings, "an effect has no standard error where the model has no covariance for its coefficients")
	}
	if k := slices.IndexFunc(append(r.At, r.Reference), func(value string) bool { return outside(e, value) }); k >= 0 {
		curve.Warnings = append(curve.Warnings, fmt.Sprintf("%s lies outside the data's %s, which runs from %s to %s, so its effect is an extrapolation",
			append(r.At, r.Reference)[k], e.Name, e.Label(e.Range[0]), e.Label(e.Range[1])))
	}
	return curve, nil
}

// outside is false for a straight line, whose reference of 0 need not occur.
func outside(e *formula.Exposure, value string) bool {
	x := e.Parse(value)
	return e.Range != nil && e.Curved && (x < e.Range[0] || x > e.Range[1])
}

// Complete checks the request, and fills in its defaults.
func (r Request) Complete(ctx context.Context, e *formula.Exposure) (Request, error) {
	if err := fitted.CheckLevel(r.Level); err != nil {
		return r, err
	}
	for _, lag := range r.Lags {
		if lag < e.Least || lag > e.Most {
			return r, usage.Errorf("--lag is %d, but the model has %s at lags from %d to %d\n  Give one of those, or leave it out for their sum.", lag, e.Name, e.Least, e.Most)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(r.Given)) {
		if !slices.Contains(e.Others, name) {
			return r, usage.Errorf("--given: no term has both %s and %q, so that makes no difference\n  Leave it out.", e.Name, name)
		}
	}
	if lacking := slices.DeleteFunc(slices.Clone(e.Others), func(name string) bool { _, known := r.Given[name]; return known }); len(lacking) > 0 {
		return r, usage.Errorf("%s is in an interaction, so its effect depends on %s\n  Give each a value, as in --given %s.",
			e.Name, strings.Join(lacking, " and "), safetext.Shell(lacking[0]+"=VALUE"))
	}
	grid := Grid(e, gridSteps)
	if r.At == nil || r.Reference == "" {
		grid = e.Admitted(ctx, grid, r.Given)
	}
	switch {
	case r.Reference != "":
	case e.Levels != nil && grid != nil:
		r.Reference = grid[0]
	case !math.IsNaN(e.Reference):
		r.Reference = e.Label(e.Reference)
	case grid != nil:
		r.Reference = grid[(len(grid)-1)/2]
	}
	if r.At = slices.Clip(r.At); r.At == nil {
		r.At = grid
	}
	if r.At == nil || r.Reference == "" {
		return r, usage.Errorf("the model does not list the values of %s\n  Give them with --at and --reference.", e.Name)
	}
	return r, nil
}

const gridSteps = 25
