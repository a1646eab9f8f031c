package grouped

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"bigfit/colstore"
	"bigfit/engine"
	"bigfit/internal/fitted"
	"bigfit/internal/fitted/modelfile"
	"bigfit/internal/formula"
	"bigfit/internal/text/usage"
)

// Check refuses terms to pool that the plan cannot give.
func Check(plan *fitted.Plan, pool []string) error {
	request := plan.Request()
	switch o := request.Options; {
	case pool == nil:
	case request.Spec.By == "":
		return usage.Errorf("--pool needs the levels to pool across\n  Add --by with their column.")
	case o.Penalty.Auto || len(o.Penalty.Lambda) > 0:
		return usage.Errorf("--pool does not combine with --lambda, since a penalised fit has no standard errors\n  Leave out one of the two.")
	case o.SE == engine.NoErrors || o.Finish == engine.NoFinish:
		return usage.Errorf("--pool needs each level's exact estimate and its standard error\n  Leave out --se none and --finish none.")
	}
	return nil
}

// Fit fits the plan to each level of its Spec.By, and pools the named terms if there are any.
// A level that cannot be fitted is recorded as such. It is an error if no level can.
func Fit(ctx context.Context, plan *fitted.Plan, pool []string, table *colstore.Table, name string) (*Model, error) {
	return (&run{plan: plan}).all(ctx, pool, table, name)
}

// run is one fit or refit of every level.
type run struct {
	*Model
	plan          *fitted.Plan
	earlier       *Model // whose levels are carried on from; may be nil
	earlierLevels map[string]Level
	progress      func(rows int64) // hears of each level that is done

	pooling      pooling
	firstFailure error
	notes        levelNotes
}

func (r *run) all(ctx context.Context, pool []string, table *colstore.Table, name string) (_ *Model, err error) {
	whole, err := r.plan.Connect(ctx, table, name)
	if err != nil {
		return nil, err
	}
	defer whole.Close()
	request := r.plan.Request()
	split, err := r.plan.Formula().Split(whole.Table)
	if err == nil && r.earlier == nil {
		err = r.plan.Formula().Check(whole.Table)
	}
	if err != nil {
		return nil, err
	}
	request.Options.Progress = nil
	if r.plan, err = fitted.Prepare(request); err != nil {
		return nil, err
	}
	r.Model = &Model{
		Spec: request.Spec, Options: request.Options, SEFor: request.SEFor, Pool: pool, Data: whole.Data,
		inputs: split.Inputs(), ranges: map[string][2]float64{}, shelf: modelfile.NewShelf(request.Options.Memory, request.Options.ScratchDir),
	}
	var done int64
	r.progress = func(rows int64) {
		done += rows
		whole.Progress.Rows("fitting each level", done, whole.Rows())
	}
	each := r.eachHere
	if whole.Cluster != nil {
		each = r.eachOnCluster
	}
	if err = each(ctx, split, whole); err == nil {
		err = r.conclude(ctx, split)
	}
	if err != nil {
		r.Close()
		return nil, err
	}
	return r.Model, nil
}

// eachHere fits and records the levels, in the order in which they first occur.
func (r *run) eachHere(ctx context.Context, split *formula.Split, whole fitted.Rows) error {
	return split.Each(ctx, r.boundary(), func(name string, t *formula.Table) error {
		o, err := levelFitter{r.plan, whole.Data}.fit(ctx, name, t, r.pastOf(name))
		if err != nil {
			return err
		}
		return r.record(ctx, o)
	})
}

// boundary is the first row that the earlier fits did not have.
func (r *run) boundary() int64 {
	if r.earlier == nil {
		return 0
	}
	return r.earlier.Data.Mark.Rows
}

// pastOf is nil if the level has no fit to carry on from.
func (r *run) pastOf(name string) *past {
	if old, known := r.earlierLevels[name]; known && old.Failure == "" {
		return &past{old.Rows, r.earlier.shelf.File(old.shelved)}
	}
	return nil
}

func (r *run) record(ctx context.Context, o outcome) (err error) {
	r.progress(o.rows)
	name, fit, l := o.name, o.fit, Level{Name: o.name, Rows: o.rows}
	if o.outside {
		r.LeftOut.Subset += o.rows
		return nil
	}
	if o.failure != nil {
		r.firstFailure = cmp.Or(r.firstFailure, fmt.Errorf("no level could be fitted. In %s: %w", r.describe(name), o.failure))
		l.Failure, _, _ = strings.Cut(o.failure.Error(), "\n")
		r.Levels = append(r.Levels, l)
		return nil
	}
	l.N, l.Deviance, l.Dispersion = fit.Result.N, fit.Result.Deviance, fit.Result.Dispersion
	if r.Pool != nil {
		if err := r.pooling.take(r.Model, &l, fit); err != nil {
			return err
		}
	}
	r.LeftOut.Add(fit.Result.LeftOut)
	r.notes.add(name, fit.Notes)
	maps.Copy(r.inputs, fit.Formula.Inputs(formula.Coverage{}))
	for column, own := range fit.Formula.Ranges() {
		if all, known := r.ranges[column]; known {
			own = [2]float64{min(own[0], all[0]), max(own[1], all[1])}
		}
		r.ranges[column] = own
	}
	l.shelved, err = r.shelf.Add(ctx, fit)
	r.Levels = append(r.Levels, l)
	return err
}

func (r *run) conclude(ctx context.Context, split *formula.Split) error {
	if r.LeftOut.Missing += split.Missing; r.shelf.Len() == 0 {
		return cmp.Or(r.firstFailure, fmt.Errorf("%w: %d are outside the subset, and %d have no level of %s\n  Check --subset and --by.",
			engine.ErrNoRows, r.LeftOut.Subset, split.Missing, r.Spec.By))
	}
	levels := r.ByName()
	names := slices.Sorted(maps.Keys(levels))
	split.Sort(names)
	for k, name := range names {
		r.Levels[k] = levels[name]
	}
	r.Notes = slices.Concat(r.failureNotes(), r.notes.summary(r.Model, split))
	if r.Pool == nil {
		return nil
	}
	return r.pooling.finish(ctx, r.Model)
}
