package engine

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"bigfit/engine/design"
	"bigfit/engine/internal/exact"
	"bigfit/engine/internal/likelihood"
	"bigfit/engine/internal/solve"
	"bigfit/internal/family"
	"bigfit/internal/rows"
)

const (
	// cheapGoal is the decrement that a quick fit goes on to: users compare every
	// printed digit with R's.
	cheapGoal = 1e-5
	// roundShare of its decrement is all that a solve need remove while a shape or
	// scale is still moving.
	roundShare = 0.02
)

// warmStart is what a finish starts from.
type warmStart struct {
	theta    []float64      // on the working columns
	bases    [][]rows.Basis // that make the working columns
	near     bool           // theta is within a few standard errors
	attained bool           // the optimum is known to be finite
	chosen   bool           // theta is on the right peak, however poorly it fits
}

// finisher is a solver with its model and columns.
type finisher struct {
	fit     *fit
	source  design.Source // the model's rows, on its own columns
	problem solve.Problem
	solver  solver
	model   likelihood.Model
	columns *solve.Columns
}

// finish solves the model exactly, and completes the result.
func finish(ctx context.Context, f *fit, start warmStart) (err error) {
	r := f.result
	switch {
	case f.opt.Penalty.path():
		if start.theta, err = choosePenalty(ctx, f); err != nil || r.Stop != "" {
			return err
		}
	case f.opt.Penalty.active():
		if r.Lambda = f.opt.Penalty.Lambda[0]; !f.family.Concave() {
			err = reweight(ctx, f, f.source, nil, start.theta)
		}
	case !f.family.Concave():
		start, err = choosePeak(ctx, f)
	}
	if err != nil {
		return err
	}
	end := f.stage(string(f.method.name()))
	model, err := f.likelihood.Bind(ctx, f.setting(rows.Orthogonalise(f.source, start.bases...)))
	if err != nil {
		return err
	}
	finisher := newFinisher(f, f.source, model, newProblem(f, f.family, model, f.net.at(r.Lambda, 1), start), start)
	defer finisher.close()
	outcome, err := finisher.solve(ctx)
	if err != nil {
		return err
	}
	return finisher.conclude(ctx, outcome, end)
}

func newProblem(f *fit, fam *family.Family, model likelihood.Model, penalty *solve.Penalty, start warmStart) solve.Problem {
	problem := solve.Problem{
		Objective: model, Env: f.env, Penalty: penalty, Intercept: f.source.Layout().Intercept,
		Linear: fam.Linear(), Canonical: fam.Canonical(), Bounded: fam.Bounded(),
		Goal: solve.Tolerance / 2, PassLimit: f.env.Passes() + float64(cmp.Or(f.opt.MaxPasses, f.method.passLimit())),
		Rescue: rescuer(f, model, start),
	}
	if costsOf(f).cheap() {
		problem.Goal = cheapGoal
	}
	if !problem.Canonical {
		problem.Goal /= 10 // the expected information may understate the distance
	}
	if !fam.EstimatesDispersion() {
		problem.Unit = f.typical.weight
	}
	stage := f.stageName
	problem.Report = func(at *exact.Point, decrement float64) {
		f.env.Step = fmt.Sprintf("%s, %.2g standard errors to go", stage, decrement)
		if count, _ := model.Size(); stage != pathStage && decrement < math.MaxFloat64 && !fam.Relaxed() {
			f.trace(TracePoint{stage, f.env.Passes(), at.Deviance / float64(count), decrement})
		}
	}
	return problem
}

func newFinisher(f *fit, source design.Source, model likelihood.Model, problem solve.Problem, start warmStart) *finisher {
	columns := model.Columns(make([]bool, f.p), start.theta)
	columns.Source, columns.Bases = source, start.bases
	if problem.Penalty != nil {
		f.net.prepare(columns, start.theta, f.method.holdsInformation())
	}
	return &finisher{fit: f, source: source, problem: problem, solver: f.method.newSolver(f, problem, columns, start), model: model, columns: columns}
}

// newTrial returns a finisher without a penalty, for a fit on the way to the real one.
func (f *fit) newTrial(ctx context.Context, start warmStart) (*finisher, error) {
	model, err := f.likelihood.Bind(ctx, f.setting(f.source))
	if err != nil {
		return nil, err
	}
	problem := newProblem(f, f.family, model, nil, start)
	problem.Rescue, problem.Report = nil, func(*exact.Point, float64) {}
	return newFinisher(f, f.source, model, problem, start), nil
}

// restart makes the finisher a new one for the same rows and penalty, under another
// family. If given is set, it takes theta as the answer.
func (fin *finisher) restart(ctx context.Context, fam *family.Family, theta []float64, given bool) error {
	f, old := fin.fit, fin.problem
	setting, start := f.setting(fin.source), warmStart{theta: slices.Clone(theta), near: true}
	setting.Family = fam
	model, err := f.likelihood.Bind(ctx, setting)
	if err != nil {
		return err
	}
	problem := newProblem(f, fam, model, old.Penalty, start)
	problem.Rescue, problem.PassLimit, problem.Given = nil, old.PassLimit, given
	fin.close()
	*fin = finisher{source: fin.source} // so that the old matrices can go first
	*fin = *newFinisher(f, fin.source, model, problem, start)
	return nil
}

func (fin *finisher) close() { fin.model.Close() }

// estimate returns a copy of the current coefficients, on the model's own columns.
func (fin *finisher) estimate() []float64 {
	theta := slices.Clone(fin.solver.Point().Theta)
	fin.columns.ToModel(theta)
	return theta
}

// solve reaches the optimum, wherever in the link's range it lies.
func (fin *finisher) solve(ctx context.Context) (solve.Outcome, error) {
	if fin.problem.Given { // as the last penalty of a path left it
		return fin.relax(ctx)
	}
	outcome, err := fin.tuneAndSolve(ctx)
	if err == nil && fin.problem.Bounded && (outcome.Stop == solve.Stalled || outcome.Stop == solve.Separated && !fin.fit.family.Separable()) {
		return fin.relax(ctx)
	}
	return outcome, err
}

// tuneAndSolve runs the solver. A shape or scale is estimated in turn with the
// coefficients, until neither moves the other.
func (fin *finisher) tuneAndSolve(ctx context.Context) (solve.Outcome, error) {
	goal := max(fin.problem.Goal, cheapGoal)
	for tuner, moving := fin.model.(likelihood.Tuner); moving; {
		outcome, err := fin.solver.Solve(ctx, roundShare)
		if err != nil || outcome.Stop != solve.Converged {
			return outcome, err
		}
		moved, done, err := tuner.Tune(ctx, fin.solver.Point().Theta, false)
		if err != nil || done {
			return solve.Outcome{}, err
		}
		moving = !(moved < goal*5 && outcome.Decrement < 100*goal)
	}
	return fin.solver.Solve(ctx, 0)
}
