package engine

import (
	"context"
	"math"

	"bigfit/engine/internal/exact"
	"bigfit/engine/internal/solve"
	"bigfit/internal/opaque"
)

const (
	// The barrier starts as this share of a row's information, and falls by it each stage.
	barrierFall  = 0.1
	leastBarrier = 1e-14
	// With each stage, a row on the boundary comes at least √10 times nearer to it.
	boundaryDrift = 1
	// A stage that gains less, in dispersions, leaves a ninth of that. The first is for
	// 0.003 standard errors, and the second for fits whose passes cost nothing.
	enoughGain, finestGain = 1e-4, 1e-7
)

// relax solves a model whose steps cannot start in the link's range, or run into its edge.
// It follows the central path of a barrier (Fiacco and McCormick, 1968), and then takes the
// finisher over with one at the path's end.
func (fin *finisher) relax(ctx context.Context) (outcome solve.Outcome, err error) {
	f, state := fin.fit, new(opaque.State)
	fin.model.Keep(state)
	fam, totals := f.family.WithNuisance(state.Nuisance), state.Totals
	mean := fam.StartingMean(totals.Outcome/totals.Weight, float64(totals.Rows))
	if math.IsNaN(mean) {
		mean = max(math.Sqrt(totals.Squares/totals.Weight), barrierFall)
	}
	at := &exact.Point{Theta: fin.estimate(), Deviance: math.Inf(1)}
	step, gain, enough := make([]float64, f.p), math.Inf(1), enoughGain
	if costsOf(f).cheap() && f.method.holdsInformation() {
		enough = finestGain
	}
	for share := barrierFall; share > leastBarrier && !(gain < enough); share *= barrierFall {
		if err := fin.restart(ctx, fam.WithBarrier(share, mean), at.Theta, false); err != nil {
			return outcome, err
		}
		outcome, err = fin.tuneAndSolve(ctx)
		if err != nil || outcome.Stop == solve.PassLimit || outcome.Stop == solve.Separated && fam.Separable() {
			return outcome, err
		}
		if outcome.Stop != solve.Converged && gain < enoughGain {
			break // rounding ends the path, but near enough
		}
		fin.model.Keep(state)
		fam = fam.WithNuisance(state.Nuisance)
		before := at
		at = &exact.Point{Theta: fin.estimate()}
		for j := range step {
			step[j] = at.Theta[j] - before.Theta[j]
		}
		if err := exact.NewGLM(fin.source, fam, f.env, f.typical.intercept).Evaluate(ctx, at, exact.Want{Step: step}); err != nil {
			return outcome, err
		}
		if gain = math.Abs(before.Deviance-at.Deviance+2*fin.problem.Penalty.Change(at.Theta, before.Theta)) / at.Dispersion; outcome.Stop != solve.Converged {
			gain = math.Inf(1)
		}
	}
	onBoundary := at.Drift > boundaryDrift
	if err := fin.restart(ctx, fam, at.Theta, onBoundary || !(gain < enoughGain)); err != nil {
		return outcome, err
	}
	if outcome, err = fin.solver.Solve(ctx, 0); err != nil || outcome.Stop != solve.Converged {
		return outcome, err
	}
	if fin.onBoundary = onBoundary; fin.problem.Given {
		if outcome.Decrement = math.Sqrt(gain * barrierFall / (1 - barrierFall)); !(gain < enoughGain) {
			outcome.Stop = solve.Stalled
		}
	}
	return outcome, nil
}
