// Package reml fits models with smooths and random effects, and chooses the weights of their
// penalties by restricted maximum likelihood.
//
// Each pass over the rows gives a working linear model: a score and an information. The weights
// are chosen on that alone, and the next pass is made at its solution. This is performance
// iteration (Wood, Goude and Shaw, 2015), as in mgcv's bam. For a linear model it is plain REML.
package reml

import (
	"context"
	"errors"
	"math"
	"slices"

	"bigfit/engine/design"
	"bigfit/engine/internal/exact"
	"bigfit/engine/internal/likelihood"
	"bigfit/engine/internal/solve"
	"bigfit/internal/family"
	"bigfit/internal/numeric/information"
	"bigfit/internal/pass"
	"bigfit/internal/penalised"
)

const (
	// Separated data keep moving some η by runawayDrift, although the decrement is under runawayDecrement.
	runawayDrift, runawayDecrement, runawaySteps = 0.02, 1e-5, 3
	// The weights need only be as near their optimum as this share of the coefficients' distance.
	weightShare = 0.05
	// In a factor's multiplications: a tenth of a row's share of a pass, and a few milliseconds.
	rowWork, unnoticedWork = 300, 1e8
	// finestTolerance is what rounding leaves of a squared distance in the weights.
	finestTolerance = 1e-10
	// After so many passes without a new least decrement, the weights and the coefficients are chasing each other.
	patience = 25
)

// Problem is what to fit.
type Problem struct {
	*penalised.Source                  // for its terms
	Rows              design.Source    // those to fit
	Model             likelihood.Model // bound to them
	Family            *family.Family
	Env               *pass.Env

	Start []float64 // by column; nil starts each mean at its outcome
	Null  []float64 // the model with no effects

	Structure information.Structure // for the parametric columns alone
	Memory    int64
	Threads   int

	Goal      float64 // the decrement to aim for
	Unit      float64 // the mean prior weight, where no dispersion absorbs it; else 0
	PassLimit float64
	Cheap     bool // every pass can afford the information

	// Emptied, unless nil, tells whether leaving out separated rows is why a parametric column is aliased.
	Emptied func(column int) bool
	Report  func(at *exact.Point, decrement float64)
}

// Fit is a fit that has ended.
type Fit struct {
	Problem
	solve.Outcome
	// At is the last point. It is on the working columns, and nil if none was valid.
	At *exact.Point
	// Unseen, unless nil, moves no row. Undecided are the columns that separation leaves without an estimate.
	Unseen    []float64
	Undecided []int
	// Cycling is set if the fit stalled because no weights are the best for their own working model.
	Cycling bool

	*criterion
	columns *solve.Columns // the parametric ones
	current design.Source  // Rows, on the working columns
	inside  bool           // At is the criterion's centre
	step    []float64      // that led to At
	level   float64        // its deviance, less any part that follows the shape
	course
}

// course is what the passes so far say about convergence.
type course struct {
	age, proven, driftPerUnit float64 // drift since the information was made, of the last whole step, and for its length
	last, least               float64 // decrements
	idle, running, blocked    int
	proposed                  []float64 // the last whole step, in working coordinates
	length                    float64   // the share of it that was taken
	tuned                     float64   // how far the last change of shape could move a coefficient
}

var (
	errPassLimit = errors.New("out of passes")
	errStalled   = errors.New("no step improves the fit")
)

// Run fits the problem.
func Run(ctx context.Context, problem Problem) (*Fit, error) {
	f := &Fit{Problem: problem, criterion: newCriterion(problem.Terms, problem.Rows.Layout().P), current: problem.Rows}
	f.Decrement, f.course = math.Inf(1), course{proven: math.Inf(1), last: math.Inf(1), least: math.Inf(1)}
	err := f.begin(ctx)
	for done := false; err == nil && !done; {
		done, err = f.iterate(ctx)
	}
	switch {
	case errors.Is(err, errPassLimit):
		f.Stop, err = solve.PassLimit, nil
	case errors.Is(err, errStalled):
		f.Stop = solve.Stalled
		_, err = f.separates(ctx)
	}
	return f, err
}

