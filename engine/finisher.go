package engine

import (
	"context"
	"slices"

	"bigfit/engine/design"
	"bigfit/engine/internal/exact"
	"bigfit/engine/internal/likelihood"
	"bigfit/engine/internal/solve"
	"bigfit/internal/family"
)

// finisher is a solver with its model and columns.
type finisher struct {
	fit     *fit
	source  design.Source // the model's rows, on its own columns
	problem solve.Problem
	solver  solver
	model   likelihood.Model
	columns *solve.Columns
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
	blocked := outcome.Stop == solve.Stalled || outcome.Stop == solve.Separated && !fin.fit.family.Separable() ||
		outcome.Stop == solve.Converged && fin.solver.Point().NearEdge
	if err == nil && fin.problem.Bounded && blocked {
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
