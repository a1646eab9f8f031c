package engine_test

import (
	"fmt"
	"math"
	"testing"

	"bigfit/engine"
	"bigfit/engine/design"
)

func distance(got, want *engine.Result) (d engine.Distance) {
	for j, se := range want.StdErrors {
		off := math.Abs(got.Coefficients[j]-want.Coefficients[j]) / se
		d.Largest, d.RMS = max(d.Largest, off), d.RMS+off*off
	}
	d.RMS = math.Sqrt(d.RMS / float64(len(want.StdErrors)))
	return d
}

// The levels are unbalanced and sorted, a column has heavy tails, and the small budget
// takes many windows.
func TestOnePassIsNearlyEfficient(t *testing.T) {
	for _, name := range []string{"gaussian", "poisson", "binomial", "gamma", "negbin", "huber"} {
		for _, memory := range []int64{0, 2 << 20} {
			t.Run(fmt.Sprint(name, memory), func(t *testing.T) {
				source, opt := panel{family: name, rows: 60_000, levels: 40, slopes: 2, seed: 6, sorted: true}.draw(true), named(name)
				if opt.Memory = memory; name == "gamma" {
					opt.Link = engine.LogLink
				}
				want, got := mustConverge(t, source, opt), mustFit(t, source, unfinished(opt, engine.Descent{}))
				truth := distance(got, want)
				if got.Stop != engine.PassesDone || got.Updates != 60_000 || truth.RMS > 0.6 || truth.Largest > 3 {
					t.Errorf("%s after %d updates, %+v away", got.Stop, got.Updates, truth)
				}
				near(t, "the estimated distance", got.Distance.RMS, truth.RMS, 0.3*truth.RMS)
				if got.Decrement < truth.Largest {
					t.Errorf("the decrement %g is under the distance %g", got.Decrement, truth.Largest)
				}
			})
		}
	}
}

func TestLinearDistanceIsExact(t *testing.T) {
	source, updates := simulate("gaussian", 5000, 4, 7), engine.Descent{Condition: engine.ScaleCondition, Passes: new(0.5), NoAverage: true}
	finished := mustConverge(t, source, engine.Options{Descent: updates})
	got := mustFit(t, source, unfinished(engine.Options{}, updates))
	truth := distance(got, finished)
	near(t, "the measured distance", finished.Distance.Largest, truth.Largest, 1e-9)
	// The residual variance is taken at the estimate, where it is slightly larger.
	near(t, "the largest", got.Distance.Largest, truth.Largest, 0.01*truth.Largest)
	near(t, "the root mean square", got.Distance.RMS, truth.RMS, 0.01*truth.RMS)
}

func TestDistanceUnderAPenaltyIsFromItsOptimum(t *testing.T) {
	source := simulate("poisson", 20_000, 4, 8)
	for _, penalty := range []engine.Penalty{{Lambda: []float64{1}}, {Lambda: []float64{1}, Raw: true}} {
		got := mustFit(t, source, engine.Options{Family: engine.Poisson, Penalty: penalty, Finish: engine.NoFinish})
		if !(got.Distance.Largest < 3) {
			t.Errorf("%+v: %+v", penalty, got.Distance)
		}
	}
}

func TestEndingWorseThanTheStartSaysSo(t *testing.T) {
	wild := engine.Descent{Rate: 100, Decay: new(0.0), Condition: engine.ScaleCondition, NoAverage: true}
	for _, name := range []string{"gaussian", "poisson", "binomial", "huber", "cox"} {
		for _, skip := range []bool{false, true} {
			opt := unfinished(named(name), wild)
			opt.SkipDeviance = skip
			if got := mustFit(t, withoutSignal(name, 5000, 20), opt); got.Stop != engine.WorseThanStart {
				t.Errorf("%s, skipping the deviance %t, ended as %q", name, skip, got.Stop)
			}
		}
		mustConverge(t, withoutSignal(name, 5000, 20), engine.Options{Family: engine.Family(name), Descent: wild})
	}
}

func TestNoiseAloneIsNotWorseThanTheStart(t *testing.T) {
	for _, name := range []string{"gaussian", "poisson", "binomial", "huber", "negbin"} {
		for _, size := range [][2]int{{30, 0}, {30, 2}, {5000, 0}, {5000, 20}} {
			for seed := range uint64(5) {
				if got := mustFit(t, withoutSignal(name, size[0], size[1]), unfinished(named(name), engine.Descent{Seed: seed})); got.Stop != engine.PassesDone {
					t.Errorf("%s of size %v ended as %q", name, size, got.Stop)
				}
			}
		}
	}
}

func withoutSignal(name string, n, p int) *design.Memory {
	source := simulate(name, n, p, 9)
	source.Y = simulate(name, n, p, 10).Y
	return source
}
