package engine

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"bigfit/engine/internal/exact"
	"bigfit/engine/internal/likelihood"
	"bigfit/engine/internal/solve"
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
}

// finisher is a solver with its model and columns.
type finisher struct {
	fit     *fit
	solver  solver
	model   likelihood.Model
	columns *solve.Columns
	goal    float64
}

// finish solves the model exactly, and completes the result.
func finish(ctx context.Context, f *fit, start warmStart) (err error) {
	r := f.result
	if f.opt.Penalty.path() {
		if start.theta, err = choosePenalty(ctx, f); err != nil || r.Stop != "" {
			return err
		}
	} else if f.opt.Penalty.active() {
		r.Lambda = f.opt.Penalty.Lambda[0]
	}
	end := f.stage(string(f.method.name()))
	model, err := f.likelihood.Bind(ctx, f.setting(rows.Orthogonalise(f.source, start.bases...)))
	if err != nil {
		return err
	}
	defer model.Close()
	finisher := newFinisher(f, model, newProblem(f, model, f.net.at(r.Lambda, 1), start), start, r.Aliased)
	outcome, err := finisher.solve(ctx)
	if err != nil {
		return err
	}
	return finisher.conclude(ctx, outcome, end)
}

func newProblem(f *fit, model likelihood.Model, penalty *solve.Penalty, start warmStart) solve.Problem {
	problem := solve.Problem{
		Objective: model, Env: f.env, Penalty: penalty, Intercept: f.source.Layout().Intercept,
		Linear: f.family.Linear(), Canonical: f.family.Canonical(), Bounded: f.family.Bounded(),
		Goal: solve.Tolerance / 2, Unit: 1, PassLimit: f.env.Passes() + float64(cmp.Or(f.opt.MaxPasses, f.method.passLimit())),
		Rescue: rescuer(f, model, start.near),
	}
	if costsOf(f).cheap() {
		problem.Goal = cheapGoal
	}
	if !problem.Canonical {
		problem.Goal /= 10 // the expected information may understate the distance
	}
	if !f.family.EstimatesDispersion() {
		problem.Unit = f.typical.weight
	}
	stage := f.env.Step
	problem.Report = func(at *exact.Point, decrement float64) {
		f.env.Step = fmt.Sprintf("%s, %.2g standard errors to go", stage, decrement)
		if count, _ := model.Size(); stage != pathStage && decrement < math.MaxFloat64 {
			f.trace(TracePoint{stage, f.env.Passes(), at.Deviance / float64(count), decrement})
		}
	}
	return problem
}

func newFinisher(f *fit, model likelihood.Model, problem solve.Problem, start warmStart, aliased []bool) *finisher {
	columns := model.Columns(aliased, start.theta)
	columns.Source, columns.Bases = f.source, start.bases
	if problem.Penalty != nil {
		f.net.prepare(columns, start.theta, f.method.holdsInformation())
	}
	return &finisher{f, f.method.newSolver(f, problem, columns, start), model, columns, max(problem.Goal, cheapGoal)}
}

// solve runs the solver. A shape or scale is estimated in turn with the
// coefficients, until neither moves the other.
func (fin *finisher) solve(ctx context.Context) (solve.Outcome, error) {
	for tuner, moving := fin.model.(likelihood.Tuner); moving; {
		outcome, err := fin.solver.Solve(ctx, roundShare)
		if err != nil || outcome.Stop != solve.Converged {
			return outcome, err
		}
		moved, done, err := tuner.Tune(ctx, fin.solver.Point().Theta, false)
		if err != nil || done {
			return solve.Outcome{}, err
		}
		moving = !(moved < fin.goal*5 && outcome.Decrement < 100*fin.goal)
	}
	return fin.solver.Solve(ctx, 0)
}
