package fitted

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"bigfit/colstore"
	"bigfit/engine/design"
	"bigfit/internal/family"
	"bigfit/internal/formula"
	"bigfit/internal/rows"
	"bigfit/internal/text/usage"
)

// source returns the rows to fit, if their outcome suits the family.
// Absorbed effects start from earlier ones, if there are any.
func (j *job) source(frozen *formula.Frozen) (design.Source, error) {
	table, chosen, response := j.table, FamilyOf(j.options), frozen.Response()
	switch {
	case chosen.Proportion():
	case response.Kind == formula.Trials:
		return nil, usage.Errorf("outcome %q: successes and failures do not suit the %s family\n  Use --family binomial or quasibinomial.",
			response.Label, chosen.Spec().Name)
	case response.Kind == formula.Binary:
		return nil, fmt.Errorf("outcome %q has the levels %q, but the %s family needs numbers\n  Use --family binomial to model the second level.",
			response.Label, response.Levels, chosen.Spec().Name)
	}
	recode := outcomeCoding(frozen, table, chosen, 1)
	absorbing, err := frozen.Absorbing(table)
	if err != nil {
		return nil, err
	}
	if absorbing != nil {
		absorbing.StartFrom(j.earlier)
		if absorbing = absorbing.Recode(recode); absorbing.Dummies != nil { // the engine may yet fit them as columns
			absorbing.Source, err = j.share(frozen, absorbing.Source)
		}
		return absorbing, err
	}
	source, err := frozen.FitSource(table)
	if err != nil {
		return nil, err
	}
	return j.share(frozen, recode(source))
}

// Outcomes returns those of the covered rows of any table, coded as they were in the fit.
func (m *Model) Outcomes(ctx context.Context, table *formula.Table, c formula.Coverage) (design.Source, error) {
	source, err := m.Formula.OutcomeSource(ctx, table, c)
	if err != nil {
		return nil, err
	}
	return outcomeCoding(m.Formula, table, m.Family(), -1)(source), nil
}

// ExplainOutcome puts an outcome that the family does not admit in the user's terms. Any other error stays as it is.
func (m *Model) ExplainOutcome(err error, table *formula.Table) error {
	if outcome, is := errors.AsType[*design.OutcomeError](err); is {
		outcome.Row = table.Origin(outcome.Row)
		return fmt.Errorf("outcome %q: %w\n  Correct the value, or leave the row out.", m.Formula.Response().Label, outcome)
	}
	return err
}

// outcomeCoding reads class labels of −1 and +1 as proportions, if the greatest is at least the given one.
func outcomeCoding(frozen *formula.Frozen, table *formula.Table, chosen *family.Family, greatest float64) func(design.Source) design.Source {
	if !chosen.Proportion() || !holdsSigns(table, strings.Trim(frozen.Response().Label, "`"), greatest) {
		return func(source design.Source) design.Source { return source }
	}
	return func(source design.Source) design.Source {
		return rows.View(source, source.Layout(), signsAsProportions)
	}
}

func holdsSigns(table *formula.Table, name string, greatest float64) bool {
	return slices.ContainsFunc(table.Columns(), func(column colstore.Column) bool {
		stats := column.Stats
		return column.Name == name && column.Kind == colstore.Number && stats.Whole &&
			stats.Min == -1 && stats.Max >= greatest && stats.Max <= 1 && stats.NonZero == table.Rows()-stats.Missing
	})
}

// signsAsProportions reads an outcome of −1 as 0.
func signsAsProportions() rows.Recode {
	var y []float64
	return func(b *design.Batch) {
		y = y[:0]
		for _, sign := range b.Y {
			y = append(y, (sign+1)/2)
		}
		b.Y = y
	}
}
