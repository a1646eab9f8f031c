package engine

import (
	"context"

	"bigfit/engine/internal/covariance"
	"bigfit/engine/internal/exact"
	"bigfit/engine/internal/solve"
	"bigfit/internal/budget"
	"bigfit/internal/numeric/information"
	"bigfit/internal/text/option"
)

// method is how a finish solves against the information: by factoring it, or
// iteratively, without ever holding it.
type method interface {
	name() Finish
	// passLimit is the passes that it may make unless told otherwise.
	passLimit() int
	// holdsInformation reports whether it can regress columns on each other.
	holdsInformation() bool
	newSolver(f *fit, problem solve.Problem, columns *solve.Columns, start warmStart) solver
}

// solver is a method at work on one problem.
type solver interface {
	solve.Solver
	// information returns that at the optimum, or nil if it is not held.
	information() information.Matrix
	// moments returns those of the columns, under any weights.
	moments(ctx context.Context, f *fit) (*exact.Moments, error)
	// Unseen completes a direction of aliased coefficients to one that moves no row.
	Unseen(ctx context.Context, direction []float64) error
	// explainAliasing notes how its choice of aliased columns may differ from R's.
	explainAliasing(f *fit)
	// standardErrors spends the solver.
	standardErrors(ctx context.Context, f *fit, estimate *covariance.Fit) error
}

type newton struct{}

func (newton) name() Finish           { return Newton }
func (newton) passLimit() int         { return 1000 }
func (newton) holdsInformation() bool { return true }

func (newton) newSolver(f *fit, problem solve.Problem, columns *solve.Columns, start warmStart) solver {
	n, costs := solve.NewNewton(problem, columns, f.structure, start.theta), costsOf(f)
	n.Cheap, n.Modest, n.Attained = costs.cheap(), costs.modest(), start.attained
	if !start.near && f.traits.Dependence == "" {
		n.Stride = costs.stride()
	}
	return newtonSolver{n}
}

type newtonSolver struct{ *solve.Newton }

func (n newtonSolver) information() information.Matrix { return n.Information }
func (newtonSolver) explainAliasing(*fit)              {}

func (n newtonSolver) moments(context.Context, *fit) (*exact.Moments, error) { return n.Moments(), nil }

func (n newtonSolver) standardErrors(ctx context.Context, f *fit, estimate *covariance.Fit) error {
	workspace := n.Information
	n.Information = nil // room for a sandwich
	return covariance.FromFactor(ctx, f.errors, estimate, workspace, n.Inverse)
}

type lbfgs struct{}

// leastHistory steps are kept even where the budget has no room for them.
const leastHistory = 3

func (lbfgs) name() Finish           { return LBFGS }
func (lbfgs) passLimit() int         { return 10000 }
func (lbfgs) holdsInformation() bool { return false }

func (lbfgs) newSolver(f *fit, problem solve.Problem, columns *solve.Columns, start warmStart) solver {
	l := solve.NewLBFGS(problem, columns, start.theta, max(int(f.memory.History/int64(16*f.p)), leastHistory))
	l.NullIntercept = f.typical.intercept
	if f.traits.Dependence == "" && !f.opt.Penalty.lasso() {
		l.Shape = preconditionerShape(f.source.Layout(), f.memory.Preconditioner)
	}
	if problem.Penalty == nil && budget.NewtonMatrices*f.structure.Bytes() <= f.memory.Workers {
		l.Judge = f.structure
	}
	return lbfgsSolver{l}
}

type lbfgsSolver struct{ *solve.LBFGS }

func (lbfgsSolver) information() information.Matrix { return nil }

func (lbfgsSolver) moments(ctx context.Context, f *fit) (*exact.Moments, error) {
	return exact.ColumnMoments(ctx, f.env, f.source)
}

func (l lbfgsSolver) explainAliasing(f *fit) {
	if l.Guessed {
		f.note("The lbfgs finish tells collinear columns less finely than R does, so it may alias one that R keeps. The newton finish matches R.")
	}
}

func (l lbfgsSolver) standardErrors(ctx context.Context, f *fit, estimate *covariance.Fit) error {
	if len(f.opt.SEFor) == 0 {
		remedy := option.Sprintf("%v", option.Finish.Is(Newton))
		if !f.memory.Affords(budget.NewtonMatrices) {
			remedy = option.Sprintf("%v with %v", remedy, option.Memory.Is(f.memory.Needed(budget.NewtonMatrices)))
		}
		f.note("The lbfgs finish holds no p × p matrix, so it gives no standard errors. Name the coefficients that need them with %v, or use %v.",
			option.SEFor, remedy)
		return nil
	}
	return covariance.FromColumns(ctx, f.errors, estimate, f.opt.SEFor, func(ctx context.Context, j int) ([]float64, error) {
		return l.InverseColumn(ctx, j, lbfgs{}.passLimit())
	})
}
