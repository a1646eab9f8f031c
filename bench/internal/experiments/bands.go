package experiments

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"bigfit/bench/internal/lab"
	"bigfit/bench/internal/page"
	"bigfit/engine"
	"bigfit/engine/design"
)

const bandRows = 1000

func coxProblem(r *rand.Rand) (data *design.Memory, truth []float64) {
	truth = make([]float64, 20)
	for j := range truth {
		truth[j] = 2 * math.Pow(-1, float64(j+1)) * math.Exp(-0.1*float64(j+1))
	}
	columns := normalColumns(r, bandRows, filled(len(truth), 1), 0.2)
	times := each(predictor(columns, truth), func(eta float64) float64 { return r.ExpFloat64() * math.Exp(-eta) })
	// The chance of censoring is logistic in the time: 0.1% at the least, and a half at the 80th percentile.
	middle := quantile(times, 0.8)
	slope := math.Log(999) / (middle - slices.Min(times))
	data = design.FromColumns(columns, times, false)
	data.Event = each(times, func(t float64) float64 { return outcome(r, "binomial", slope*(middle-t)) })
	return data, truth
}

func huberProblem(r *rand.Rand) (data *design.Memory, truth []float64) {
	const p = 200
	truth = normalColumns(r, p, []float64{1}, 0)[0]
	floats.Scale(6*math.Sqrt(p)/floats.Norm(truth, 2), truth)
	data = simulate(r, "gaussian", normalColumns(r, bandRows, filled(p, 1.0/bandRows), 0), truth)
	for i := range data.Y {
		if r.Float64() < 0.05 {
			data.Y[i] = 10
		}
	}
	return data, truth
}

func bands(l *lab.Lab) {
	r := newRand(8)
	table := page.NewTable("Model", "Estimator", "‖θ − θ*‖² after 2,000 updates: 5%", "50%", "95%", "After 20,000: 50%")
	cox := band(l, r, table, "Cox", "cox", l.Scaled(50, 3), coxProblem)
	huber := band(l, r, table, "Huber", "huber", l.Scaled(100, 3), huberProblem)
	l.Publish(lab.Experiments, l.Figure("Bands of squared error against updates", page.Figure{{cox, huber}}), table)
}

// band follows the updates over many problems, beside the exact fit. The paper
// stops at 2,000 updates.
func band(l *lab.Lab, r *rand.Rand, table *page.Table, name, family string, replications int,
	problem func(*rand.Rand) (*design.Memory, []float64),
) page.Panel {
	at := logSpaced(20, 20*bandRows, 31)
	labels := []string{"implicit at γ₁*/n", "default updates"}
	descents := []engine.Descent{{OptimalRate: true, Order: "replace", Condition: "none", NoAverage: true}, {}}
	traces := make([][][]float64, len(labels))
	var best []float64
	for k := range replications {
		data, truth := problem(r)
		loss := func(theta []float64) float64 { return math.Pow(lab.Distance(theta, truth), 2) }
		best = append(best, loss(fit(l, data, exact(family)).Coefficients))
		for m, descent := range descents {
			descent.Seed, descent.Passes = uint64(k), new(20.0)
			traces[m] = append(traces[m], trace(l, data, updates(family, descent), at, loss))
		}
	}

	panel, x := page.NewPanel(fmt.Sprintf("%s, %d replications", name, replications), "updates", "squared error"), asFloats(at)
	stop, _ := slices.BinarySearch(at, 2*bandRows)
	for m, label := range labels {
		var lines [3][]float64
		for q, level := range []float64{0.05, 0.5, 0.95} {
			for i := range at {
				lines[q] = append(lines[q], quantile(column(traces[m], i), level))
			}
		}
		panel.Band(m, x, lines[0], lines[2])
		panel.Line(label, m, x, lines[1])
		table.Add(name, label, lines[0][stop], lines[1][stop], lines[2][stop], lines[1][len(at)-1])
	}
	panel.Dashed("exact fit, 5% and 95%", page.Grey, x, filled(len(x), quantile(best, 0.05)))
	panel.Dashed("", page.Grey, x, filled(len(x), quantile(best, 0.95)))
	table.Add(name, "exact fit", quantile(best, 0.05), quantile(best, 0.5), quantile(best, 0.95), quantile(best, 0.5))
	page.Log(&panel.X, &panel.Y)
	panel.Y.Min, panel.Y.Max = panel.Y.Min/1.3, panel.Y.Max*2
	return panel
}
