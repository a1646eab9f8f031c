package engine_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"bigfit/engine"
	"bigfit/engine/design"
	"bigfit/internal/family"
	"bigfit/internal/synth"
	"bigfit/sparse"
)

var conditions = []engine.Condition{engine.ScaleCondition, engine.NoCondition, engine.AdaGradCondition, engine.FisherCondition}

// transcribed is the paper's procedure written plainly, with bisection for the
// implicit equation. It returns the last iterate and the mean of all.
func transcribed(source *design.Memory, mean func(float64) float64, rate func(n float64) float64, passes int, explicit bool) (last, average []float64) {
	p := source.Layout().P
	last, average = make([]float64, p), make([]float64, p)
	for n := range passes * source.X.N {
		i, gamma := n%source.X.N, rate(float64(n+1))
		var eta, norm float64
		for j, column := range source.X.Dense {
			eta, norm = eta+column[i]*last[j], norm+column[i]*column[i]
		}
		xi := gamma * (source.Y[i] - mean(eta))
		low, high := min(xi, 0), max(xi, 0)
		for step := 0; step < 100 && !explicit; step++ {
			if xi = (low + high) / 2; xi > gamma*(source.Y[i]-mean(eta+xi*norm)) {
				high = xi
			} else {
				low = xi
			}
		}
		for j, column := range source.X.Dense {
			last[j] += xi * column[i]
			average[j] += last[j] / float64(passes*source.X.N)
		}
	}
	return last, average
}

func TestUpdatesAreThePapers(t *testing.T) {
	means := map[string]func(float64) float64{
		"gaussian": func(eta float64) float64 { return eta },
		"binomial": func(eta float64) float64 { return 1 / (1 + math.Exp(-eta)) },
		"poisson":  math.Exp,
	}
	for name, mean := range means {
		source := simulate(name, 5000, 4, 1)
		for _, run := range []struct {
			method      engine.Method
			rate, decay float64
		}{{"implicit", 3, 1}, {"implicit", 50, 0.7}, {"implicit", 0.01, 0}, {"explicit", 0.2, 0.6}} {
			rate := func(n float64) float64 { return run.rate * math.Pow(n, -run.decay) }
			last, average := transcribed(source, mean, rate, 2, run.method == "explicit")
			for noAverage, want := range map[bool][]float64{true: last, false: average} {
				got := mustFit(t, source, engine.Options{Family: engine.Family(name), Finish: "none", Descent: engine.Descent{
					Method: run.method, Order: "sequential", Passes: new(2.0), Rate: run.rate, Decay: &run.decay,
					Condition: "none", NoAverage: noAverage,
				}})
				for j := range want {
					near(t, fmt.Sprint(name, run, noAverage), got.Coefficients[j], want[j], 1e-8)
				}
			}
		}
	}
}

// asSparse returns the same rows with all but the intercept as sparse entries.
func asSparse(dense *design.Memory) *design.Memory {
	source := &design.Memory{Batch: dense.Batch}
	x := sparse.Batch{N: dense.X.N, Dense: dense.X.Dense[:1], Start: []int32{0}}
	x.Layout = &sparse.Layout{P: dense.Layout().P, Intercept: true, Dense: []int{0}, Sparse: true}
	for i := range x.N {
		for j, column := range dense.X.Dense {
			if j > 0 && column[i] != 0 {
				x.Index, x.Value = append(x.Index, int32(j)), append(x.Value, column[i])
			}
		}
		x.Start = append(x.Start, int32(len(x.Index)))
	}
	source.X = x
	return source
}

func mostlyZeros() *design.Memory {
	source := simulate("poisson", 20_000, 6, 2)
	for _, column := range source.X.Dense[1:] {
		for i, x := range column {
			column[i] = max(x-0.3, 0)
		}
	}
	return source
}

