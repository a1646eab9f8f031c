package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"bigfit/engine/internal/separated"
	"bigfit/engine/internal/solve"
	"bigfit/internal/text/number"
	"bigfit/internal/text/option"
)

// separation is what a fit has learned on its way to the rows that are not separated.
type separation struct {
	// emptied are the columns that the screen left with nothing but zeros.
	emptied []bool
	// collinear are those that the first finish aliased, if it was not the last.
	collinear []bool
	// grain, for the last escape, is a difference in its values that is no mere noise.
	grain      float64
	stratified bool // some escape parts the events of a Cox model
}

// aliases reports whether separation is why column j is aliased.
func (s separation) aliases(j int) bool { return s.emptied[j] || s.collinear != nil && !s.collinear[j] }

// dropSeparated makes a first attempt at the fit. If separated rows are to be dropped, it
// screens out the plain ones before that, and fits afresh after each escape that is left.
func (f *fit) dropSeparated(ctx context.Context, attempt, afresh func(context.Context) error) error {
	if f.opt.Separated != DropSeparated || !f.family.Separable() {
		return attempt(ctx)
	}
	err := f.screen(ctx)
	if err == nil {
		err = attempt(ctx)
	}
	// Each escape aliases a column or leaves out a row, and nearly always many.
	for rounds := 0; err == nil && f.result.Stop == Separated && f.separation.grain > 0 && rounds <= f.p; rounds++ {
		failed, escape := *f.result, f.result.Escapes[len(f.result.Escapes)-1]
		if f.separation.collinear == nil {
			f.separation.collinear = failed.Aliased
		}
		f.source, f.separation.grain = separated.Without(f.source, escape.Weights, escape.Low, escape.High, f.separation.grain), 0
		f.restartResult()
		if err = afresh(ctx); errors.Is(err, ErrNoRows) || err == nil && f.result.Rank == 0 {
			failed.Stages, err = f.result.Stages, nil
			*f.result = failed
			f.note("No coefficient has a finite estimate, so %v leaves nothing to fit.", dropSeparated)
			break
		}
	}
	if r := f.result; err == nil && r.Stop == Converged && r.Escapes != nil {
		f.explainDropped(f.separation.stratified)
	}
	return err
}

// screen leaves out the rows that single columns separate, such as a level with no events.
// That takes a pass or two, where a finish would take thirty to run off.
func (f *fit) screen(ctx context.Context) error {
	end, whole := f.stage("screening for separation"), f.source
	f.separation.emptied = make([]bool, f.p)
	var first *separated.Screening
	for {
		found, err := separated.Screen(ctx, f.env, f.source, f.family, f.smoothed)
		if err != nil {
			return err
		}
		if first = cmp.Or(first, found); found.Rows == 0 {
			f.source, f.result.Escapes = whole, nil // a finish will name the cause
			break
		}
		if found.Direction == nil {
			for j := range f.separation.emptied {
				f.separation.emptied[j] = found.Empty(j) && !first.Empty(j)
			}
			break
		}
		f.result.Escapes = append(f.result.Escapes, Direction{Weights: found.Direction})
		f.source = separated.Without(f.source, found.Direction, 0, 0, 0)
	}
	end("done")
	return nil
}

func (j *journal) explainDropped(stratified bool) {
	r := j.result
	for _, k := range r.Runaway {
		if r.StdErrors != nil {
			r.StdErrors[k] = math.NaN()
		}
	}
	var done string
	if r.LeftOut.Separated > 0 {
		done = fmt.Sprintf(" The fit leaves out %s that would be fitted perfectly.", number.Of(r.LeftOut.Separated, "separated row"))
	}
	if stratified {
		done += " Rows whose risks would be infinitely far apart are kept in different strata."
	}
	if len(r.Runaway) == 0 {
		j.note("Some rows were separated, though every coefficient has an estimate without them.%s", done)
		return
	}
	j.note("No finite estimate exists for %v.%s", option.Coefficients(r.Runaway), done)
}

// recordEscape takes the direction, on the model's own columns, in which a finish ran off.
func (f *fit) recordEscape(ctx context.Context, outcome solve.Outcome) (err error) {
	r, motion := f.result, outcome.Motion
	if f.family.Separable() {
		f.separation.grain = motion.Noise()
		r.Escapes = append(r.Escapes, Direction{outcome.Escape, motion.Low - motion.Noise(), motion.High + motion.Noise(), motion.Backward > motion.Noise()})
		f.separation.stratified = f.separation.stratified || motion.High-motion.Low > motion.Noise()
	}
	r.Runaway, err = findRunaway(ctx, f, slices.Clone(outcome.Escape))
	return err
}
