package experiments

import (
	"fmt"
	"math"

	"bigfit/bench/internal/lab"
	"bigfit/bench/internal/page"
	"bigfit/engine"
	"bigfit/engine/design"
)

func coverage(l *lab.Lab) {
	const n, z = 10_000, 1.959964
	const lowest, highest = 0.93, 0.97 // about three Monte Carlo errors either side of 95%
	r, replications, truth := newRand(11), l.Scaled(1000, 10), []float64{0.5, 0.3, -0.3, 0}
	plain := firstOrder(implicit, 0)
	plain.OptimalRate = true
	table := page.NewTable("Family", "Estimator", "Intercept", "x1", "x2", "x3")
	for _, family := range []string{"gaussian", "binomial", "poisson"} {
		estimators := []engine.Options{
			withOwnErrors(family, plain),
			withOwnErrors(family, engine.Descent{Decay: new(2.0 / 3)}),
			withOwnErrors(family, engine.Descent{Decay: new(0.5)}),
			withOwnErrors(family, engine.Descent{}),
			exact(family),
		}
		misses := make([][][]float64, len(estimators)) // in standard errors
		for range replications {
			columns := normalColumns(r, n, filled(len(truth)-1, 0.8), 0.2)
			data := design.FromColumns(columns, simulate(r, family, append([][]float64{filled(n, 1)}, columns...), truth).Y, true)
			for m, options := range estimators {
				result, miss := fit(l, data, options), make([]float64, len(truth))
				for j := range truth {
					miss[j] = math.Abs(result.Coefficients[j]-truth[j]) / result.StdErrors[j]
				}
				misses[m] = append(misses[m], miss)
			}
		}
		for m, name := range []string{"γ₁*/n", "averaged, decay 2/3", "averaged, decay 1/2", "default updates", "default fit"} {
			cells := []any{family, name}
			for j := range truth {
				covered := share(column(misses[m], j), func(miss float64) bool { return miss <= z })
				cell := page.Percent(covered)
				if covered < lowest || covered > highest {
					cell = "**" + cell + "**"
				}
				cells = append(cells, cell)
			}
			table.Add(cells...)
		}
	}
	l.Publish(lab.Experiments, table, fmt.Sprintf("%s replications give a Monte Carlo standard error of %s. Bold figures miss the target of %.0f%% to %.0f%%.",
		page.Count(int64(replications)), page.Percent(math.Sqrt(0.95*0.05/float64(replications))), 100*lowest, 100*highest))
}
