package experiments

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"bigfit/bench/internal/lab"
	"bigfit/bench/internal/page"
	"bigfit/engine"
)

// spread returns the variances of the normal model's p columns.
func spread(p int) []float64 { return floats.Span(make([]float64, p), 0.5, 5) }

func variance(l *lab.Lab) {
	const n, p = 1500, 20
	r, replications := newRand(1), l.Scaled(150, 3)
	rates, eigenvalues := floats.Span(make([]float64, 25), 1.2, 10), spread(p)
	methods := []func(float64) engine.Descent{
		func(rate float64) engine.Descent { return firstOrder(implicit, rate) }, stabilised, adaGrad,
	}
	estimates := make([][][]float64, len(methods)*len(rates))
	for range replications {
		data := simulate(r, "gaussian", normalColumns(r, n, eigenvalues, 0), filled(p, 1))
		for k := range estimates {
			descent := methods[k/len(rates)](rates[k%len(rates)])
			estimates[k] = append(estimates[k], fit(l, data, updates("gaussian", descent)).Coefficients)
		}
	}
	traces := slices.Collect(slices.Chunk(each(estimates, varianceTrace), len(rates)))
	theory := each(rates, func(rate float64) float64 { return limitTrace(rate, eigenvalues) / n })
	adaTheory := each(rates, func(rate float64) float64 {
		return floats.Sum(each(eigenvalues, func(e float64) float64 { return rate / (2 * math.Sqrt(n*e)) }))
	})

	table := page.NewTable("γ₁", "Theory", "Implicit", "Explicit", "Explicit runs diverged", "AdaGrad theory", "AdaGrad")
	for i := 0; i < len(rates); i += 4 {
		diverged := share(column(estimates[len(rates)+i], 0), math.IsNaN)
		table.Add(rates[i], theory[i], traces[0][i], traces[1][i], page.Percent(diverged), adaTheory[i], traces[2][i])
	}
	panel := page.NewPanel("Variance after 1,500 updates", "γ₁", "trace of the variance")
	panel.Dashed("theory", page.Grey, rates, theory)
	panel.Dashed("", page.Grey, rates, adaTheory)
	for m, name := range []string{implicit, explicit, "AdaGrad"} {
		panel.Points(name, m, rates, traces[m])
	}
	page.Log(&panel.Y)
	panel.Y.Min, panel.Legend.Left = min(panel.Y.Min, 0.01), true
	l.Publish(lab.Experiments, l.Figure("Trace of the variance against the rate", page.Figure{{panel}}), table,
		fmt.Sprintf("Each figure is the trace of the variance over %d replications, less those that diverged.", replications))
}

// varianceTrace sums the variances of the coefficients, over the runs that have estimates.
func varianceTrace(estimates [][]float64) (sum float64) {
	for j := range estimates[0] {
		values := slices.DeleteFunc(column(estimates, j), math.IsNaN)
		if len(values) < 2 {
			return math.NaN()
		}
		sum += stat.Variance(values, nil)
	}
	return sum
}
