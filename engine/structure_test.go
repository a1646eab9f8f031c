package engine_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"bigfit/engine"
	"bigfit/engine/design"
)

// agree checks that two fits are the same, to well within what either promises.
func agree(t *testing.T, got, want *engine.Result) {
	t.Helper()
	if !slices.Equal(got.Aliased, want.Aliased) || got.Rank != want.Rank || len(got.StdErrors) != len(want.StdErrors) {
		t.Fatalf("the rank is %d, not %d, or other columns are aliased; notes %q", got.Rank, want.Rank, got.Notes)
	}
	near(t, "the deviance", got.Deviance, want.Deviance, 1e-6*want.Deviance)
	// A row that its own coefficient fits exactly leaves a sandwich nothing but rounding.
	const floor = 1e-3
	for j, estimate := range want.Coefficients {
		if want.StdErrors == nil || want.Aliased[j] {
			near(t, "a coefficient", got.Coefficients[j], estimate, 1e-4)
			continue
		}
		se := max(want.StdErrors[j], floor)
		if math.IsNaN(want.StdErrors[j]) && math.IsNaN(got.StdErrors[j]) {
			continue
		}
		near(t, fmt.Sprint("coefficient ", j), got.Coefficients[j], estimate, 5e-3*se)
		near(t, fmt.Sprint("error ", j), got.StdErrors[j], want.StdErrors[j], 3e-3*se)
		for i := j % 7; i < j; i += 7 {
			if !want.Aliased[i] {
				near(t, fmt.Sprint("covariance ", i, j), got.Covariance.At(i, j), want.Covariance.At(i, j), 5e-3*se*max(want.StdErrors[i], floor))
			}
		}
	}
}

func TestBorderedFitsEqualDenseOnes(t *testing.T) {
	families := []string{"gaussian", "poisson", "gamma", "negbin", "huber"}
	variants := []string{"model", "robust", "nested clusters", "crossed clusters", "ridge", "two ways", "weights and offsets"}
	for seed := range uint64(len(families) * len(variants)) {
		random := rand.New(rand.NewPCG(seed, 3))
		d := panel{family: families[seed%5], rows: 5000 + random.IntN(4000), slopes: random.IntN(3), seed: seed, awkward: true, sorted: random.IntN(2) == 0}
		d.levels = (140 + random.IntN(60)) / (1 + d.slopes)
		variant := variants[seed/5]
		t.Run(fmt.Sprintf("%s %+v", variant, d), func(t *testing.T) {
			opt := named(d.family)
			if d.family == "gamma" {
				opt.Link = engine.LogLink
			}
			var fits []*engine.Result
			for _, grouped := range []bool{true, false} {
				source := d.draw(grouped)
				vary(variant, source, &opt)
				fits = append(fits, mustConverge(t, source, opt))
			}
			if agree(t, fits[0], fits[1]); variant != "ridge" && fits[0].Rank > len(fits[0].Aliased)-3 {
				t.Errorf("the design has too few aliased columns: rank %d of %d", fits[0].Rank, len(fits[0].Aliased))
			}
		})
	}
}

func vary(variant string, source *design.Memory, opt *engine.Options) {
	keys := make([]design.Key, source.X.N)
	switch variant {
	case "robust":
		opt.SE = engine.RobustErrors
	case "two ways":
		opt.Clustered, source.Clusters = true, [][]design.Key{keys, slices.Clone(keys)}
		for i := range keys {
			source.Clusters[0][i][0], source.Clusters[1][i][0] = uint64(i%37), uint64(i/7%53)
		}
	case "ridge":
		opt.Penalty.Lambda = []float64{0.01}
	case "weights and offsets":
		for i := range source.X.N {
			source.Weight, source.Offset = append(source.Weight, float64(1+i%3)), append(source.Offset, math.Sin(float64(i))/4)
		}
	case "nested clusters", "crossed clusters":
		for i := range keys {
			if keys[i][0] = uint64(i % 37); variant == "nested clusters" && source.X.Start[i+1] > source.X.Start[i] {
				keys[i][0] = uint64(source.X.Index[source.X.Start[i]])
			}
		}
		source.Clusters, opt.Clustered = [][]design.Key{keys}, true
	}
}

