package engine_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"bigfit/engine"
	"bigfit/engine/design"
)

// With a mean of its own for each group, the optimum is each group's mean, on the edge or not.
func TestBoundaryOptimumIsEachGroupsMean(t *testing.T) {
	for _, opt := range []engine.Options{
		named("binomial", "log"), named("binomial", "identity"), named("poisson", "identity"), named("poisson", "sqrt"), named("negbin", "sqrt"),
	} {
		for _, finish := range finishes {
			edge, y, groups := indicator(opt.Family == "binomial"), make([]float64, 400), [][]float64{nil, nil}
			for i := range y {
				if y[i] = indicator(i%4 == 0) * (4 - 3*edge); i < 20 {
					y[i] = edge
				}
				groups[0], groups[1] = append(groups[0], indicator(i < 20)), append(groups[1], indicator(i >= 20))
			}
			got := mustConverge(t, design.FromColumns(groups, y, false), finished(opt, finish))
			mean := map[engine.Link]func(float64) float64{"log": math.Exp, "identity": math.Abs, "sqrt": func(eta float64) float64 { return eta * eta }}[opt.Link]
			near(t, fmt.Sprint(opt.Family, opt.Link, finish, " on the edge"), mean(got.Coefficients[0]), edge, 1e-5)
			near(t, fmt.Sprint(opt.Family, opt.Link, finish, " inside"), mean(got.Coefficients[1]), 1-0.75*edge, 1e-4)
			if !got.Boundary || !hasNote(got, "boundary") {
				t.Errorf("%v %v %v does not say that it is on the boundary", opt.Family, opt.Link, finish)
			}
		}
	}
}

// A negligible penalty leaves an optimum on the boundary where it is, also at the end of a path.
func TestAPenalisedFitReachesTheBoundary(t *testing.T) {
	group, y := make([]float64, 400), make([]float64, 400)
	for i := range y {
		group[i], y[i] = indicator(i < 100), indicator(i < 100 || i%4 == 0)
	}
	for _, lambdas := range [][]float64{{1e-9}, {1e-6, 1e-8, 1e-9}} {
		for _, finish := range finishes {
			opt := finished(named("binomial", "log"), finish)
			opt.Penalty = engine.Penalty{Lambda: lambdas, Alpha: 0.5}
			got := mustConverge(t, design.FromColumns([][]float64{group}, y, true), opt)
			near(t, fmt.Sprint("the log risk ratio by ", finish), got.Coefficients[1], math.Log(4), 1e-3)
		}
	}
}

func TestNoValidCoefficientsAreSaidToBeThat(t *testing.T) {
	source := design.FromColumns([][]float64{{-1, 1, 2, 3}}, []float64{1, 2, 3, 5}, false)
	for _, finish := range finishes {
		if got := mustFit(t, source, finished(named("gamma"), finish)); got.Stop != engine.Stalled || !hasNote(got, "No coefficients") {
			t.Errorf("%s ended as %q with %q", finish, got.Stop, got.Notes)
		}
	}
}

// Rounding is then many standard errors of an ordinary fit, or the first step ends on it.
func TestLBFGSKnowsThatItHasArrived(t *testing.T) {
	for _, family := range []string{"gaussian", "poisson", "gamma", "cox"} {
		for _, weight := range []float64{1e-14, 1, 1e14} {
			source := simulate(family, 500, 1, 2)
			source.Weight = slices.Repeat([]float64{weight}, 500)
			if got := mustConverge(t, source, finished(named(family), engine.LBFGS)); totalPasses(got) > 150 {
				t.Errorf("%s with weights of %g took %v passes", family, weight, totalPasses(got))
			}
		}
	}
}
