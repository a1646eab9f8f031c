package cox

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"bigfit/engine/design"
	"bigfit/internal/numeric/tri"
)

var someTheta = []float64{0.5, -1, 0.3, 0.8, -0.4, 0.2, -0.6}

func TestAgainstCoxph(t *testing.T) {
	var d struct {
		A, B, C, Entry, Stop, Event, Weight, Offset, Theta []float64
		Stratum                                            []uint64
		Cases                                              []struct {
			Breslow, Intervals, Extras bool
			results
		}
	}
	text, err := os.ReadFile("testdata/coxph.json")
	check(t, err)
	check(t, json.Unmarshal(text, &d))
	for _, c := range d.Cases {
		t.Run(fmt.Sprintf("breslow=%v,intervals=%v,extras=%v", c.Breslow, c.Intervals, c.Extras), func(t *testing.T) {
			src := design.FromColumns([][]float64{d.A, d.B, d.C}, d.Stop, false)
			if src.Event = d.Event; c.Intervals {
				src.Entry = d.Entry
			}
			if c.Extras {
				src.Weight, src.Offset = d.Weight, d.Offset
				for _, k := range d.Stratum {
					src.Strata = append(src.Strata, design.Key{k})
				}
			}
			opt := Options{Breslow: c.Breslow, Memory: roomy}
			agree(t, compute(t, src, opt, d.Theta), c.results, d.Theta, 1e-10)

			// Martingale names no rows, so compare a sum that tells them apart by their predictors.
			r := sorted(t, src, opt)
			var got, want float64
			check(t, r.Martingale(t.Context(), d.Theta, func(eta, event, expected, _ float64) { got += math.Sin(eta) * (event - expected) }))
			for i, residual := range c.Martingale {
				eta := floats.Dot(d.Theta, []float64{d.A[i], d.B[i], d.C[i]}) - floats.Dot(d.Theta, r.Summary().Mean)
				if c.Extras {
					eta += d.Offset[i] - r.Summary().MeanOffset
				}
				want += math.Sin(eta) * residual
			}
			near(t, "martingale sum", []float64{got}, []float64{want}, 1e-10)
		})
	}
}

func randomScenario(rng *rand.Rand) scenario {
	pick := func(values ...int) int { return values[rng.IntN(len(values))] }
	return scenario{pick(1, 2, 30, 200), pick(1, 5, 60, 1e6), pick(0, 3, 50), pick(0, 1) == 1, pick(0, 1) == 1, pick(0, 1) == 1}
}

func TestAgainstDefinition(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	scenarios := []scenario{{2500, 40, 0, false, true, true}, {2200, 300, 2, true, false, true}, {4200, 1e6, 9, true, true, false}}
	for range 100 {
		scenarios = append(scenarios, randomScenario(rng))
	}
	for k, s := range scenarios {
		t.Run(fmt.Sprint(s), func(t *testing.T) {
			src, x := s.simulate(uint64(k))
			theta, breslow := someTheta[:src.X.Layout.P], k%4 == 3
			agree(t, compute(t, src, Options{Breslow: breslow, Memory: roomy}, theta), byDefinition(src, x, theta, breslow).results, theta, 1e-9)
		})
	}
}

func TestFiniteDifferences(t *testing.T) {
	for _, s := range []scenario{{9000, 2, 0, false, true, true}, {9000, 500, 4, true, true, true}} {
		src, _ := s.simulate(1)
		got, r, p := compute(t, src, Options{Memory: roomy}, someTheta), sorted(t, src, Options{Memory: roomy}), len(someTheta)
		const h = 1e-4
		for j := range p {
			var slope float64
			curvature, score := make([]float64, p), make([]float64, p)
			for _, step := range []float64{h, -h} {
				theta := slices.Clone(someTheta)
				theta[j] += step
				logLik, err := r.Evaluate(t.Context(), theta, Outputs{Score: score})
				check(t, err)
				slope += logLik / (2 * step)
				floats.AddScaled(curvature, -1/(2*step), score)
			}
			near(t, "score", got.Score[j:], []float64{slope}, 1e-6)
			near(t, "information", got.Information[j*p:], curvature, 1e-6)
		}
	}
}

