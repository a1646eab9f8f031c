package engine_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"testing"

	"bigfit/engine"
	"bigfit/engine/design"
	"bigfit/internal/opaque"
	"bigfit/internal/text/usage"
)

var finishes = []engine.Finish{engine.Newton, engine.LBFGS}

// withColumn adds a dense column to the source.
func withColumn(source *design.Memory, value func(i int) float64) {
	column := make([]float64, source.X.N)
	for i := range column {
		column[i] = value(i)
	}
	source.X.Dense = append(source.X.Dense, column)
	layout := source.X.Layout
	layout.Dense, layout.P = append(layout.Dense, layout.P), layout.P+1
}

func indicator(is bool) float64 {
	if is {
		return 1
	}
	return 0
}

func TestSeparationNamesItsCoefficient(t *testing.T) {
	specs := []engine.Options{
		named("binomial"), named("binomial", "probit"), named("binomial", "cloglog"),
		named("quasibinomial"), named("poisson"), named("negbin"), named("tweedie"), named("cox"),
	}
	for _, spec := range specs {
		for _, finish := range finishes {
			t.Run(fmt.Sprint(spec.Family, " ", spec.Link, " ", finish), func(t *testing.T) {
				for seed := range uint64(8) {
					source := simulate(string(spec.Family), 1500, 3, seed)
					outcome := source.Y
					if source.Event != nil {
						outcome = source.Event
					}
					// On odd seeds it is the baseline level that has no events.
					withColumn(source, func(i int) float64 { return indicator((i%500 < 6 && outcome[i] == 0) == (seed%2 == 0)) })
					result := mustFit(t, source, finished(spec, finish))
					if want := []int{source.Layout().P - 1}; result.Stop != engine.Separated || !slices.Equal(result.Runaway, want) {
						t.Errorf("seed %d ended as %q with %v running away, not %v", seed, result.Stop, result.Runaway, want)
					}
				}
			})
		}
	}
}

func TestCompleteSeparation(t *testing.T) {
	for _, finish := range finishes {
		source := simulate("binomial", 500, 2, 2)
		for i, x := range source.X.Dense[2] {
			source.Y[i] = indicator(x > 0.1)
		}
		opt := engine.Options{Family: "binomial", Finish: finish}
		if result := mustFit(t, source, opt); result.Stop != engine.Separated || result.Runaway[0] != 2 {
			t.Errorf("%s ended as %q with %v running away", finish, result.Stop, result.Runaway)
		}
		opt.Penalty.Lambda = []float64{0.01}
		mustConverge(t, source, opt)
		clear(source.Y)
		if result := mustFit(t, source, opt); result.Stop != engine.Separated {
			t.Errorf("%s on a constant outcome ended as %q", finish, result.Stop)
		}
	}
}

func TestCovariateThatOrdersTheTimes(t *testing.T) {
	for seed := range uint64(16) {
		for _, finish := range finishes {
			source := simulate("cox", 2000, 2, seed)
			withColumn(source, func(i int) float64 { return -source.Y[i] })
			result := mustFit(t, source, engine.Options{Family: "cox", Finish: finish})
			if result.Stop != engine.Separated || !slices.Equal(result.Runaway, []int{2}) {
				t.Errorf("seed %d: %s ended as %q with %v running away", seed, finish, result.Stop, result.Runaway)
			}
		}
	}
}

// A row far out on the side of its own outcome has a fitted probability of 1 to
// all digits, but that is no separation.
func TestFarRowIsNotSeparation(t *testing.T) {
	source := simulate("binomial", 2000, 3, 3)
	source.Y[0], source.X.Dense[3][0] = 1, 60
	want := mustConverge(t, source, engine.Options{Family: "binomial"})
	for _, far := range []float64{1e3, 1e6, 1e9} {
		source.X.Dense[3][0] = far
		got := mustConverge(t, source, engine.Options{Family: "binomial"})
		near(t, "the coefficient", got.Coefficients[3], want.Coefficients[3], 1e-3*want.StdErrors[3])
	}
}

// From a start far too low, one Fisher step would raise a rare level's η by
// hundreds, at little cost in deviance.
func TestRareLevelWithAHugeMean(t *testing.T) {
	for _, finish := range finishes {
		level, y := make([]float64, 3000), make([]float64, 3000)
		for i := range y {
			if y[i] = float64(1 + i%3); i < 3 {
				level[i], y[i] = 1, y[i]*1e5
			}
		}
		result := mustConverge(t, design.FromColumns([][]float64{level}, y, true), engine.Options{
			Family: "gamma", Link: "log", Finish: finish, Descent: engine.Descent{Passes: new(0.0)}, MaxPasses: 100,
		})
		near(t, string(finish), result.Coefficients[1], math.Log(1e5), 1e-4)
	}
}

func TestPassLimit(t *testing.T) {
	for _, finish := range finishes {
		result := mustFit(t, simulate("poisson", 500, 4, 4), engine.Options{Family: "poisson", Finish: finish, MaxPasses: 1})
		if result.Stop != engine.PassLimit || result.StdErrors != nil || result.State != nil {
			t.Errorf("%s ended as %q with errors %v", finish, result.Stop, result.StdErrors)
		}
	}
}

