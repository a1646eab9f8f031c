// Package engine fits a regression to a source of design rows, in memory that
// does not grow with the rows. It runs stochastic updates to get close, finishes
// on the exact full-data score, and computes standard errors.
//
// It knows nothing of files, column names or printing. A fit that does not
// converge is not an error: Result.Stop says why it ended.
package engine

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"bigfit/engine/design"
	"bigfit/engine/internal/descent"
	"bigfit/engine/internal/exact"
	"bigfit/internal/family"
	"bigfit/internal/numeric/tri"
	"bigfit/internal/text/usage"
)

// Errors that a source's rows can cause, besides *design.OutcomeError.
var (
	ErrNoRows   = exact.ErrNoRows
	ErrNoEvents = exact.ErrNoEvents
)

// fit is the state of one call of Fit or Refit.
type fit struct {
	Options
	source design.Source
	p      int
	family *family.Family
	env    *exact.Env
	result *Result

	newton  bool           // the finish holds a p × p matrix
	typical typicalRow     // sets the finish's scale and costs
	moments *exact.Moments // of the columns, for a penalty
	spread  []float64      // what each coefficient is penalised times; nil for 1
}

// typicalRow is what a survey, or an earlier fit, says of the rows.
type typicalRow struct{ intercept, weight, entries float64 }

// Fit fits the model that opt describes.
func Fit(ctx context.Context, source design.Source, opt Options) (*Result, error) {
	f, err := newFit(source, opt)
	if err != nil {
		return nil, err
	}
	if err := f.run(ctx); err != nil {
		return nil, err
	}
	return f.done(), nil
}

func newFit(source design.Source, opt Options) (*fit, error) {
	if err := opt.Check(); err != nil {
		return nil, err
	}
	fam, err := family.New(opt.Family)
	if err != nil {
		return nil, err
	}
	opt.Memory = cmp.Or(opt.Memory, DefaultMemory)
	p, nan := source.Layout().P, math.NaN()
	if need := int64(p) * bytesPerCoefficient; need > max(opt.Memory, DefaultMemory) {
		return nil, usage.Errorf("the model has %d coefficients, and a fit holds some 200 bytes for each besides its budget\n"+
			"  If the machine has that, allow it with --memory %dMiB. If the rows are sparse, renumber their indices without gaps.", p, need>>20+1)
	}
	f := &fit{
		Options: opt, source: source, p: p, family: fam,
		env: &exact.Env{
			Threads: opt.Threads, Spare: opt.Memory / 2, ScratchDir: opt.ScratchDir,
			Progress: opt.Progress, Stored: design.StoredRows(source),
		},
		result: &Result{
			Aliased: make([]bool, p), SE: "none", Rank: p, Decrement: nan, Deviance: nan, NullDeviance: nan,
			Dispersion: nan, AIC: nan, Shape: nan, Scale: nan, Rate: nan, Decay: nan,
		},
	}
	f.newton = opt.Finish != "lbfgs" && f.matricesFit(newtonMatrices)
	switch {
	case p == 0:
		return nil, usage.Errorf("the model has no coefficients\n  Add a term to the formula.")
	case opt.Finish == "newton" && !f.newton:
		return nil, usage.Errorf("--finish newton needs %s for %d coefficients\n  Raise --memory, or use --finish lbfgs.", f.memoryFor(newtonMatrices), p)
	case f.newton:
		f.env.Spare = min(f.env.Spare, opt.Memory-newtonMatrices*tri.Bytes(p))
	}
	return f, nil
}

// bytesPerCoefficient of budget are asked for, so that one stray index in a
// sparse row cannot exhaust the machine.
const bytesPerCoefficient = 24

// newtonMatrices are the information, its factor and a partial sum.
const newtonMatrices = 3

// matrixShare of the budget may go to p × p matrices.
const matrixShare = 0.85

func (f *fit) matricesFit(count int64) bool {
	return float64(count)*float64(tri.Bytes(f.p)) <= matrixShare*float64(f.Memory)
}

func (f *fit) memoryFor(matrices int64) string {
	return fmt.Sprintf("--memory %.0fMiB", math.Ceil(float64(matrices)*float64(tri.Bytes(f.p))/matrixShare/(1<<20)))
}

func (f *fit) run(ctx context.Context) error {
	if err := f.measureColumns(ctx); err != nil {
		return err
	}
	updated, err := f.update(ctx)
	if err != nil {
		return err
	}
	switch {
	case updated.Diverged:
		f.result.Stop = Diverged
		return nil
	case f.Finish == "none":
		return f.describe(ctx, updated)
	}
	if f.family.Huber() || f.family.Negbin() {
		f.family = f.family.WithNuisance(updated.Nuisance)
	}
	return f.finish(ctx, warmth{theta: updated.Theta})
}

// survey takes a first look at the rows.
func (f *fit) survey(ctx context.Context) (*descent.Survey, error) {
	survey, err := descent.NewSurvey(ctx, f.source, f.family, f.env, f.Descent.Seed)
	if err != nil {
		return nil, err
	}
	f.typical = typicalRow{survey.Intercept, survey.MeanWeight, survey.Entries}
	return survey, nil
}

func (f *fit) note(format string, args ...any) {
	f.result.Notes = append(f.result.Notes, fmt.Sprintf(format, args...))
}

// stage starts a stage, and returns the function that ends it.
func (f *fit) stage(name string) (end func(stop string)) {
	f.env.Step = name
	before := f.env.Passes()
	return func(stop string) {
		if passes := f.env.Passes() - before; passes > 0 {
			f.result.Stages = append(f.result.Stages, Stage{Name: name, Passes: math.Round(passes*1e6) / 1e6, Stop: stop})
		}
	}
}

const maxTracePoints = 300

func (f *fit) done() *Result {
	r := f.result
	if step := (len(r.Trace) + maxTracePoints - 1) / maxTracePoints; step > 1 {
		var kept []TracePoint
		for i, point := range r.Trace {
			if i%step == 0 || i == len(r.Trace)-1 {
				kept = append(kept, point)
			}
		}
		r.Trace = kept
	}
	return r
}