func TestSpillingChangesNoBit(t *testing.T) {
	for _, s := range []scenario{{20000, 3, 0, false, false, false}, {12000, 2000, 40, true, true, true}} {
		src, _ := s.simulate(2)
		theta := someTheta[:src.X.Layout.P]
		if !reflect.DeepEqual(compute(t, src, Options{Memory: cramped}, theta), compute(t, src, Options{Memory: roomy}, theta)) {
			t.Errorf("%+v: results depend on the memory budget", s)
		}
	}
}

func TestHugePredictors(t *testing.T) {
	for k, s := range []scenario{{300, 1e6, 0, false, false, false}, {2300, 200, 2, false, true, false}} {
		src, x := s.simulate(3)
		for _, theta := range [][]float64{{40, -10}, {900, 2000}} {
			want := byDefinition(src, x, theta, k == 0).results
			agree(t, compute(t, src, Options{Breslow: k == 0, Memory: roomy}, theta), want, theta, 1e-7)
		}
	}
}

func TestTimestampCovariateAndOffset(t *testing.T) {
	src, x := scenario{300, 50, 0, true, true, false}.simulate(4)
	for i := range x {
		x[i][0], src.Offset[i] = math.Round(x[i][0]), math.Round(src.Offset[i])
	}
	want := byDefinition(src, x, someTheta[:2], false).results
	for i := range x {
		src.X.Dense[0][i], src.Offset[i] = x[i][0]+1.7e9, src.Offset[i]+5000
	}
	agree(t, compute(t, src, Options{Memory: roomy}, someTheta[:2]), want, someTheta[:2], 1e-10)
}

func TestRiskSetsThatEmpty(t *testing.T) {
	// Two eras, with risks exp(500) apart.
	src := design.FromColumns([][]float64{{0, 1, 500, 502}}, []float64{1, 2, 3, 4}, false)
	src.Entry, src.Event = []float64{0, 0, 2, 2}, []float64{1, 0, 1, 0}
	theta := []float64{1}
	logLik, err := sorted(t, src, Options{Memory: roomy}).Evaluate(t.Context(), theta, Outputs{})
	check(t, err)
	near(t, "log likelihood", []float64{logLik}, []float64{-math.Log(1+math.E) - math.Log(1+math.E*math.E)}, 1e-12)

	// Once the eras overlap, no sum can give the earlier one back.
	src.Y[1] = 3
	r := sorted(t, src, Options{Memory: roomy})
	if logLik, err := r.Evaluate(t.Context(), theta, Outputs{}); err != nil || !math.IsNaN(logLik) {
		t.Errorf("got %v and error %v, want NaN", logLik, err)
	}
	if err := r.MulInformation(t.Context(), theta, theta, []float64{0}); !errors.Is(err, errImprecise) {
		t.Errorf("got error %v", err)
	}
}

func TestTimesThatDifferByRounding(t *testing.T) {
	for _, c := range []struct{ scale, origin, noise float64 }{{0.1, 5, 1e-13}, {1, 1.7e9, 0}, {1e-12, 0, 0}} {
		src, x := scenario{200, 12, 2, true, false, false}.simulate(5)
		want := byDefinition(src, x, someTheta[:2], false).results
		rng := rand.New(rand.NewPCG(1, 2))
		for _, times := range [][]float64{src.Y, src.Entry} {
			for i := range times {
				times[i] = c.origin + c.scale*times[i] + c.noise*rng.NormFloat64()
			}
		}
		agree(t, compute(t, src, Options{Memory: roomy}, someTheta[:2]), want, someTheta[:2], 1e-10)
	}
}

func TestSummary(t *testing.T) {
	src, x := scenario{5000, 50, 0, true, true, true}.simulate(6)
	got := sorted(t, src, Options{Memory: roomy}).Summary()
	want := Summary{Weight: floats.Sum(src.Weight), MeanOffset: stat.Mean(src.Offset, src.Weight)}
	columns := make([][]float64, len(someTheta))
	var weights []float64
	for i, w := range src.Weight {
		if w > 0 {
			want.Rows, want.Events, weights = want.Rows+1, want.Events+int64(src.Event[i]), append(weights, w)
			for j, v := range x[i] {
				columns[j] = append(columns[j], v)
			}
		}
	}
	if got.Rows != want.Rows || got.Events != want.Events || got.LeftOut.ZeroWeight != 5000-want.Rows {
		t.Errorf("got %+v, want the counts of %+v", got, want)
	}
	near(t, "weight and offset", []float64{got.Weight, got.MeanOffset}, []float64{want.Weight, want.MeanOffset}, 1e-15)
	for j, column := range columns {
		mean, sd := stat.PopMeanStdDev(column, weights)
		near(t, "mean and SD", []float64{got.Mean[j], got.SD[j]}, []float64{mean, sd}, 1e-12)
	}
}