func TestBorderedFitNeedsNoSquareMatrix(t *testing.T) {
	d := panel{family: "poisson", rows: 60_000, levels: 500, slopes: 2, seed: 1}
	opt := engine.Options{Family: engine.Poisson, Finish: engine.Newton, Memory: 4 << 20}
	if _, err := engine.Fit(t.Context(), d.draw(false), opt); err == nil {
		t.Fatal("the budget holds a dense matrix, so the test shows nothing")
	}
	got := mustConverge(t, d.draw(true), opt)
	opt.Memory = 0
	agree(t, got, mustConverge(t, d.draw(false), opt))
}

func TestBorderedRefitTakesNewLevels(t *testing.T) {
	for _, name := range []string{"gaussian", "poisson", "negbin"} {
		const oldRows, levels, newLevels = 2 * 4096, 150, 4
		d := panel{family: name, rows: oldRows + 500, levels: levels, seed: 2, sorted: true}
		whole := d.draw(true)
		// The rows are sorted, so the last levels are those that the old rows lack.
		old, x := d.draw(true), &whole.X
		old.Y, old.X.N, old.X.Start = old.Y[:oldRows], oldRows, old.X.Start[:oldRows+1]
		for k := range old.X.Dense {
			old.X.Dense[k] = old.X.Dense[k][:oldRows]
		}
		if last := x.Index[x.Start[oldRows]]; int(last) > levels-newLevels {
			t.Fatalf("the old rows reach coefficient %d", last)
		}
		got, err := engine.Refit(t.Context(), whole, named(name), engine.Previous{State: mustConverge(t, old, named(name)).State})
		if err != nil || got.Stop != engine.Converged {
			t.Fatalf("%s: got %+v, %v", name, got, err)
		}
		if agree(t, got, mustConverge(t, d.draw(false), named(name))); name == "gaussian" && totalPasses(got) > 0.5 {
			t.Errorf("a linear refit read old rows: %v", got.Stages)
		}
	}
}

func TestStructurePreconditionsLBFGS(t *testing.T) {
	for _, awkward := range []bool{false, true} {
		d := panel{family: "poisson", rows: 30_000, levels: 80, slopes: 2, seed: 4, awkward: awkward}
		want := mustConverge(t, d.draw(true), named("poisson"))
		opt := engine.Options{Family: engine.Poisson, Finish: engine.LBFGS, SEFor: []int{1, 30}}
		got, plain := mustConverge(t, d.draw(true), opt), mustConverge(t, d.draw(false), opt)
		near(t, "the deviance", got.Deviance, want.Deviance, 1e-4)
		near(t, "the error of z", got.StdErrors[1], want.StdErrors[1], 3e-3*want.StdErrors[1])
		if got.Rank != want.Rank || 2*totalPasses(got) > totalPasses(plain) {
			t.Errorf("rank %d of %d after %v, and %v without the structure", got.Rank, want.Rank, got.Stages, plain.Stages)
		}
	}
}

func TestShapeCostsFewPasses(t *testing.T) {
	for _, outcome := range []string{"negbin", "poisson"} {
		got := mustConverge(t, panel{family: outcome, rows: 200_000, levels: 100, slopes: 1, seed: 5}.draw(true), named("negbin"))
		if outcome == "negbin" {
			near(t, "the shape", got.Shape, 2, 0.04)
		}
		if totalPasses(got) > 12 {
			t.Errorf("%s counts took %v", outcome, got.Stages)
		}
	}
}

// A linear model's whole information takes L-BFGS to rounding in one step.
func TestLBFGSEndsAtRounding(t *testing.T) {
	for seed := range uint64(200) {
		if got := mustConverge(t, simulate("gaussian", 170, 5, seed), engine.Options{Finish: engine.LBFGS}); totalPasses(got) > 8 {
			t.Fatalf("seed %d took %v", seed, got.Stages)
		}
	}
}
