// Package compare sets models of the same rows side by side, and tests each against the one before.
package compare

import (
	"fmt"
	"math"
	"slices"

	"bigfit/internal/fitted"
)

// Entry is a model, with what the user calls it.
type Entry struct {
	Name string
	*fitted.Model
}

// Options choose what a comparison does.
type Options struct {
	Tests bool
	// SameData vouches that tables with different columns have the same rows.
	SameData bool
}

// Row is one model's figures. What does not apply is NaN.
type Row struct {
	Name, Formula string
	N             int64

	ResidualDF, Deviance                float64
	Parameters, LogLikelihood, AIC, BIC float64

	// The test against the model before. DF is negative if this one is the smaller.
	DF, Statistic, P float64
}

// Table is a comparison.
type Table struct {
	Rows     []Row
	Test     Test // "" if none was asked for
	Warnings []string
}

// Models compares some, unless they were fitted to different rows.
func Models(models []Entry, opt Options) (*Table, error) {
	t, nan := new(Table), math.NaN()
	for _, m := range models {
		if err := t.checkRows(models[0], m, opt.SameData); err != nil {
			return nil, fmt.Errorf("%s and %s cannot be compared, since %w", models[0].Name, m.Name, err)
		}
		t.warnOfScales(models[0], m)
		r := m.Result
		row := Row{m.Name, m.Formula.Spec().Formula, r.N, float64(r.N) - m.EDF(), r.Deviance, m.Parameters(), m.LogLikelihood(), r.AIC, m.BIC(), nan, nan, nan}
		if m.Penalised() {
			row.ResidualDF, row.Parameters = nan, nan
		}
		t.Rows = append(t.Rows, row)
	}
	if opt.Tests {
		return t, t.test(models)
	}
	return t, nil
}

func (t *Table) warnf(format string, args ...any) {
	if warning := fmt.Sprintf(format, args...); !slices.Contains(t.Warnings, warning) {
		t.Warnings = append(t.Warnings, warning)
	}
}

func restricted(m Entry) bool { return m.Smoothing() != nil && !math.IsNaN(m.Smoothing().REML) }

// warnOfScales points out figures that stand side by side but do not measure the same thing.
func (t *Table) warnOfScales(first, m Entry) {
	a, b := first.TunedFamily(), m.TunedFamily()
	switch {
	case a.EstimatesDispersion() != b.EstimatesDispersion():
		t.warnf("the families differ, and only one has a dispersion, so neither deviances nor AICs can be compared")
	case a.Spec().Name != b.Spec().Name || a.Spec().Power != b.Spec().Power:
		t.warnf("the families differ, so compare the AICs and not the deviances")
	case a.Nuisance() != b.Nuisance():
		t.warnf("each deviance is at its own model's shape or scale, so the deviances cannot be compared")
	}
	if (restricted(first) || restricted(m)) && (restricted(first) != restricted(m) || !slices.Equal(fixedTerms(first), fixedTerms(m))) {
		t.warnf("the AIC of a linear model with random effects is from REML, which compares only such models with the same fixed terms")
	}
	if !m.Converged() {
		t.warnf("%s is a stochastic estimate, so its deviance is above the least", m.Name)
	}
}
