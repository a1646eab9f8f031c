package report

import (
	"fmt"

	"gonum.org/v1/gonum/floats"

	"bigfit/internal/fitted"
	"bigfit/internal/formula"
	"bigfit/internal/numeric/tail"
)

const (
	maxSurfaces = 12
	// Of a smooth that has many levels, each curve has no more points than this.
	levelPoints, mostPoints = 120, 600
)

// smooths draws each smooth term: a curve with its band, or a surface, for each level of its by.
func smooths(m *fitted.Model, level float64) (list []spline) {
	all, critical := m.Components(), tail.Critical(level, m.Result.TestDF)
	for curves, surfaces := maxCurves, maxSurfaces; len(all) > 0; {
		count := 1
		for count < len(all) && all[count].Smooth == all[0].Smooth {
			count++
		}
		levels := all[:count]
		switch all = all[count:]; {
		case len(levels[0].Variables) == 1 && curves > 0:
			var effects []contribution
			for _, c := range levels[:min(count, max(curves-fewCurves*fewCurves, fewCurves))] {
				effects = append(effects, alongSmooth(m, c, count, critical))
			}
			list, curves = append(list, drawSpline(effects, count, datesOf(m, levels[0].Variables[0]))), curves-len(effects)
		case len(levels[0].Variables) > 1 && surfaces > 0:
			drawn := spline{Term: levels[0].Term}
			for _, c := range levels[:min(count, surfaces, fewCurves)] {
				drawn.Shown = append(drawn.Shown, drawSurface(m, c))
			}
			if len(drawn.Shown) < count {
				drawn.Shown[0].Caption += fmt.Sprintf(" The first %d of %d levels are drawn.", len(drawn.Shown), count)
			}
			list, surfaces = append(list, drawn), surfaces-len(drawn.Shown)
		}
	}
	return list
}

func smoothTitle(c fitted.Component) string { return fmt.Sprintf("%s, edf %.2f", c.Label, c.EDF) }

func effectLabel(c fitted.Component) string {
	if c.By != "" {
		return "effect of one unit of " + c.By
	}
	return "effect"
}

func alongSmooth(m *fitted.Model, c fitted.Component, levels int, critical float64) contribution {
	points := min(max(2*curvePoints, pointsPerKnot*c.Count), mostPoints)
	if levels > fewCurves {
		points = min(max(curvePoints, 2*c.Count), levelPoints)
	}
	margin, along := c.Smooth.Margins[0], m.Along(c)
	e := contribution{Curve: formula.Curve{Term: c.Term, Variable: c.Variables[0], Level: c.Label}, title: smoothTitle(c), label: effectLabel(c)}
	e.X = floats.Span(make([]float64, points), margin.Low[0], margin.High[0])
	for _, x := range e.X {
		value, stdError := along(x)
		if e.value = append(e.value, value); stdError >= 0 {
			e.low, e.high = append(e.low, value-critical*stdError), append(e.high, value+critical*stdError)
		}
	}
	return e
}
