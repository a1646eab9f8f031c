package engine

import (
	"cmp"
	"context"
	"fmt"
	"math"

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

// passLimit is the count of passes at which a solve that starts now gives up.
func (f *fit) passLimit() float64 {
	return f.env.Passes() + float64(cmp.Or(f.opt.MaxPasses, f.method.passLimit()))
}

func newProblem(f *fit, fam *family.Family, model likelihood.Model, penalty *solve.Penalty, start warmStart) solve.Problem {
	problem := solve.Problem{
		Objective: model, Env: f.env, Penalty: penalty, Intercept: f.source.Layout().Intercept,
		Linear: fam.Linear(), Canonical: fam.Canonical(), Bounded: fam.Bounded(),
		Goal: solve.Tolerance / 2, PassLimit: f.passLimit(),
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
			f.trace(stage, f.env.Passes(), at.Deviance/float64(count), decrement)
		}
	}
	return problem
}