func TestPerfectFits(t *testing.T) {
	for _, name := range []string{"gaussian", "huber"} {
		for _, finish := range finishes {
			source := simulate(name, 100, 2, 5)
			for i := range source.Y {
				if name == "gaussian" || i%5 > 0 {
					source.Y[i] = 4 + 1.5*source.X.Dense[1][i]
				}
			}
			result := mustConverge(t, source, engine.Options{Family: engine.Family(name), Finish: finish})
			for j, want := range []float64{4, 1.5, 0} {
				near(t, fmt.Sprint(name, finish, j), result.Coefficients[j], want, 1e-9)
			}
		}
	}
}

// The large fit samples its information and reuses it. A sample of the same rows,
// weighted up, takes the exact route and must agree.
func TestLargeFitAgreesWithItsWeightedRows(t *testing.T) {
	const copies, rows = 40, 2000
	small := simulate("binomial", rows, 60, 6)
	var columns [][]float64
	for _, column := range small.X.Dense[1:] {
		columns = append(columns, slices.Repeat(column, copies))
	}
	large := design.FromColumns(columns, slices.Repeat(small.Y, copies), true)
	small.Weight = slices.Repeat([]float64{copies}, rows)
	opt := engine.Options{Family: "binomial"}
	want, got := mustConverge(t, small, opt), mustConverge(t, large, opt)
	for j, se := range want.StdErrors {
		near(t, "a coefficient", got.Coefficients[j], want.Coefficients[j], 1e-3*se)
		near(t, "a standard error", got.StdErrors[j], se, 2.5e-3*se)
	}
}

func TestThreadsChangeNoBit(t *testing.T) {
	for _, opt := range []engine.Options{
		{Family: "poisson", SE: "robust"},
		{Family: "negbin"},
		{Family: "binomial", Finish: "lbfgs", SEFor: []int{1}},
	} {
		source := simulate(string(opt.Family), 140_000, 3, 7)
		one := mustConverge(t, source, opt)
		opt.Threads = 3
		three := mustConverge(t, source, opt)
		if fmt.Sprint(one.Coefficients, one.StdErrors, one.Deviance) != fmt.Sprint(three.Coefficients, three.StdErrors, three.Deviance) ||
			!reflect.DeepEqual(opaque.Inside(one).Bins, opaque.Inside(three).Bins) {
			t.Errorf("%s differs between one thread and three", opt.Family)
		}
	}
}

func TestSmallBudgetChoosesLBFGS(t *testing.T) {
	source := simulate("gaussian", 1500, 300, 8)
	result := mustConverge(t, source, engine.Options{Memory: 1 << 20})
	if result.Stages[1].Name != "lbfgs" || !hasNote(result, "SEFor, or use Finish=newton with Memory=") {
		t.Errorf("stages %v, notes %v", result.Stages, result.Notes)
	}
	if roomy := mustConverge(t, source, engine.Options{Finish: engine.LBFGS}); !hasNote(roomy, "SEFor, or use Finish=newton.") {
		t.Errorf("with room for the matrix, the notes are %v", roomy.Notes)
	}
	if _, err := engine.Fit(t.Context(), source, engine.Options{Memory: 1 << 20, Finish: "newton"}); !errors.Is(err, usage.Err) {
		t.Errorf("newton over its budget gave %v", err)
	}
}

func TestHugeModelIsRefusedAtOnce(t *testing.T) {
	source := simulate("gaussian", 10, 1, 1)
	source.Layout().P = 100_000_000
	if _, err := engine.Fit(t.Context(), source, engine.Options{}); !errors.Is(err, usage.Err) {
		t.Errorf("got %v", err)
	}
}

func TestPathChoosesByHeldOutDeviance(t *testing.T) {
	for _, name := range []string{"gaussian", "binomial", "negbin", "huber", "cox"} {
		for _, finish := range finishes {
			source := simulate(name, 400, 12, 9)
			opt := engine.Options{Family: engine.Family(name), Finish: finish, Penalty: engine.Penalty{Auto: true, Alpha: 1}}
			got := mustConverge(t, source, opt)
			best := slices.MinFunc(got.Path, func(a, b engine.PathPoint) int { return int(math.Copysign(1, a.Deviance-b.Deviance)) })
			if got.Lambda != best.Lambda || best.NonZero <= got.Path[0].NonZero {
				t.Errorf("%s %s chose %g on the path %v", name, finish, got.Lambda, got.Path)
			}
			opt.Penalty = engine.Penalty{Lambda: []float64{got.Lambda}, Alpha: 1}
			for j, want := range mustConverge(t, source, opt).Coefficients {
				near(t, name+" "+string(finish), got.Coefficients[j], want, 1e-3)
			}
		}
	}
}

func TestOutcomeOutsideItsRange(t *testing.T) {
	for name, bad := range map[string]float64{"binomial": 2, "poisson": -1, "gamma": 0, "tweedie": -0.5} {
		source := simulate(name, 50_000, 1, 10)
		source.Y[49_999] = bad
		_, err := engine.Fit(t.Context(), source, named(name))
		if found, ok := errors.AsType[*design.OutcomeError](err); !ok || found.Row != 49_999 || found.Value != bad {
			t.Errorf("%s gave %v", name, err)
		}
	}
}

func TestCancelledFitStops(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := engine.Fit(ctx, simulate("gaussian", 100, 1, 1), engine.Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
