package report

import (
	"fmt"
	"slices"
	"strconv"

	"bigfit/internal/text/number"
)

// chart is a plot in percentages of its frame. The browser stretches the frame
// to any width, while text and marks keep their size.
type chart struct {
	Title, Caption string
	XLabel, YLabel string
	XTicks, YTicks []tick
	Bands, Lines   []shape
	Shades         []shape // of a surface, from the lowest, each with the level at which it starts as Title
	Marks          []mark
	Legend         []shape // with the label as Title

	x, y axis
}

type tick struct{ At, Label string }

type shape struct{ Path, Class, Title string }

// mark is a point, with a vertical bar if Low is set.
type mark struct{ X, Y, Low, High, Class, Title string }

func newChart(title, xLabel, yLabel string, x, y axis) chart {
	c := chart{Title: title, XLabel: xLabel, YLabel: yLabel, XTicks: x.ticksAcross(), x: x, y: y}
	values, labels := y.ticks()
	for k, value := range values {
		c.YTicks = append(c.YTicks, tick{c.down(value), labels[k]})
	}
	return c
}

// Gutter is the length of the longest label on the vertical axis.
func (c chart) Gutter() (characters int) {
	for _, t := range c.YTicks {
		characters = max(characters, len(t.Label))
	}
	return characters
}

func percentText(percent float64) string { return strconv.FormatFloat(percent, 'f', 1, 64) }

func (c *chart) across(x float64) string { return percentText(c.x.percent(x)) }
func (c *chart) down(y float64) string   { return percentText(100 - c.y.percent(y)) }

func (c *chart) path(xs, ys []float64) string {
	path := []byte("M")
	for i, x := range xs {
		if number.Finite(x) && number.Finite(ys[i]) {
			path = fmt.Appendf(path, "%s,%s ", c.across(x), c.down(ys[i]))
		}
	}
	return string(path)
}

func (c *chart) addLine(xs, ys []float64, class, title string) {
	c.Lines = append(c.Lines, shape{c.path(xs, ys), class, title})
}

// addRule draws a horizontal line for reference.
func (c *chart) addRule(y float64) {
	c.addLine([]float64{c.x.low, c.x.high}, []float64{y, y}, "rule", "")
}

func (c *chart) addBand(xs, lows, highs []float64) {
	if !slices.ContainsFunc(lows, number.Finite) {
		return
	}
	there, back := slices.Concat(xs, xs), slices.Concat(lows, highs)
	slices.Reverse(there[len(xs):])
	slices.Reverse(back[len(xs):])
	c.Bands = append(c.Bands, shape{Path: c.path(there, back) + "Z"})
}

// addMark draws a point, and a bar of the given reach each way if that is positive.
func (c *chart) addMark(x, y, reach float64, class, title string) {
	if !number.Finite(x) || !number.Finite(y) {
		return
	}
	m := mark{X: c.across(x), Y: c.down(y), Class: class, Title: title}
	if reach > 0 {
		m.Low, m.High = c.down(y-reach), c.down(y+reach)
	}
	c.Marks = append(c.Marks, m)
}

// addInterval draws a point with a bar that may reach further on one side.
func (c *chart) addInterval(x, y, low, high float64, title string) {
	if c.addMark(x, y, 0, "", title); number.Finite(y + low + high) {
		c.Marks[len(c.Marks)-1].Low, c.Marks[len(c.Marks)-1].High = c.down(low), c.down(high)
	}
}

// each returns one figure of every item.
func each[T any](items []T, figure func(T) float64) []float64 {
	figures := make([]float64, len(items))
	for i, item := range items {
		figures[i] = figure(item)
	}
	return figures
}
