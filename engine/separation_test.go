package engine_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"bigfit/engine"
)

// The last two columns differ only in rows that have no event, so no single column shows the
// separation. Dropping those rows must equal giving them no weight.
func TestDroppingEqualsAFitOfTheRest(t *testing.T) {
	for seed, family := range []string{"binomial", "quasibinomial", "poisson", "negbin", "tweedie", "cox"} {
		for _, finish := range finishes {
			t.Run(fmt.Sprint(family, " ", finish), func(t *testing.T) {
				const n = 3000
				random, source := rand.New(rand.NewPCG(uint64(seed), 4)), simulate(family, n, 3, uint64(seed))
				outcomes, first := source.Y, source.X.Layout.P
				if family == "cox" {
					outcomes = source.Event
				}
				shared, kept, dropped := make([]float64, n), make([]float64, n), int64(0)
				for i := range n {
					if shared[i], kept[i] = random.NormFloat64(), 1; outcomes[i] == 0 && i%11 == 0 {
						kept[i], dropped = 0, dropped+1
					}
				}
				withColumn(source, func(i int) float64 { return shared[i] })
				withColumn(source, func(i int) float64 { return shared[i] + (1-kept[i])*(0.5+random.Float64()) })
				opt := finished(named(family), finish)
				if stopped := mustFit(t, source, opt); stopped.Stop != engine.Separated {
					t.Fatalf("by default it ends as %q", stopped.Stop)
				}
				opt.Separated = engine.DropSeparated
				got := mustConverge(t, source, opt)
				if got.LeftOut.Separated != dropped || got.N != n-dropped || !slices.Equal(got.Runaway, []int{first, first + 1}) {
					t.Errorf("%d rows are left out, not %d, and %v run away", got.LeftOut.Separated, dropped, got.Runaway)
				}
				source.Weight = kept
				want := mustConverge(t, source, named(family))
				near(t, "the deviance", got.Deviance, want.Deviance, 1e-6*want.Deviance)
				for j := range first {
					near(t, fmt.Sprint("coefficient ", j), got.Coefficients[j], want.Coefficients[j], 1e-3*want.StdErrors[j])
				}
			})
		}
	}
}

// A group of two rows with means 1 and 3, however little they weigh and wherever they start.
func TestAFarFiniteOptimumIsNotSeparation(t *testing.T) {
	source := simulate("poisson", 500, 1, 1)
	withColumn(source, func(i int) float64 { return indicator(i < 2) })
	source.X.Dense[1][0], source.X.Dense[1][1], source.Y[0], source.Y[1] = 0, 0, 1, 3
	source.Weight, source.Offset = slices.Repeat([]float64{1}, 500), make([]float64, 500)
	source.Weight[0], source.Weight[1], source.Offset[0], source.Offset[1] = 1e-25, 1e-25, 20, 20
	for _, finish := range finishes {
		got := mustConverge(t, source, finished(named("poisson"), finish))
		if finish == engine.Newton { // it goes on long after the distance is nothing in standard errors
			near(t, "the group's mean", math.Exp(got.Coefficients[0]+got.Coefficients[2]+20), 2, 1e-4)
		}
	}
}

func TestUnseenDirectionTellsEstimableRows(t *testing.T) {
	for _, family := range []string{"gaussian", "poisson"} {
		for _, opt := range []engine.Options{{}, {Finish: engine.LBFGS}, {Finish: engine.LBFGS, Memory: 1 << 20}} {
			source := panel{family: family, rows: 3000, levels: 150, slopes: 1, seed: 1}.draw(opt.Memory == 0)
			for i, z := range source.X.Dense[1] {
				source.X.Dense[3][i] = 2000 - z // as an age and a year of birth
			}
			opt.Family = engine.Family(family)
			unseen := mustConverge(t, source, opt).Unseen
			for shift, wanted := range map[float64]bool{0: true, 1: false} {
				for i := range source.X.N {
					source.X.Dense[3][i] = 2000 + shift - source.X.Dense[1][i]
				}
				values := make([]float64, source.X.N)
				source.X.MulVec(values, unseen.Weights)
				if slices.ContainsFunc(values, func(value float64) bool { return (unseen.Side(value) == 0) != wanted }) {
					t.Errorf("%+v: after a shift of %v, not every row's estimability is %v", opt, shift, wanted)
				}
			}
		}
	}
}

func TestCountsThatAreAllZeroAreSeparated(t *testing.T) {
	for _, family := range []string{"poisson", "negbin", "tweedie"} {
		source := simulate(family, 500, 2, 1)
		clear(source.Y)
		if got := mustFit(t, source, named(family)); got.Stop != engine.Separated {
			t.Errorf("%s ends as %q", family, got.Stop)
		}
	}
}
