package engine

import (
	"context"
	"math"
	"slices"

	"bigfit/engine/internal/exact"
	"bigfit/engine/internal/solve"
	"bigfit/internal/family"
	"bigfit/internal/numeric/kernel"
	"bigfit/internal/opaque"
)

const (
	// The barrier starts as this share of a row's information, and falls by it each stage.
	barrierFall  = 0.1
	leastBarrier = 1e-14
	// With each stage, a row on the boundary comes from √10 to 10 times nearer to it. If
	// none comes faster, the path is straight enough to go on along.
	boundaryDrift, straightDrift = 0.5, 0.905
	// A stage that gains less, in dispersions, leaves a ninth of that. The first is for
	// 0.003 standard errors, and the second for fits whose passes cost nothing.
	enoughGain, finestGain = 1e-4, 1e-7
)

// centralPath is how far a barrier method has come.
type centralPath struct {
	family *family.Family // with no barrier
	at     *exact.Point   // its Drift is that of the last stage
	gain   float64        // of the last stage, in dispersions
	step   []float64      // that it made
}

// relax solves a model whose steps cannot start in the link's range, or run into its edge.
// It follows the central path of a barrier, as an interior-point method does.
func (fin *finisher) relax(ctx context.Context) (solve.Outcome, error) {
	f, state := fin.fit, new(opaque.State)
	fin.model.Keep(state)
	totals := state.Totals
	mean := f.family.StartingMean(totals.Outcome/totals.Weight, float64(totals.Rows))
	if math.IsNaN(mean) {
		mean = max(math.Sqrt(totals.Squares/totals.Weight), barrierFall)
	}
	// Where rounding ends the path, huge weights are not held to their own standard errors.
	acceptable := enoughGain * max(fin.problem.Unit, 1)
	enough := max(enoughGain, finestGain*fin.problem.Unit)
	if costsOf(f).cheap() && f.method.holdsInformation() {
		enough = finestGain * max(fin.problem.Unit*barrierFall, 1)
	}
	path := centralPath{f.family.WithNuisance(state.Nuisance), &exact.Point{Theta: fin.estimate(), Deviance: math.Inf(1)}, math.Inf(1), nil}
	var earlier []centralPath // that would also do
	for share := barrierFall; share > leastBarrier && !(path.gain < enough); share *= barrierFall {
		next, outcome, err := fin.followStage(ctx, path, path.family.WithBarrier(share, mean))
		if path.gain < acceptable && err == nil && !(next.gain < path.gain) {
			break
		}
		if err != nil || outcome.Stop == solve.PassLimit || outcome.Stop == solve.Separated && f.family.Separable() {
			return outcome, err
		}
		if path.gain < acceptable {
			earlier = append(earlier, path)
		}
		path = next
	}
	outcome, err := fin.endPath(ctx, path, path.gain < acceptable)
	for _, path := range slices.Backward(earlier) {
		if err == nil && outcome.Stop == solve.Stalled { // a row was within rounding of the edge
			outcome, err = fin.endPath(ctx, path, true)
		}
	}
	return outcome, err
}

// endPath takes the finisher over with one that has no barrier. That goes on to an optimum
// inside the range, but takes one on the boundary as given.
func (fin *finisher) endPath(ctx context.Context, path centralPath, arrived bool) (solve.Outcome, error) {
	if err := fin.restart(ctx, path.family, path.at.Theta, path.at.Drift > boundaryDrift || !arrived); err != nil {
		return solve.Outcome{}, err
	}
	outcome, err := fin.solver.Solve(ctx, 0)
	if err == nil && outcome.Stop == solve.Converged && fin.problem.Given {
		if outcome.Decrement = math.Sqrt(path.gain * barrierFall / (1 - barrierFall)); !arrived {
			outcome.Stop = solve.Stalled
		}
	}
	return outcome, err
}

// followStage solves under one barrier. The gain is infinite unless it ends near that optimum.
func (fin *finisher) followStage(ctx context.Context, path centralPath, relaxed *family.Family) (next centralPath, outcome solve.Outcome, err error) {
	f, state := fin.fit, new(opaque.State)
	start := slices.Clone(path.at.Theta)
	if path.gain < math.Inf(1) && path.at.Drift < straightDrift {
		kernel.Axpy(barrierFall, path.step, start)
	}
	if err = fin.restart(ctx, relaxed, start, false); err == nil {
		outcome, err = fin.tuneAndSolve(ctx)
	}
	if err != nil {
		return next, outcome, err
	}
	fin.model.Keep(state)
	next = centralPath{path.family.WithNuisance(state.Nuisance), &exact.Point{Theta: fin.estimate()}, math.Inf(1), fin.estimate()}
	kernel.Axpy(-1, path.at.Theta, next.step)
	err = exact.NewGLM(fin.source, next.family, f.env, f.typical.intercept).Evaluate(ctx, next.at, exact.Want{Step: next.step})
	gain := path.at.Deviance - next.at.Deviance - 2*fin.problem.Penalty.Change(path.at.Theta, next.at.Theta)
	moved := outcome.Stop != solve.PassLimit && outcome.Decrement < solve.Tolerance && next.at.Drift > boundaryDrift
	if (outcome.Stop == solve.Converged || moved) && !math.IsNaN(gain) {
		next.gain = math.Abs(gain) / next.at.Dispersion
	}
	return next, outcome, err
}
