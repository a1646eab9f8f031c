package experiments

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat"

	"bigfit/bench/internal/lab"
	"bigfit/bench/internal/page"
)

func poisson(l *lab.Lab) {
	const n, rate, chance = 20_000, 10.0 / 3, 0.2
	r, replications, truth := newRand(3), l.Scaled(1000, 10), []float64{math.Log(2), math.Log(4)}
	var estimates, stdErrors [][]float64
	var implicitMiss, explicitMiss []float64
	for range replications {
		columns := [][]float64{make([]float64, n), make([]float64, n)}
		for i := range n {
			if j := int(r.Float64() / chance); j < len(columns) {
				columns[j][i] = 1
			}
		}
		data := simulate(r, "poisson", columns, truth)
		result := fit(l, data, withOwnErrors("poisson", firstOrder(implicit, rate)))
		estimates, stdErrors = append(estimates, result.Coefficients), append(stdErrors, result.StdErrors)
		implicitMiss = append(implicitMiss, lab.Distance(result.Coefficients, truth))
		explicitMiss = append(explicitMiss, lab.Distance(fit(l, data, updates("poisson", firstOrder(explicit, rate))).Coefficients, truth))
	}

	const last = rate / n // γₙ
	variances := page.NewTable("Var/γₙ", "Theory", "Paper", "Ours ± Monte Carlo SE", "`--se sgd`, mean")
	for j, paper := range []string{"0.86", "0.64"} {
		got := stat.Variance(column(estimates, j), nil) / last
		claimed := stat.Mean(each(column(stdErrors, j), func(se float64) float64 { return se * se / last }), nil)
		variances.Add([]string{"θ₁", "θ₂"}[j], limitVariance(rate, chance*math.Exp(truth[j]))/rate, paper,
			fmt.Sprintf("%.3f ± %.3f", got, got*math.Sqrt(2/float64(replications-1))), claimed)
	}
	a, b := column(estimates, 0), column(estimates, 1)
	variances.Add("covariance", 0, "−0.06", fmt.Sprintf("%.3f ± %.3f",
		stat.Covariance(a, b, nil)/last, stat.StdDev(a, nil)*stat.StdDev(b, nil)/last/math.Sqrt(float64(replications))), page.None)

	quantiles := page.NewTable("Quantile of ‖θ − θ*‖", "25%", "50%", "75%", "85%", "95%", "100%")
	ours := func(name string, miss []float64) {
		cells := []any{name}
		for _, p := range []float64{0.25, 0.5, 0.75, 0.85, 0.95, 1} {
			if q := quantile(miss, p); q > 1000 {
				cells = append(cells, "> 1,000")
			} else {
				cells = append(cells, q)
			}
		}
		quantiles.Add(cells...)
	}
	quantiles.Add("explicit, paper", "0.01", "1.3", "435.8", "> 1,000", "> 1,000", "> 1,000")
	ours("explicit, ours", explicitMiss)
	quantiles.Add("implicit, paper", "0.00", "0.01", "0.02", "0.02", "0.03", "0.04")
	ours("implicit, ours", implicitMiss)
	l.Publish(lab.Experiments, variances, quantiles, fmt.Sprintf("%s replications. The engine stopped %s of the explicit runs as diverged, and they count as over 1,000.",
		page.Count(int64(replications)), page.Percent(share(explicitMiss, math.IsNaN))))
}
