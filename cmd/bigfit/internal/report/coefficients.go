package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"bigfit/cmd/bigfit/internal/render"
	"bigfit/internal/fitted"
	"bigfit/internal/formula"
	"bigfit/internal/text/number"
)

const (
	maxForestTerm   = 15 // coefficients; a longer term gets a chart of its own
	maxForestRows   = 120
	maxCaterpillars = 12
	maxMarks        = 150
)

// forestRow is a coefficient and its interval, in percentages of a line that
// has zero in its middle.
type forestRow struct {
	Name, Text    string
	At, Low, High string
	StartsTerm    bool
}

// plotCoefficients draws the terms whose coefficients mean something one by one.
func (p *page) plotCoefficients(m *fitted.Model, opt render.Options) {
	vanished := map[int]bool{} // random effects of no variance, whose estimates are only rounding
	for _, c := range m.Components() {
		vanished[c.First] = c.Smooth == nil && c.Variance == 0
	}
	for _, term := range m.Formula.Terms() {
		switch {
		case term.Label == "(Intercept)" || term.HasBasis || vanished[term.First]:
		case len(p.Forest) >= maxForestRows || len(p.Caterpillars) >= maxCaterpillars:
			p.Unplotted++
		case term.Count > maxForestTerm || term.Penalised:
			p.Caterpillars = append(p.Caterpillars, caterpillar(m, term, opt.Level))
		default:
			p.Forest = append(p.Forest, forest(m, term, opt)...)
		}
	}
}

func forest(m *fitted.Model, term formula.Term, opt render.Options) []forestRow {
	var members []fitted.Coefficient
	table := m.Table(opt.Level)
	for j := term.First; j < term.First+term.Count; j++ {
		if c := table.At(j); m.Estimated(j) {
			members = append(members, c)
		}
	}
	span := axisOver([]float64{0}, each(members, estimate), each(members, low), each(members, high))
	reach := max(-span.low, span.high)
	span = axis{low: -reach, high: reach}
	var rows []forestRow
	for i, c := range members {
		rows = append(rows, forestRowOf(c, span, render.ShowsRatios(m, opt)))
		rows[i].StartsTerm = i == 0
	}
	return rows
}

func forestRowOf(c fitted.Coefficient, span axis, ratio bool) forestRow {
	row := forestRow{Name: c.Name, Text: describe(c, ratio), At: percentText(span.percent(c.Estimate))}
	if !math.IsNaN(c.Low) {
		row.Low, row.High = percentText(span.percent(c.Low)), percentText(span.percent(c.High))
	}
	return row
}

func estimate(c fitted.Coefficient) float64 { return c.Estimate }
func low(c fitted.Coefficient) float64      { return c.Low }
func high(c fitted.Coefficient) float64     { return c.High }

func describe(c fitted.Coefficient, ratio bool) string {
	digits := 3
	if ratio {
		c, digits = c.Exp(), 5
	}
	if math.IsNaN(c.Low) {
		return number.Round(c.Estimate, digits)
	}
	return fmt.Sprintf("%s (%s to %s)", number.Round(c.Estimate, digits), number.Round(c.Low, digits), number.Round(c.High, digits))
}

// caterpillar plots a long term's coefficients in order of size.
func caterpillar(m *fitted.Model, term formula.Term, level float64) chart {
	var order []int
	for j := term.First; j < term.First+term.Count; j++ {
		if m.Estimated(j) {
			order = append(order, j)
		}
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(m.Result.Coefficients[a], m.Result.Coefficients[b]) })

	table, shown, components := m.Table(level), min(len(order), maxMarks), m.Components()
	members, ranks := make([]fitted.Coefficient, shown), make([]float64, shown)
	for i := range members {
		rank := i * (len(order) - 1) / max(shown-1, 1)
		members[i], ranks[i] = table.At(order[rank]), float64(rank+1)
		for _, c := range components {
			if k := order[rank] - c.First; k >= 0 && k < c.Count {
				members[i].Name = cmp.Or(c.Level(k), c.Label)
			}
		}
	}
	c := newChart(term.Label, "rank", "estimate", axisOver(ranks),
		axisOver([]float64{0}, each(members, estimate), each(members, low), each(members, high)))
	c.XTicks = wholeTicks(c.XTicks)
	c.Caption = number.Of(len(order), "coefficient") + " in order of size."
	if shown < len(order) {
		c.Caption += fmt.Sprintf(" %d are drawn, at even steps of rank.", shown)
	}
	if shown > 0 {
		c.Caption += fmt.Sprintf(" The lowest is that of “%s”, and the highest that of “%s”.", members[0].Name, members[shown-1].Name)
	}
	c.addRule(0)
	for i, member := range members {
		c.addMark(ranks[i], member.Estimate, member.High-member.Estimate, "small", member.Name+": "+describe(member, false))
	}
	return c
}
