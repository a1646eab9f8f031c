package engine

import (
	"cmp"
	"context"
	"fmt"

	"bigfit/engine/internal/descent"
	"bigfit/engine/internal/solve"
	"bigfit/sampler"
)

// startingRows is how many rows the updates see before a finish, up to one pass.
// docs/benchmarks.md has the measurements behind it.
func (f *fit) startingRows() int64 {
	const fewest = 2048
	if f.newton && f.family.Linear() {
		return fewest // one Newton step is exact from anywhere
	}
	return max(fewest, min(f.env.Stored/20, 50_000), int64(100*min(f.p, 1000)))
}

// update runs the stochastic stage.
func (f *fit) update(ctx context.Context) (*descent.Outcome, error) {
	config := f.descentConfig()
	name := cmp.Or(f.Descent.Method, "implicit") + " updates"
	end := f.stage(name)
	survey, err := f.survey(ctx)
	if err != nil {
		return nil, err
	}
	if config.Passes == 0 {
		end("none asked for; the rows were only sampled")
		return &descent.Outcome{Theta: f.nullStart(), Nuisance: survey.Family().Nuisance()}, nil
	}
	config.Trace = func(read int64, deviance float64) {
		f.result.Trace = append(f.result.Trace, TracePoint{Stage: name, Passes: float64(read) / float64(f.env.Stored), Deviance: deviance})
	}
	outcome, err := descent.Run(ctx, f.source, f.env, survey, config)
	if err != nil {
		return nil, err
	}
	f.result.Rate, f.result.Decay = outcome.Rate, config.Decay
	switch {
	case outcome.Diverged:
		end(fmt.Sprintf("diverged within %d updates", outcome.Updates))
	case f.Descent.Passes == nil && f.Finish != "none":
		end(fmt.Sprintf("%d updates gave a start", outcome.Updates))
	default:
		end(fmt.Sprintf("made the %d updates asked for", outcome.Updates))
	}
	return outcome, nil
}

func (f *fit) nullStart() []float64 {
	theta := make([]float64, f.p)
	if f.source.Layout().Intercept {
		theta[0] = f.typical.intercept
	}
	return theta
}

func (f *fit) descentConfig() descent.Config {
	d := f.Descent
	config := descent.Config{
		Explicit: d.Method == "explicit", Order: sampler.Order(cmp.Or(d.Order, "random")), Passes: 1, Seed: d.Seed,
		Rate: d.Rate, OptimalRate: d.OptimalRate, Xu: d.Schedule == "xu",
		Condition: descent.Condition(cmp.Or(d.Condition, "scale")),
		Average:   !d.NoAverage, LateAverage: f.Finish != "none",
		Spread: f.spread, Memory: f.Memory,
		At: d.Study.At, Observe: d.Study.Observe, RateOf: d.Study.Rate,
	}
	if d.Passes != nil {
		config.Passes = *d.Passes
	} else if f.Finish != "none" {
		config.Passes = min(float64(f.startingRows())/float64(max(f.env.Stored, 1)), 1)
	}
	switch {
	case d.Decay != nil:
		config.Decay = *d.Decay
	case config.Xu:
		config.Decay = 0.75
	case config.Condition == descent.AdaGrad:
		config.Decay = 0 // its sums already shrink the steps
	case d.NoAverage || d.OptimalRate:
		config.Decay = 1
	case f.SE == "sgd":
		config.Decay = 2.0 / 3 // at 0.5, the average's bias fades no faster than its error
	default:
		config.Decay = 0.5
	}
	if f.Penalty.active() && !f.Penalty.path() {
		config.Lasso, config.Ridge = f.Penalty.Lambda[0]*f.Penalty.Alpha, f.Penalty.Lambda[0]*(1-f.Penalty.Alpha)
	}
	return config
}

// describe measures a stochastic estimate, which no finish follows.
func (f *fit) describe(ctx context.Context, updated *descent.Outcome) error {
	r := f.result
	r.Stop, r.Coefficients = PassesDone, updated.Theta
	if f.Penalty.active() {
		r.Lambda = f.Penalty.Lambda[0]
	}
	if f.SkipDeviance && !f.family.Cox() && updated.Rows > 0 {
		r.N, r.LeftOut = updated.Rows, updated.LeftOut
		return nil
	}
	end := f.stage("measuring the fit")
	if f.family.Huber() || f.family.Negbin() {
		f.family = f.family.WithNuisance(updated.Nuisance)
	}
	model, err := f.newModel(ctx, f.source)
	if err != nil {
		return err
	}
	defer model.close()
	at, err := f.evaluateEstimate(ctx, model, updated.Theta)
	if err != nil {
		return err
	}
	if err := f.summarise(ctx, model, at); err != nil {
		return err
	}
	end("done")
	return f.stochasticErrors(ctx, model, &solve.Columns{Aliased: r.Aliased}, at, updated)
}