// iterate chooses the weights on the working model, and unless that settles the fit, makes the next one.
func (f *Fit) iterate(ctx context.Context) (done bool, err error) {
	if f.factor.Lost != nil {
		return false, errStalled
	}
	earlier := slices.Clone(f.added)
	remaining, err := f.chooseWeights(ctx, earlier)
	if err != nil {
		return false, err
	}
	decrement := math.Inf(1)
	if f.inside {
		decrement = math.Sqrt(f.distance(earlier) / f.At.Dispersion)
		f.Decrement = math.Sqrt(decrement*decrement + remaining)
		f.Report(f.At, f.Decrement)
		f.observe(decrement)
	}
	if f.inside && f.settled(decrement) {
		if !(f.Decrement < solve.Tolerance) {
			return false, errStalled
		}
		f.At.Deviance, f.At.Theta = max(f.At.Deviance+f.change, 0), f.toColumns(f.b)
		return true, nil
	}
	if f.running > 0 && f.running%runawaySteps == 0 {
		if separated, err := f.separates(ctx); separated || err != nil {
			return true, err
		}
	}
	if f.Cycling = f.idle > patience; f.Cycling {
		return false, errStalled
	}
	return false, f.advance(ctx, decrement)
}

// chooseWeights returns their squared distance from the optimum. Where a factor costs more than a pass does, it goes
// no nearer than the working model deserves. earlier is the penalty that the centre was found with.
func (f *Fit) chooseWeights(ctx context.Context, earlier []float64) (remaining float64, err error) {
	fine := max(f.Goal*f.Goal, finestTolerance)
	if f.Family.Linear() || f.factor.Work() < rowWork*float64(f.Env.Stored)+unnoticedWork {
		return f.minimise(ctx, fine, false)
	}
	if !f.inside {
		return math.Inf(1), nil
	}
	rough := weightShare * weightShare * f.reach / f.At.Dispersion
	if remaining, err = f.minimise(ctx, max(rough, fine), true); err != nil || f.distance(earlier) > solve.Tolerance*solve.Tolerance*f.At.Dispersion {
		return remaining, err
	}
	return f.minimise(ctx, fine, false)
}

func (f *Fit) observe(decrement float64) {
	if f.idle++; decrement < f.least {
		f.least, f.idle = decrement, 0
	}
	unit := f.Unit
	if unit == 0 {
		unit = f.At.Dispersion
	}
	if f.running++; decrement*decrement*f.At.Dispersion > runawayDecrement*runawayDecrement*unit || f.At.Drift < runawayDrift {
		f.running = 0
	}
}

// settled reports whether the fit has converged. Separated data have a small decrement too, so a step must also
// leave every η almost where it was. And the weights follow the coefficients, so steps shrink only by some rate.
func (f *Fit) settled(decrement float64) bool {
	const slowest = 0.9
	rate := min(decrement/f.last, slowest)
	near := decrement < f.Goal && decrement < (1-rate)*solve.Tolerance || f.idle >= 2 && decrement < (1-slowest)*solve.Tolerance
	steady := f.proven <= solve.SettledDrift || !f.Cheap && f.At.DriftBound(decrement) <= solve.SettledDrift
	return near && f.tuned < 5*max(f.Goal, runawayDecrement) && (f.Family.Linear() || f.age <= solve.SettledDrift && steady)
}

// separates reports whether the last step is a direction of escape, and if so records it.
func (f *Fit) separates(ctx context.Context) (bool, error) {
	if f.step == nil || !f.Family.Separable() {
		return false, nil
	}
	motion, err := f.Model.Follow(ctx, f.At.Theta, f.step)
	if err != nil || !motion.Separates() {
		return false, err
	}
	f.Stop, f.Escape, f.Motion = solve.Separated, slices.Clone(f.step), motion
	f.columns.ToModel(f.Escape)
	return true, nil
}