func TestLazyUpdatesEqualEagerOnes(t *testing.T) {
	dense := mostlyZeros()
	// A window leaves out its values for as long as they are all 1.
	for _, column := range dense.X.Dense[1:] {
		for i, x := range column[:9000] {
			column[i] = indicator(x > 0)
		}
	}
	for _, condition := range []engine.Condition{engine.ScaleCondition, engine.NoCondition, engine.AdaGradCondition} {
		opt := engine.Options{Family: "poisson", Finish: "none", Descent: engine.Descent{Condition: condition}}
		want := mustFit(t, dense, opt)
		if condition == engine.ScaleCondition {
			opt.Descent.Rate = want.Rate // with none given, rare sparse entries are held back
		}
		got := mustFit(t, asSparse(dense), opt)
		for j := range want.Coefficients {
			near(t, string(condition), got.Coefficients[j], want.Coefficients[j], 1e-9)
		}
	}
}

func TestWideSparseRowsKeepTheDiagonalUpdate(t *testing.T) {
	source := simulate("gaussian", 2000, 300, 2)
	for j, column := range source.X.Dense[1:] {
		for i := range column {
			column[i] *= indicator((i+j)%50 == 0)
		}
	}
	fit := func(condition engine.Condition) []float64 {
		return mustFit(t, asSparse(source), engine.Options{Finish: engine.NoFinish, Descent: engine.Descent{Condition: condition}}).Coefficients
	}
	if unasked := fit(""); !slices.Equal(unasked, fit(engine.ScaleCondition)) || slices.Equal(unasked, fit(engine.FisherCondition)) {
		t.Error("the default is not the scale conditioner")
	}
}

func TestUpdatesApproachThePenalisedOptimum(t *testing.T) {
	source := asSparse(mostlyZeros())
	for _, condition := range conditions {
		opt := engine.Options{Family: "poisson", Penalty: engine.Penalty{Lambda: []float64{0.2}, Alpha: 0.2}}
		want := mustConverge(t, source, opt)
		opt.Finish, opt.Descent = "none", engine.Descent{Condition: condition, Passes: new(5.0)}
		for j, got := range mustFit(t, source, opt).Coefficients {
			near(t, string(condition), got, want.Coefficients[j], 0.03)
		}
	}
}

func TestEveryProcedureApproachesTheOptimum(t *testing.T) {
	procedures := []engine.Descent{
		{}, {Condition: "scale"}, {Order: "replace"}, {Condition: "fisher", Schedule: "power"}, {Schedule: "xu"}, {Condition: "fisher"}, {Condition: "adagrad"},
		{OptimalRate: true, NoAverage: true}, {Condition: "fisher", NoAverage: true},
		{Method: "explicit", Condition: "adagrad"},
	}
	for _, name := range family.Names() {
		spec := named(name)
		if name == "gamma" || name == "inverse-gaussian" {
			spec.Link = "log"
		} else if name == "clogit" { // it needs a finish
			continue
		}
		source := simulate(name, 6000, 3, 3)
		want := mustConverge(t, source, spec)
		for _, descent := range procedures {
			descent.Passes = new(3.0)
			got := mustFit(t, source, unfinished(spec, descent))
			if got.Stop != engine.PassesDone {
				t.Fatalf("%s %+v ended as %q", name, descent, got.Stop)
			}
			for j, se := range want.StdErrors {
				near(t, fmt.Sprintf("%s %+v", name, descent), got.Coefficients[j], want.Coefficients[j], 3*se)
			}
		}
	}
}

func TestImplicitUpdatesStayFinite(t *testing.T) {
	for _, name := range family.Names() {
		source := simulate(name, 400, 3, 4)
		for _, link := range family.LinkNames() {
			spec := named(name, engine.Link(link))
			if unfinished(spec, engine.Descent{}).Check() != nil {
				continue
			}
			for rate := 1e-3; rate < 2e6; rate *= 1000 {
				for _, condition := range conditions {
					got := mustFit(t, source, unfinished(spec, engine.Descent{Rate: rate, Condition: condition, NoAverage: true}))
					if got.Stop != engine.PassesDone && got.Stop != engine.WorseThanStart || slices.ContainsFunc(got.Coefficients, func(x float64) bool { return !(math.Abs(x) < 1e12) }) {
						t.Errorf("%s, %s at rate %g under %s: %s, %v", name, link, rate, condition, got.Stop, got.Coefficients)
					}
				}
			}
		}
	}
}

