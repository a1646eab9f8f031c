package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"bigfit/internal/fitted"
	"bigfit/internal/formula"
	"bigfit/internal/numeric/kernel"
	"bigfit/internal/numeric/tail"
)

const (
	curvePoints   = 48
	pointsPerKnot = 4 // for a single long spline, which would look jagged otherwise
	maxCurves     = 150
	fewCurves     = 4 // of one term, shown without folding
)

// spline is a term's curves. Many are drawn together in Shown, and one by one in Folded.
type spline struct {
	Term          string
	Shown, Folded []chart
}

// contribution is a curve's part of the linear predictor, less its mean along the
// curve. Uncentred, the band would only show where the basis happens to be zero.
type contribution struct {
	formula.Curve
	value, low, high []float64
	title, label     string // of a smooth's chart, and of its vertical axis
	caption          string
}

func splines(m *fitted.Model, level float64) []spline {
	critical := tail.Critical(level, m.Result.TestDF)
	var list []spline
	unknown := func(c formula.Curve) bool {
		return slices.ContainsFunc(c.Coefficients, m.Runaway) || !slices.ContainsFunc(c.Coefficients, m.Estimated)
	}
	curves, room := slices.DeleteFunc(m.Formula.Curves(pointsFor(m)), unknown), maxCurves
	for len(curves) > 0 && room > 0 {
		count := 1
		for count < len(curves) && curves[count].Term == curves[0].Term {
			count++
		}
		var effects []contribution
		for _, curve := range curves[:min(count, max(room-fewCurves*fewCurves, fewCurves))] {
			effects = append(effects, evaluate(m, curve, critical))
		}
		list = append(list, drawSpline(effects, count, datesOf(m, curves[0].Variable)))
		curves, room = curves[count:], room-len(effects)
	}
	return list
}

func hasBands(m *fitted.Model) bool { return m.HasTests() && m.Covariance() != nil }

func pointsFor(m *fitted.Model) int {
	const most = 600
	points := curvePoints
	for _, term := range m.Formula.Terms() {
		if term.HasBasis && !term.HasFactor && !term.Penalised {
			points = max(points, pointsPerKnot*term.Count)
		}
	}
	return min(points, most)
}

func evaluate(m *fitted.Model, curve formula.Curve, critical float64) contribution {
	mean := make([]float64, len(curve.Coefficients))
	for _, row := range curve.Basis {
		kernel.Axpy(1/float64(len(curve.Basis)), row, mean)
	}
	var variance func(index []int, value []float64) float64
	if hasBands(m) {
		variance = m.Covariance().NewVariance()
	}
	e := contribution{Curve: curve}
	if slices.ContainsFunc(curve.Coefficients, func(j int) bool { return !m.Estimated(j) }) {
		e.caption = "Aliased coefficients are taken as zero, so the data do not determine this curve by itself."
	}
	for _, row := range curve.Basis {
		row = slices.Clone(row)
		kernel.Axpy(-1, mean, row)
		var value float64
		for a, j := range curve.Coefficients {
			value += row[a] * m.Result.Coefficients[j]
		}
		e.value = append(e.value, value)
		if variance != nil {
			reach := critical * math.Sqrt(max(variance(curve.Coefficients, row), 0))
			e.low, e.high = append(e.low, value-reach), append(e.high, value+reach)
		}
	}
	return e
}

// drawSpline draws the first effects of a term that has total of them.
func drawSpline(effects []contribution, total int, dates *formula.Exposure) spline {
	first := effects[0]
	var values, extent []float64
	for _, e := range effects {
		values, extent = append(values, e.value...), append(append(append(extent, e.value...), e.low...), e.high...)
	}
	x, y := axisOver(first.X), axisOver(extent)
	x.dates = dates
	var panels []chart
	for _, e := range effects {
		title := e.Term
		if e.Level != "" {
			title = e.Level
			if total <= fewCurves {
				title = e.Term + ", " + e.Level
			}
		}
		c := newChart(cmp.Or(e.title, title), e.Variable, cmp.Or(e.label, "effect"), x, y)
		c.Caption = e.caption
		c.addRule(0)
		if e.low != nil {
			c.addBand(e.X, e.low, e.high)
		}
		c.addLine(e.X, e.value, "", "")
		panels = append(panels, c)
	}
	if total <= fewCurves {
		return spline{Term: first.Term, Shown: panels}
	}
	together := newChart(first.Term, first.Variable, cmp.Or(first.label, "effect"), x, axisOver(values))
	together.Caption = fmt.Sprintf("One curve for each of %d levels.", total)
	if len(effects) < total {
		together.Caption = fmt.Sprintf("The curves of the first %d of %d levels.", len(effects), total)
	}
	for _, e := range effects {
		together.addLine(e.X, e.value, "faint", e.Level)
	}
	return spline{Term: first.Term, Shown: []chart{together}, Folded: panels}
}
