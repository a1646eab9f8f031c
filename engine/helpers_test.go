package engine_test

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"bigfit/engine"
	"bigfit/engine/design"
)

func mustFit(t *testing.T, source design.Source, opt engine.Options) *engine.Result {
	t.Helper()
	result, err := engine.Fit(t.Context(), source, opt)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func mustConverge(t *testing.T, source design.Source, opt engine.Options) *engine.Result {
	t.Helper()
	result := mustFit(t, source, opt)
	if result.Stop != engine.Converged {
		t.Fatalf("the fit ended as %q: %+v", result.Stop, result.Stages)
	}
	return result
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.12g, not %.12g (tolerance %.2g)", what, got, want, tolerance)
	}
}

func hasNote(result *engine.Result, words string) bool {
	return strings.Contains(fmt.Sprint(result.Notes), words)
}

func totalPasses(result *engine.Result) (passes float64) {
	for _, stage := range result.Stages {
		passes += stage.Passes
	}
	return passes
}

// named returns the default options for a family, and a link if one is given.
func named(name string, link ...engine.Link) engine.Options {
	opt := engine.Options{Family: engine.Family(name), Link: cmp.Or(link...)}
	if opt.Family == engine.Tweedie {
		opt.Power = 1.5
	}
	return opt
}

func finished(opt engine.Options, finish engine.Finish) engine.Options {
	opt.Finish = finish
	return opt
}

func unfinished(opt engine.Options, descent engine.Descent) engine.Options {
	opt.Finish, opt.Descent = engine.NoFinish, descent
	return opt
}

func poissonDraw(random *rand.Rand, mean float64) (count float64) {
	for sum := random.ExpFloat64(); sum < mean; sum += random.ExpFloat64() {
		count++
	}
	return count
}

// simulate draws n rows of p correlated columns, and an outcome that suits the
// family. The first rows do not depend on n.
func simulate(name string, n, p int, seed uint64) *design.Memory {
	random := rand.New(rand.NewPCG(seed, 7))
	columns, y, event := make([][]float64, p), make([]float64, n), make([]float64, n)
	for i := range n {
		shared, eta := random.NormFloat64(), 0.3
		for j := range columns {
			x := (shared + random.NormFloat64()) / 2
			columns[j] = append(columns[j], x)
			eta += x * float64(j%3-1) / 2
		}
		switch name {
		case "gaussian", "huber":
			y[i] = eta + random.NormFloat64()
		case "binomial", "quasibinomial":
			if random.Float64() < 1/(1+math.Exp(-eta)) {
				y[i] = 1
			}
		case "poisson", "quasipoisson", "tweedie":
			y[i] = poissonDraw(random, math.Exp(eta))
		case "negbin":
			y[i] = poissonDraw(random, math.Exp(eta)*random.ExpFloat64())
		case "clogit":
			y[i], event[i] = 1, indicator(random.Float64() < 1/(1+math.Exp(-eta)))
		case "cox":
			y[i], event[i] = random.ExpFloat64()/math.Exp(eta), float64(random.IntN(2))
		default:
			y[i] = (1 + random.Float64()) * (5 + eta)
		}
	}
	source := design.FromColumns(columns, y, name != "cox" && name != "clogit")
	if !source.Layout().Intercept {
		source.Event = event
	}
	for i := 0; name == "clogit" && i < n; i++ {
		source.Strata = append(source.Strata, design.Key{uint64(i / 7)})
	}
	return source
}