func TestExplicitUpdatesThatDivergeSaySo(t *testing.T) {
	for _, name := range []string{"gaussian", "poisson", "gamma", "cox"} {
		got := mustFit(t, simulate(name, 5000, 3, 5), engine.Options{Family: engine.Family(name), Finish: "none", Descent: engine.Descent{
			Method: "explicit", Rate: 1000, Condition: "none", NoAverage: true, Passes: new(100.0),
		}})
		if got.Stop != engine.Diverged || got.Coefficients != nil || totalPasses(got) > 20 {
			t.Errorf("%s ended as %q after %v", name, got.Stop, got.Stages)
		}
	}
}

// The paper's bivariate Poisson example has Var/γₙ → diag(0.8, 0.615).
func TestVarianceTheorem(t *testing.T) {
	const n, rate = 20_000, 10.0 / 3
	random := rand.New(rand.NewPCG(6, 6))
	columns, y := [][]float64{make([]float64, n), make([]float64, n)}, make([]float64, n)
	for i := range y {
		mean := 1.0
		if j := i % 5; j < 2 {
			columns[j][i], mean = 1, float64(2+2*j)
		}
		y[i] = poissonDraw(random, mean)
	}
	source := design.FromColumns(columns, y, false)
	opt := engine.Options{Family: "poisson", Finish: "none", SE: "sgd", Descent: engine.Descent{Rate: rate, Condition: "none", NoAverage: true}}
	got := mustFit(t, source, opt)
	for j, want := range []float64{0.8, 8.0 / 13} {
		near(t, "Var/γₙ", got.StdErrors[j]*got.StdErrors[j]/(rate/n), want, 0.05*want)
	}

	for advice, change := range map[string]func(*engine.Descent){
		"Descent.Rate above":   func(d *engine.Descent) { d.Rate = 0.5 },
		"Descent.Passes=1":     func(d *engine.Descent) { d.Passes = new(2.0) },
		"Descent.Decay=1":      func(d *engine.Descent) { d.Decay = new(0.7) },
		"Descent.Order=random": func(d *engine.Descent) { d.Order = "replace" },
	} {
		outside := opt
		change(&outside.Descent)
		if got := mustFit(t, source, outside); got.StdErrors != nil || !hasNote(got, advice) {
			t.Errorf("errors %v with notes %q, which should advise %s", got.StdErrors, got.Notes, advice)
		}
	}
}

// Most features are in a few rows each, so a pass that fitted them freely would predict worse than no model.
func TestOnePassDoesNotFitTheNoiseOfRareFeatures(t *testing.T) {
	const rows = 10_000
	wide := synth.Wide{Cols: 20_000}
	next, truth := wide.Sampler(), wide.Truth()
	for _, unit := range []float64{1, 1e-3, 1e3} {
		x := sparse.Batch{N: rows, Dense: [][]float64{slices.Repeat([]float64{1}, rows)}, Start: []int32{0}}
		x.Layout = &sparse.Layout{P: 1 + wide.Cols, Intercept: true, Dense: []int{0}, Sparse: true}
		var y []float64
		for range rows {
			features, outcome := next()
			for _, j := range features {
				x.Index, x.Value = append(x.Index, 1+j), append(x.Value, unit)
			}
			x.Start, y = append(x.Start, int32(len(x.Index))), append(y, indicator(outcome))
		}
		theta := mustFit(t, &design.Memory{Batch: design.Batch{X: x, Y: y}}, unfinished(named("binomial"), engine.Descent{})).Coefficients
		var fitted, best, null float64
		for range rows {
			features, outcome := next()
			eta, trueEta, sign := theta[0], 0.0, 1-2*indicator(outcome)
			for _, j := range features {
				eta, trueEta = eta+unit*theta[1+j], trueEta+truth[j]
			}
			fitted, best, null = fitted+math.Log1p(math.Exp(sign*eta)), best+math.Log1p(math.Exp(sign*trueEta)), null+math.Ln2
		}
		if gained := (null - fitted) / (null - best); gained < 0.3 {
			t.Errorf("with entries of %g, the pass gains %.2f of what the truth does", unit, gained)
		}
	}
}
