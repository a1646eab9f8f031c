package engine

import (
	"cmp"
	"context"
	"fmt"

	"bigfit/engine/internal/covariance"
	"bigfit/engine/internal/descent"
	"bigfit/internal/opaque"
	"bigfit/sampler"
)

// startingRows is how many rows the updates see before a finish, up to one pass.
// The benchmark "stage" has the measurements behind it.
func startingRows(f *fit, efficient bool) int64 {
	const fewest = 2048
	if f.method.holdsInformation() && f.family.Linear() {
		return fewest // one Newton step is exact from anywhere
	}
	rows := int64(100 * min(f.p, 1000))
	// An eighth of the rows cost as much as a pass of the finish.
	if affordable := max(f.env.Stored/8, 20*int64(f.p)); efficient {
		rows = min(descent.StartingRows*int64(f.p), affordable)
	} else if f.method.holdsInformation() && costsOf(f).cheap() {
		rows = min(rows, affordable)
	}
	return max(fewest, min(f.env.Stored/20, 50_000), rows)
}

// update runs the stochastic stage.
func update(ctx context.Context, f *fit) (run covariance.Run, err error) {
	name := string(cmp.Or(f.opt.Descent.Method, Implicit)) + " updates"
	end := f.stage(name)
	pilot, err := f.pilot(ctx)
	if err != nil {
		return run, err
	}
	run = covariance.Run{Config: descentConfig(f), Intercept: f.source.Layout().Intercept, Linear: f.family.Linear(), Dependence: f.traits.Dependence}
	if run.Config.Passes == 0 {
		end("none asked for; the rows were only sampled")
		run.Outcome = &descent.Outcome{Theta: f.nullStart(), Nuisance: pilot.Family().Nuisance()}
		return run, nil
	}
	run.Config.Trace = func(read int64, deviance float64) {
		f.trace(name, float64(read)/float64(f.env.Stored), deviance, 0)
	}
	if run.Outcome, err = descent.Run(ctx, f.source, f.env, pilot, run.Config); err != nil {
		return run, err
	}
	f.result.Updates, f.result.Rate, f.result.Decay = run.Outcome.Updates, run.Outcome.Rate, run.Config.Decay
	switch updates := run.Outcome.Updates; {
	case run.Outcome.Diverged:
		end(fmt.Sprintf("diverged within %d updates", updates))
	case run.Outcome.SeemsWorse && f.opt.Finish != NoFinish:
		end(fmt.Sprintf("%d updates fitted their own rows worse than no model does", updates))
	case f.opt.Descent.Passes == nil && f.opt.Finish != NoFinish:
		end(fmt.Sprintf("%d updates gave a start", updates))
	default:
		end(fmt.Sprintf("made the %d updates asked for", updates))
	}
	return run, nil
}

func descentConfig(f *fit) descent.Config {
	d, penalty, finishes := f.opt.Descent, f.opt.Penalty, f.opt.Finish != NoFinish
	study := opaque.Inside(&d)
	config := descent.Config{
		Explicit: d.Method == Explicit, Order: cmp.Or(d.Order, sampler.Random), Seed: d.Seed,
		Rate: d.Rate, OptimalRate: d.OptimalRate, Xu: d.Schedule == XuSchedule,
		Condition: descent.Condition(cmp.Or(d.Condition, ScaleCondition)),
		Average:   !d.NoAverage, LateAverage: finishes,
		SD: f.net.sd, Smoothed: f.smoothed, Memory: f.memory,
		At: study.At, Observe: study.Observe, RateOf: study.Rate,
	}
	config.Efficient = d.untuned() && f.shape != nil && f.traits.Dependence == "" && !penalty.lasso() &&
		(d.Condition == FisherCondition || d.Condition == "" && matrixPays(f, passesOf(f, true)))
	if config.Passes = passesOf(f, config.Efficient); config.Efficient || d.Condition == FisherCondition {
		config.Condition, config.Shape = descent.Fisher, f.shape
	}
	switch {
	case config.Efficient:
		config.Decay, config.Average = 1, false
	case d.Decay != nil:
		config.Decay = *d.Decay
	case config.Xu:
		config.Decay = 0.75
	case config.Condition == descent.AdaGrad:
		config.Decay = 0 // its sums already shrink the steps
	case d.NoAverage || d.OptimalRate:
		config.Decay = 1
	case f.opt.SE == UpdateErrors:
		config.Decay = 2.0 / 3 // at 0.5, the average's bias fades no faster than its error
	default:
		config.Decay = 0.5
	}
	if penalty.active() && !penalty.path() {
		config.Lasso, config.Ridge = penalty.Lambda[0]*penalty.Alpha, penalty.Lambda[0]*(1-penalty.Alpha)
	}
	return config
}

// passesOf is how many passes of updates to make.
func passesOf(f *fit, efficient bool) float64 {
	switch {
	case f.opt.Descent.Passes != nil:
		return *f.opt.Descent.Passes
	case f.opt.Finish == NoFinish:
		return 1
	}
	return min(float64(startingRows(f, efficient))/float64(max(f.env.Stored, 1)), 1)
}

// untuned reports whether the implicit updates' rate is left wholly to the engine.
func (d Descent) untuned() bool {
	return d.Method != Explicit && d.Rate == 0 && !d.OptimalRate && d.Decay == nil && d.Schedule == "" && opaque.Inside(&d).Rate == nil
}

// matrixPays reports whether the updates should be conditioned by a whole matrix unasked.
func matrixPays(f *fit, passes float64) bool {
	// In multiplications: some microseconds for a row, and a second or a twentieth of
	// one for all the stages' matrices.
	const dearestRow, stages, alone, beforeFinish = 100_000, 10, 1e10, 5e8
	finishes := f.opt.Finish != NoFinish
	// In a small table, the stages' matrices cost more than the Newton steps that they would save.
	if finishes && f.method.holdsInformation() && (f.family.Linear() || costsOf(f).cheap()) {
		return false
	}
	// Wide sparse rows that no factor groups keep an update of O(non-zeros).
	const wide, sparseShare = 256, 0.1
	layout := f.source.Layout()
	if layout.Groups == nil && f.p > wide && float64(len(layout.Dense))+f.typical.entries < sparseShare*float64(f.p) {
		return false
	}
	row, allowed := descent.RowCost(f.shape, layout, f.typical.entries), alone
	if finishes {
		allowed = beforeFinish
	}
	return row <= dearestRow && stages*descent.FactorCost(f.shape) <= allowed+10*passes*float64(f.env.Stored)*row
}
