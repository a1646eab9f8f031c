package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"bigfit/engine"
	"bigfit/internal/fitted"
	"bigfit/internal/opaque"
	"bigfit/internal/text/number"
)

const (
	stageColours  = 4
	leastDistance = 1e-16 // stands for 0 on a logarithmic axis
)

// course shows how the fit got to its answer. A single point is no course, and is not drawn.
func course(m *fitted.Model) []chart {
	var charts []chart
	trace := opaque.Inside(m.Result).Trace
	var stages []string
	exact := map[string]bool{} // the stages that measure the distance, which may end at 0
	for _, point := range trace {
		if !slices.Contains(stages, point.Stage) {
			stages = append(stages, point.Stage)
		}
		exact[point.Stage] = exact[point.Stage] || point.Decrement > 0
	}
	finish := slices.DeleteFunc(slices.Clone(trace), func(p opaque.TracePoint) bool { return !exact[p.Stage] })
	if len(trace) > 1 {
		ys, y := spread(each(trace, func(p opaque.TracePoint) float64 { return p.Deviance }))
		c := traceChart("Deviance", "deviance per row", trace, stages, ys, y)
		c.Caption = whyDevianceRises(m, len(finish) < len(trace) && m.Result.Updates > 0)
		charts = append(charts, c)
	}
	if len(finish) > 1 {
		charts = append(charts, distanceChart(finish, stages))
	}
	if len(m.Result.Path) > 1 {
		charts = append(charts, pathChart(m.Result))
	}
	return charts
}

func whyDevianceRises(m *fitted.Model, sampled bool) string {
	var reasons []string
	if sampled {
		reasons = append(reasons, "During the stochastic updates the deviance is measured on a sample of rows, so it may dip below the final one.")
	}
	if m.Formula.Penalised() {
		reasons = append(reasons, "The deviance may rise as the penalties are chosen.")
	}
	if m.Options.Family == engine.NegativeBinomial {
		reasons = append(reasons, "The deviance may rise as the shape is estimated.")
	}
	return strings.Join(reasons, " ")
}

func distanceChart(finish []opaque.TracePoint, stages []string) chart {
	const tolerance = -2 // as a logarithm
	ys := each(finish, func(p opaque.TracePoint) float64 { return math.Log10(max(p.Decrement, leastDistance)) })
	c := traceChart("Distance from the optimum", "standard errors, at most", finish, stages, ys, logAxisOver(ys, []float64{tolerance}))
	c.addRule(tolerance)
	c.Caption = "The Newton decrement bounds every coefficient's distance. Under the dashed line, 0.01, the fit has converged."
	if slices.ContainsFunc(finish, func(p opaque.TracePoint) bool { return p.Decrement < leastDistance }) {
		c.Caption += fmt.Sprintf(" A distance under %g is drawn as that.", leastDistance)
	}
	return c
}

func traceChart(title, yLabel string, trace []opaque.TracePoint, stages []string, ys []float64, y axis) chart {
	xs, x := spread(each(trace, func(p opaque.TracePoint) float64 { return p.Passes }))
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
