// Package experiments reruns, on bigfit's engine, the experiments of Toulis and
// Airoldi, "Asymptotic and finite-sample properties of estimators based on
// stochastic gradients". Every run is seeded.
package experiments

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"

	"bigfit/bench/internal/lab"
	"bigfit/engine"
	"bigfit/engine/design"
	"bigfit/internal/opaque"
)

// Sections lists the experiments in the order of docs/experiments.md.
var Sections = []lab.Section{
	{Name: "variance", About: "asymptotic variance across 25 rates", Run: variance},
	{Name: "normality", About: "asymptotic normality", Run: normality},
	{Name: "poisson", About: "the bivariate Poisson example", Run: poisson},
	{Name: "averaging", About: "stability of averaged updates", Run: averaging},
	{Name: "glm", About: "growth of time and error beside glm (timed)", Run: growth, Hurried: true},
	{Name: "largest", About: "the biglm table (timed; compare largest writes it too)", Run: func(l *lab.Lab) { Largest(l) }, Hurried: true},
	{Name: "glmnet", About: "the two glmnet tables (timed)", Run: glmnet, Hurried: true},
	{Name: "bands", About: "Cox and M-estimation", Run: bands},
	{Name: "classification", About: "large linear classifiers", Run: classification},
	{Name: "nmmaps", About: "estimates beside glm on an NMMAPS-shaped subset", Run: nmmaps},
	{Name: "coverage", About: "coverage of 95% intervals", Run: coverage},
	{Name: "curves", About: "coverage of a smooth's 95% band", Run: curves},
}

const (
	implicit = "implicit"
	explicit = "explicit"
)

// firstOrder is the paper's basic procedure: one pass in order over raw columns,
// from zero, at the rate γ₁/n.
func firstOrder(method engine.Method, rate float64) engine.Descent {
	return engine.Descent{
		Method: method, Order: "sequential", Passes: new(1.0), Rate: rate, Decay: new(1.0), Condition: "none", NoAverage: true,
	}
}

// stabilised is firstOrder with explicit updates, at the capped rate that the
// paper needs to keep them from blowing up.
func stabilised(rate float64) engine.Descent {
	d := firstOrder(explicit, rate)
	opaque.Inside(&d).Rate = func(n int64, norm float64) float64 { return min(0.3, rate/(float64(n)+norm)) }
	return d
}

// adaGrad is firstOrder with explicit updates, a constant rate and AdaGrad's conditioner.
func adaGrad(rate float64) engine.Descent {
	d := firstOrder(explicit, rate)
	d.Condition, d.Decay = "adagrad", new(0.0)
	return d
}

// exact returns the options of a default fit.
func exact(name string) engine.Options { return engine.Options{Family: engine.Family(name)} }

// updates returns the options of a fit that makes the updates and nothing else.
func updates(name string, d engine.Descent) engine.Options {
	return engine.Options{Family: engine.Family(name), Descent: d, Finish: "none", SE: "none", SkipDeviance: true}
}

// withOwnErrors is like updates, with standard errors from the paper's theorems.
func withOwnErrors(name string, d engine.Descent) engine.Options {
	return engine.Options{Family: engine.Family(name), Descent: d, Finish: "none", SE: "sgd"}
}

// fit runs the engine. Estimates and errors that it does not give are NaN.
func fit(l *lab.Lab, src design.Source, opt engine.Options) *engine.Result {
	result, err := engine.Fit(l.Context, src, opt)
	if l.Check(err); err != nil {
		result = new(engine.Result)
	}
	if result.Coefficients == nil {
		result.Coefficients = filled(src.Layout().P, math.NaN())
	}
	if result.StdErrors == nil {
		result.StdErrors = filled(src.Layout().P, math.NaN())
	}
	return result
}

// trace returns the loss of the estimate after each number of updates in at. It
// is +Inf from where the updates diverge.
func trace(l *lab.Lab, src design.Source, opt engine.Options, at []int64, loss func(theta []float64) float64) []float64 {
	losses := filled(len(at), math.Inf(1))
	study := opaque.Inside(&opt.Descent)
	study.At = at
	study.Observe = func(n int64, theta []float64) {
		if i, found := slices.BinarySearch(at, n); found {
			losses[i] = loss(theta)
		}
	}
	fit(l, src, opt)
	return losses
}

// logSpaced returns up to count distinct whole numbers from lo to hi.
func logSpaced(lo, hi, count int) (at []int64) {
	for i := range count {
		at = append(at, int64(math.Round(float64(lo)*math.Pow(float64(hi)/float64(lo), float64(i)/float64(count-1)))))
	}
	return slices.Compact(at)
}

func asFloats(at []int64) []float64 { return each(at, func(n int64) float64 { return float64(n) }) }

func each[T any](items []T, f func(T) float64) []float64 {
	values := make([]float64, len(items))
	for i, item := range items {
		values[i] = f(item)
	}
	return values
}

func filled(n int, value float64) []float64 { return slices.Repeat([]float64{value}, n) }

func column(rows [][]float64, j int) []float64 {
	return each(rows, func(row []float64) float64 { return row[j] })
}

// quantile counts NaN, the mark of a run that diverged, as +Inf.
func quantile(values []float64, p float64) float64 {
	sorted := each(values, func(x float64) float64 {
		if math.IsNaN(x) {
			return math.Inf(1)
		}
		return x
	})
	slices.Sort(sorted)
	return stat.Quantile(p, stat.Empirical, sorted, nil)
}

func share(values []float64, holds func(float64) bool) float64 {
	count := 0
	for _, x := range values {
		if holds(x) {
			count++
		}
	}
	return float64(count) / float64(len(values))
}

// newRand returns the random numbers of one experiment.
func newRand(experiment uint64) *rand.Rand { return rand.New(rand.NewPCG(1, experiment)) }
