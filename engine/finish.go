package engine

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"bigfit/engine/internal/exact"
	"bigfit/engine/internal/solve"
)

// The squared tolerances below which R drops a column: lm's, glm's and, near
// enough, coxph's.
const (
	linearTolerance = 1e-14
	glmTolerance    = 1e-22
	coxTolerance    = 1e-11
)

// The passes that a finish may make unless told otherwise.
const (
	newtonPasses = 1000
	lbfgsPasses  = 10000
)

// warmth is what a finish starts from.
type warmth struct {
	theta    []float64       // on the working columns
	bases    [][]exact.Basis // that make the working columns
	near     bool            // theta is within a few standard errors
	attained bool            // the optimum is known to be finite
}

// finisher is a solver with its model and columns.
type finisher struct {
	solve.Solver
	model   *model
	columns *solve.Columns
	newton  *solve.Newton // one of these two is the Solver
	lbfgs   *solve.LBFGS
	goal    float64
}

// finish solves the model exactly, and completes the result.
func (f *fit) finish(ctx context.Context, start warmth) (err error) {
	r := f.result
	if f.Penalty.path() {
		if start.theta, err = f.choosePenalty(ctx); err != nil || r.Stop != "" {
			return err
		}
	} else if f.Penalty.active() {
		r.Lambda = f.Penalty.Lambda[0]
	}
	end := f.stage(f.finishName())
	source := f.source
	for _, round := range start.bases {
		source = exact.Rebase(source, round)
	}
	m, err := f.newModel(ctx, source)
	if err != nil {
		return err
	}
	defer m.close()
	finisher := f.newFinisher(m, start, f.penalty(r.Lambda, 1), r.Aliased)
	outcome, err := f.solve(ctx, finisher)
	if err != nil {
		return err
	}
	return f.conclude(ctx, finisher, outcome, end)
}

func (f *fit) finishName() string {
	if f.newton {
		return "newton"
	}
	return "lbfgs"
}

func (f *fit) newProblem(m *model, penalty *solve.Penalty) solve.Problem {
	limit := newtonPasses
	if !f.newton {
		limit = lbfgsPasses
	}
	problem := solve.Problem{
		Objective: m, Env: f.env, Penalty: penalty, Intercept: f.source.Layout().Intercept,
		Linear: f.family.Linear(), Canonical: f.family.Canonical(),
		Goal: solve.Tolerance / 2, Unit: 1, PassLimit: f.env.Passes() + float64(cmp.Or(f.MaxPasses, limit)),
	}
	if f.cheap() {
		problem.Goal = 1e-4 // users compare every printed digit with R's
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
		if stage != pathStage && decrement < math.MaxFloat64 {
			f.result.Trace = append(f.result.Trace, TracePoint{stage, f.env.Passes(), at.Deviance / float64(m.rows()), decrement})
		}
	}
	return problem
}

func (f *fit) newFinisher(m *model, start warmth, penalty *solve.Penalty, aliased []bool) *finisher {
	problem := f.newProblem(m, penalty)
	problem.Rescue = f.rescuer(m, start.near)
	columns := &solve.Columns{Aliased: aliased, Tolerance: glmTolerance, GLM: m.glm, Source: f.source, Bases: start.bases}
	if f.family.Linear() || f.family.Huber() {
		columns.Tolerance = linearTolerance
	}
	if m.survival != nil {
		f.judgeSurvivalColumns(m.survival, columns, start.theta)
	}
	if penalty != nil {
		f.preparePenalised(columns, start.theta)
	}
	finisher := &finisher{model: m, columns: columns, goal: problem.Goal}
	if f.newton {
		finisher.newton = solve.NewNewton(problem, columns, start.theta)
		finisher.newton.Cheap, finisher.newton.Attained = f.cheap(), start.attained
		if !start.near {
			finisher.newton.Stride = f.stride()
		}
		finisher.Solver = finisher.newton
	} else {
		steps := min(max(f.Memory/3/int64(16*f.p), 3), 30)
		finisher.lbfgs = solve.NewLBFGS(problem, aliased, start.theta, int(steps))
		finisher.lbfgs.NullIntercept = f.typical.intercept
		finisher.Solver = finisher.lbfgs
	}
	return finisher
}

// judgeSurvivalColumns allows for a column that varies only between risk sets,
// whose information is all rounding.
func (f *fit) judgeSurvivalColumns(survival *exact.Survival, columns *solve.Columns, theta []float64) {
	summary := survival.Summary()
	columns.Tolerance, columns.Floor = coxTolerance, make([]float64, f.p)
	for j, spread := range summary.SD {
		columns.Floor[j] = float64(summary.Events) * f.typical.weight * spread * spread
		if spread == 0 {
			columns.Aliased[j], theta[j] = true, 0
		}
	}
}