func TestNothingToEvaluate(t *testing.T) {
	noRows, _ := scenario{times: 5}.simulate(7)
	noEvents, _ := scenario{rows: 50, times: 5}.simulate(7)
	clear(noEvents.Event)
	for _, src := range []*design.Memory{noRows, noEvents} {
		r, score := sorted(t, src, Options{Memory: roomy}), []float64{1, 1}
		logLik, err := r.Evaluate(t.Context(), someTheta[:2], Outputs{Score: score, Information: tri.New(2)})
		if r.Summary().Events != 0 || logLik != 0 || score[0] != 0 || err != nil {
			t.Errorf("got %+v, log likelihood %v, score %v and error %v", r.Summary(), logLik, score, err)
		}
	}
}

func TestNoCovariates(t *testing.T) {
	src := design.FromColumns(nil, []float64{3, 1, 2}, false)
	src.Event = []float64{1, 1, 1}
	near(t, "log likelihood", []float64{compute(t, src, Options{Memory: roomy}, nil).LogLik}, []float64{-math.Log(6)}, 1e-15)
}

func TestFailures(t *testing.T) {
	src, _ := scenario{5000, 50, 0, true, false, false}.simulate(8)
	missing := filepath.Join(t.TempDir(), "missing")
	if _, err := Sort(t.Context(), src, Options{Memory: cramped, ScratchDir: missing}); err == nil || !strings.Contains(err.Error(), "ScratchDir") {
		t.Errorf("with no scratch directory: got %v", err)
	}

	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := sorted(t, src, Options{Memory: cramped}).Evaluate(ctx, someTheta[:2], Outputs{}); !errors.Is(err, context.Canceled) {
		t.Errorf("when cancelled: got %v", err)
	}

	src.Entry[4500] = src.Y[4500]
	var outcome *design.OutcomeError
	if _, err := Sort(t.Context(), src, Options{Memory: roomy}); !errors.As(err, &outcome) || outcome.Row != 4500 {
		t.Errorf("with an empty interval: got %v", err)
	}
}

func TestBaseline(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for k := range 100 {
		src, x := randomScenario(rng).simulate(uint64(k))
		want, got := byDefinition(src, x, someTheta[:src.X.Layout.P], true), make([]float64, len(x))
		floats.AddConst(800, want.eta)
		NewBaseline(src.Strata, src.Entry, src.Y, src.Event, src.Weight).LogHazards(want.eta, got)
		for i := range got {
			if got[i] = math.Exp(got[i] + 800); want.weight(i) == 0 && !math.IsNaN(got[i]) {
				got[i] = 0
			}
		}
		near(t, "hazards", got, want.hazards, 1e-10)
	}
}

func BenchmarkMillionRows(b *testing.B) {
	const n, p = 1_000_000, 20
	src, _ := scenario{rows: n, times: 1e15}.simulate(9)
	rng, columns := rand.New(rand.NewPCG(3, 3)), make([][]float64, p)
	for j := range columns {
		for range n {
			columns[j] = append(columns[j], rng.NormFloat64())
		}
	}
	src.X = design.FromColumns(columns, src.Y, false).X
	theta, score := slices.Repeat([]float64{0.1}, p), make([]float64, p)
	for _, memory := range []int64{192 << 20, 32 << 20} {
		opt := Options{Memory: memory}
		r := sorted(b, src, opt)
		run := func(name string, work func() error) {
			b.Run(fmt.Sprintf("%dMiB/%s", memory>>20, name), func(b *testing.B) {
				for b.Loop() {
					check(b, work())
				}
			})
		}
		evaluate := func(out Outputs) func() error {
			return func() error { _, err := r.Evaluate(b.Context(), theta, out); return err }
		}
		run("Sort", func() error { sorted(b, src, opt).Close(); return nil })
		run("Score", evaluate(Outputs{Score: score}))
		run("Information", evaluate(Outputs{Score: score, Information: tri.New(p)}))
		run("Residuals", func() error {
			return r.Residuals(b.Context(), theta, func(int64, []design.Key, []float64) error { return nil })
		})
	}
}
