package grouped

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"

	"bigfit/colstore"
	"bigfit/engine/design"
	"bigfit/internal/fitted"
	"bigfit/internal/fitted/modelfile"
	"bigfit/internal/formula"
	"bigfit/internal/spill"
	"bigfit/internal/table"
)

// levelFitter fits one level at a time, here or on a worker.
type levelFitter struct {
	plan *fitted.Plan
	data fitted.Data // of the whole table
}

// past is a level's earlier fit.
type past struct {
	rows  int64
	model *io.SectionReader // its file
}

// outcome is what became of a level. It has a fit, or a failure, or lies outside the subset.
type outcome struct {
	name    string
	rows    int64
	fit     *fitted.Model
	failure error
	outside bool
}

// fit carries on from old, unless that is nil. An error ends the whole run.
func (f levelFitter) fit(ctx context.Context, name string, t *formula.Table, old *past) (o outcome, err error) {
	o = outcome{name: name, rows: t.Rows()}
	level, rows := describe(f.plan.Request().Spec.By, name), fitted.Rows{Table: t, Data: f.data}
	rows.Data.Name, rows.Data.Mark = f.data.Name+", "+level, colstore.Mark{Rows: t.Rows()}
	if old != nil {
		if o.fit, err = f.carryOn(ctx, old, rows); err != nil {
			return o, fmt.Errorf("%s: %w", level, err)
		}
	} else if o.fit, o.failure = f.plan.FitRows(ctx, rows); ctx.Err() != nil || endsTheRun(o.failure) {
		return o, cmp.Or(ctx.Err(), o.failure)
	}
	if o.failure == nil {
		o.failure = o.fit.Failure()
	}
	if o.failure != nil {
		inside, err := f.plan.Formula().AnyInSubset(ctx, t)
		o.fit, o.outside = nil, err == nil && !inside
	}
	return o, nil
}

func (f levelFitter) carryOn(ctx context.Context, old *past, rows fitted.Rows) (*fitted.Model, error) {
	fit, err := modelfile.Read(ctx, old.model, old.model.Size(), modelfile.Everything)
	if err != nil || rows.Rows() == old.rows {
		return fit, err
	}
	fit.Options = f.plan.Request().Options
	fit, _, err = fit.CarryOn(ctx, rows, table.BlockOf(rows.Table, old.rows))
	return fit, err
}

// endsTheRun tells a fault in the data or the machine from a level that the model does not suit.
func endsTheRun(err error) bool {
	_, badRow := errors.AsType[formula.RowError](err)
	_, badOutcome := errors.AsType[*design.OutcomeError](err)
	_, noScratch := errors.AsType[spill.Failure](err)
	return badRow || badOutcome || noScratch
}
