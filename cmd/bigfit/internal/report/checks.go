package report

import (
	"fmt"
	"math"
	"slices"

	"bigfit/engine"
	"bigfit/internal/fitted"
	"bigfit/internal/text/number"
)

const stageColours = 4

// checks compares the fit with the data, in bins of rows.
func checks(m *fitted.Model) []chart {
	bins := m.Result.Bins
	if len(bins) == 0 {
		return nil
	}
	expected := each(bins, func(b engine.Bin) float64 { return b.Fitted })
	observed := each(bins, func(b engine.Bin) float64 { return b.Observed })
	xLabel, yLabel := "mean fitted value", "mean observed value"
	if m.Survival() {
		xLabel, yLabel = "expected events per row", "observed events per row"
	}
	both := axisOver(expected, observed)
	agreement := newChart("Observed against fitted", xLabel, yLabel, both, both)
	agreement.Caption = "Each point is a bin of rows with neighbouring fitted values. In a good fit they follow the line."
	agreement.addLine([]float64{both.low, both.high}, []float64{both.low, both.high}, "rule", "")

	residuals := newChart("Residuals in bins", xLabel, "mean Pearson residual", axisOver(expected), axisOver([]float64{0},
		each(bins, func(b engine.Bin) float64 { return b.Residual - 2*b.ResidualSE }),
		each(bins, func(b engine.Bin) float64 { return b.Residual + 2*b.ResidualSE })))
	residuals.Caption = "Bars reach two standard errors each way. A trend or a bend suggests a missing term or another link."
	residuals.addRule(0)
	for _, b := range bins {
		title := fmt.Sprintf("%s: fitted %s, observed %s", number.Of(b.Rows, "row"), number.Round(b.Fitted, 4), number.Round(b.Observed, 4))
		agreement.addMark(b.Fitted, b.Observed, 0, "", title)
		residuals.addMark(b.Fitted, b.Residual, 2*b.ResidualSE, "", title)
	}
	return []chart{agreement, residuals}
}

// course shows how the fit got to its answer.
func course(m *fitted.Model) []chart {
	var charts []chart
	trace := m.Result.Trace
	var stages []string
	for _, point := range trace {
		if !slices.Contains(stages, point.Stage) {
			stages = append(stages, point.Stage)
		}
	}
	if len(trace) > 0 {
		ys, y := spread(each(trace, func(p engine.TracePoint) float64 { return p.Deviance }))
		c := traceChart("Deviance", "deviance per row", trace, stages, ys, y)
		c.Caption = "During the stochastic updates the deviance is measured on a sample of rows, so it may dip below the final one."
		charts = append(charts, c)
	}
	if finish := slices.DeleteFunc(slices.Clone(trace), func(p engine.TracePoint) bool { return p.Decrement <= 0 }); len(finish) > 0 {
		const tolerance = -2 // as a logarithm
		ys := each(finish, func(p engine.TracePoint) float64 { return math.Log10(p.Decrement) })
		c := traceChart("Distance from the optimum", "standard errors, at most", finish, stages, ys, logAxisOver(ys, []float64{tolerance}))
		c.addRule(tolerance)
		c.Caption = "The Newton decrement bounds every coefficient's distance. Under the dashed line, 0.01, the fit has converged."
		charts = append(charts, c)
	}
	if len(m.Result.Path) > 1 {
		charts = append(charts, pathChart(m.Result))
	}
	return charts
}

func traceChart(title, yLabel string, trace []engine.TracePoint, stages []string, ys []float64, y axis) chart {
	xs, x := spread(each(trace, func(p engine.TracePoint) float64 { return p.Passes }))
	c := newChart(title, "passes over the data", yLabel, x, y)
	c.addLine(xs, ys, "faint", "")
	stride := len(trace)/maxMarks + 1
	for i, point := range trace {
		key := shape{Title: point.Stage, Class: fmt.Sprint("stage", slices.Index(stages, point.Stage)%stageColours)}
		if !slices.Contains(c.Legend, key) {
			c.Legend = append(c.Legend, key)
		}
		if i%stride == 0 || i == len(trace)-1 {
			c.addMark(xs[i], ys[i], 0, key.Class, fmt.Sprintf("%s, %.3g passes", point.Stage, point.Passes))
		}
	}
	return c
}

func pathChart(r *engine.Result) chart {
	xs := each(r.Path, func(p engine.PathPoint) float64 { return math.Log10(p.Lambda) })
	ys := each(r.Path, func(p engine.PathPoint) float64 { return p.Deviance })
	c := newChart("Choice of penalty", "lambda", "held-out deviance", logAxisOver(xs), axisOver(ys))
	c.Legend = []shape{{Title: "chosen", Class: "stage1"}}
	c.addLine(xs, ys, "faint", "")
	for i, point := range r.Path {
		class := ""
		if point.Lambda == r.Lambda {
			class = "stage1"
		}
		c.addMark(xs[i], ys[i], 0, class, fmt.Sprintf("lambda %.4g: %s not zero", point.Lambda, number.Count(point.NonZero)))
	}
	return c
}
