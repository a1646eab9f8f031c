package report

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"bigfit/internal/text/number"
)

const (
	narrowestAxis = 1e-9   // of its values: any narrower, and its ticks would read alike
	leastMargin   = 1e-300 // any less would underflow when it is cut into steps
	logRounding   = 1e-9   // keeps a power of ten from gaining a decimal

	plainFrom, plainBelow = 1e-4, 1e7 // sizes that are shorter without an exponent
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

// axis maps values to percentages.
type axis struct {
	low, high float64
	log       bool // values are base-10 logarithms
}

// axisOver spans the finite values, with a margin.
func axisOver(series ...[]float64) axis {
	low, high := math.Inf(1), math.Inf(-1)
	for _, value := range slices.Concat(series...) {
		if number.Finite(value) {
			low, high = min(low, value), max(high, value)
		}
	}
	if !number.Finite(high - low) {
		return axis{low: 0, high: 1}
	}
	margin := max(0.04*(high-low), narrowestAxis*math.Abs(high))
	if low == high || margin < leastMargin {
		margin = max(0.1*math.Abs(high), 0.1)
	}
	return axis{low: low - margin, high: high + margin}
}

func logAxisOver(logarithms ...[]float64) axis {
	a := axisOver(logarithms...)
	a.log = true
	return a
}

// spread returns the values with their axis, as logarithms if they span orders
// of magnitude. Zeros then drop out.
func spread(values []float64) ([]float64, axis) {
	logarithms := each(values, math.Log10)
	if a := logAxisOver(logarithms); a.high-a.low > 2 && slices.Min(values) >= 0 {
		return logarithms, a
	}
	return values, axisOver(values)
}

func (a axis) percent(value float64) float64 {
	return min(max(100*(value-a.low)/(a.high-a.low), 0), 100)
}

// ticks returns a few round values within the axis.
func (a axis) ticks() (values []float64, labels []string) { return a.roundValues(7) }

// roundValues returns those within the axis, at most so many steps apart in all.
func (a axis) roundValues(steps int) (values []float64, labels []string) {
	span := a.high - a.low
	step := math.Pow(10, math.Floor(math.Log10(span))-1)
	for _, factor := range []float64{2, 2.5, 2, 2} { // steps of 2, 5, 10 and 20
		if span/step > float64(steps) {
			step *= factor
		}
	}
	if a.log && span > 2 {
		step = math.Ceil(step)
	}
	for k := math.Ceil(a.low / step); k*step <= a.high && len(values) <= steps; k++ {
		values, labels = append(values, k*step), append(labels, a.label(k*step, step))
	}
	return values, labels
}

func (a axis) label(value, step float64) string {
	switch size := max(math.Abs(a.low), math.Abs(a.high)); {
	case a.log:
		return strconv.FormatFloat(math.Pow(10, value), 'g', 3, 64)
	case value == 0:
		return "0"
	case size >= plainBelow || size < plainFrom:
		return strconv.FormatFloat(value, 'g', int(math.Log10(size/step))+2, 64)
	}
	return strconv.FormatFloat(value, 'f', max(int(math.Ceil(-math.Log10(step)-logRounding)), 0), 64)
}

func newChart(title, xLabel, yLabel string, x, y axis) chart {
	c := chart{Title: title, XLabel: xLabel, YLabel: yLabel, x: x, y: y}
	values, labels := x.ticks()
	for k, value := range values {
		c.XTicks = append(c.XTicks, tick{c.across(value), labels[k]})
	}
	values, labels = y.ticks()
	for k, value := range values {
		c.YTicks = append(c.YTicks, tick{c.down(value), labels[k]})
	}
	return c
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
