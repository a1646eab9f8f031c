package experiments

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"bigfit/bench/internal/lab"
	"bigfit/bench/internal/page"
	"bigfit/engine"
)

// normalModel is a model of the normality experiment, with the eigenvalues and
// eigenvectors of its information.
type normalModel struct {
	name, family string
	n            int
	truth        []float64
	values       []float64
	vectors      mat.Dense
}

func newNormalModel(r *rand.Rand, name, family string, p, n int) *normalModel {
	m := &normalModel{name: name, family: family, n: n, truth: make([]float64, p)}
	for j := range p {
		m.truth[j] = 10 * math.Exp(-2*float64(j+1))
	}
	information := mat.NewSymDense(p, nil)
	if family == "gaussian" {
		for j, variance := range spread(p) {
			information.SetSym(j, j, variance)
		}
	} else {
		const draws = 200_000 // the logistic information has no closed form
		columns := normalColumns(r, draws, spread(p), 0)
		for i, eta := range predictor(columns, m.truth) {
			information.SymRankOne(information, logistic(eta)*logistic(-eta)/draws, mat.NewVecDense(p, column(columns, i)))
		}
	}
	var eigen mat.EigenSym
	eigen.Factorize(information, true)
	m.values = eigen.Values(nil)
	eigen.VectorsTo(&m.vectors)
	return m
}

// statistic returns n(θ − θ*)'Σ⁻¹(θ − θ*), which the theory says is chi-squared.
func (m *normalModel) statistic(theta []float64, rate float64) (sum float64) {
	miss := mat.NewVecDense(len(theta), floats.SubTo(make([]float64, len(theta)), theta, m.truth))
	for k, eigenvalue := range m.values {
		along := mat.Dot(m.vectors.ColView(k), miss)
		sum += float64(m.n) * along * along / limitVariance(rate, eigenvalue)
	}
	return sum
}

func normality(l *lab.Lab) {
	r, replications := newRand(2), l.Scaled(400, 10)
	table := page.NewTable("Model", "γ₁", "Implicit: median over χ²'s", "beyond 95% point", "Explicit: median over χ²'s", "beyond 95% point", "diverged")
	var panels []page.Panel
	for _, m := range []*normalModel{
		newNormalModel(r, "normal, p = 5", "gaussian", 5, 1200),
		newNormalModel(r, "normal, p = 50", "gaussian", 50, 1200),
		newNormalModel(r, "logistic, p = 5", "binomial", 5, 1200),
	} {
		panels = append(panels, m.run(l, r, replications, table))
	}
	newNormalModel(r, "normal, p = 50, N = 12,000", "gaussian", 50, 12000).run(l, r, replications/4, table)
	l.Publish(lab.Experiments, l.Figure("Quantiles of the statistic against chi-squared", page.Figure{panels}), table,
		fmt.Sprintf("%d replications, and a quarter as many at N = 12,000. A run that diverged counts as infinite. The plots show the second rate of each model; at p = 50 the explicit points are off the scale.", replications))
}

// run adds the model's rows to the table, and returns its quantile plot.
func (m *normalModel) run(l *lab.Lab, r *rand.Rand, replications int, table *page.Table) page.Panel {
	// These are the paper's rates for the normal model, whose least eigenvalue is 1/2.
	rates := each([]float64{3, 5, 6, 7}, func(k float64) float64 { return k / (2 * m.values[0]) })
	statistics := make([][2][]float64, len(rates))
	for range replications {
		data := simulate(r, m.family, normalColumns(r, m.n, spread(len(m.truth)), 0), m.truth)
		for i, rate := range rates {
			for k, descent := range []engine.Descent{firstOrder(implicit, rate), stabilised(rate)} {
				statistics[i][k] = append(statistics[i][k], m.statistic(fit(l, data, updates(m.family, descent)).Coefficients, rate))
			}
		}
	}
	chi := distuv.ChiSquared{K: float64(len(m.truth))}
	median, critical := chi.Quantile(0.5), chi.Quantile(0.95)
	for i, rate := range rates {
		cells := []any{m.name, rate}
		for _, values := range statistics[i] {
			cells = append(cells, quantile(values, 0.5)/median, page.Percent(share(values, func(x float64) bool { return !(x <= critical) })))
		}
		table.Add(append(cells, page.Percent(share(statistics[i][1], math.IsNaN)))...)
	}

	levels := floats.Span(make([]float64, 50), 0.01, 0.99)
	expected := each(levels, chi.Quantile)
	panel := page.NewPanel(m.name, "χ² quantile", "observed quantile")
	panel.Dashed("", page.Grey, expected, expected)
	for k, name := range slices.Backward([]string{implicit, explicit}) {
		panel.Points(name, k, expected, each(levels, func(p float64) float64 { return quantile(statistics[1][k], p) }))
	}
	panel.Y.Min, panel.Y.Max, panel.Legend.Top = 0, 2*slices.Max(expected), false
	return panel
}
