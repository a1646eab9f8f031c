package report

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"bigfit/internal/formula"
	"bigfit/internal/text/number"
)

const (
	narrowestAxis = 1e-9   // of its values: any narrower, and its ticks would read alike
	leastMargin   = 1e-300 // any less would underflow when it is cut into steps
	logRounding   = 1e-9   // keeps a power of ten from gaining a decimal

	plainFrom, plainBelow = 1e-4, 1e7 // sizes that are shorter without an exponent

	narrowFrame = 42 // characters of a label that fit across a chart on a phone
	overhang    = 4  // and between its right edge and the screen's
)

// axis maps values to percentages.
type axis struct {
	low, high float64
	log       bool              // values are base-10 logarithms
	dates     *formula.Exposure // the column, if values are its dates or timestamps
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
func (a axis) ticks() (values []float64, labels []string) {
	switch {
	case a.dates != nil:
		return a.roundDates()
	case a.log:
		return a.roundPowers()
	}
	return a.roundValues(7)
}

// roundPowers returns the logarithms of round numbers: even steps within a factor of ten, then 1, 2, 5, and then powers of ten.
func (a axis) roundPowers() (values []float64, labels []string) {
	var numbers []float64
	switch span := a.high - a.low; {
	case span < 1:
		numbers, labels = axis{low: math.Pow(10, a.low), high: math.Pow(10, a.high)}.roundValues(6)
		return each(numbers, math.Log10), labels
	case span <= 2:
		for _, multiple := range []float64{1, 2, 5, 10, 20, 50, 100, 200, 500} {
			numbers = append(numbers, multiple*math.Pow(10, math.Floor(a.low)))
		}
	default:
		exponents, _ := a.roundValues(7)
		numbers = each(exponents, func(x float64) float64 { return math.Pow(10, x) })
	}
	for _, x := range numbers {
		if value := math.Log10(x); a.low <= value && value <= a.high {
			values, labels = append(values, value), append(labels, strconv.FormatFloat(x, 'g', 6, 64))
		}
	}
	return values, labels
}

// roundValues returns those within the axis, at most so many steps apart in all.
func (a axis) roundValues(steps int) (values []float64, labels []string) {
	span := a.high - a.low
	step := math.Pow(10, math.Floor(math.Log10(span))-1)
	for _, factor := range []float64{2, 2.5, 2, 2} { // steps of 2, 5, 10 and 20
		if span/step > float64(steps) {
			step *= factor
		}
	}
	if a.log {
		step = math.Ceil(step)
	}
	for k := math.Ceil(a.low / step); k*step <= a.high && len(values) <= steps; k++ {
		values, labels = append(values, k*step), append(labels, a.label(k*step, step))
	}
	return values, labels
}

func (a axis) label(value, step float64) string {
	switch size := max(math.Abs(a.low), math.Abs(a.high)); {
	case value == 0:
		return "0"
	case size >= plainBelow || size < plainFrom:
		return strconv.FormatFloat(value, 'g', int(math.Log10(size/step))+2, 64)
	}
	return strconv.FormatFloat(value, 'f', max(int(math.Ceil(-math.Log10(step)-logRounding)), 0), 64)
}

// ticksAcross returns the ticks of a horizontal axis, on which labels can run into each other.
func (a axis) ticksAcross() (ticks []tick) {
	values, labels := a.ticks()
	places := each(values, a.percent)
	for k, label := range legible(labels, places) {
		fits := float64(len(label))/2 <= (100-places[k])/100*narrowFrame+overhang
		if label != "" && (fits || len(ticks) < 2) { // one label alone gives no scale
			ticks = append(ticks, tick{percentText(places[k]), label})
		}
	}
	return ticks
}

func wholeTicks(ticks []tick) (whole []tick) {
	for _, t := range ticks {
		if t.Label = strings.TrimSuffix(strings.TrimSuffix(t.Label, ".0"), ".00"); !strings.Contains(t.Label, ".") {
			whole = append(whole, t)
		}
	}
	return whole
}

// legible blanks labels at even steps, until the rest have room across a narrow frame. They stand at the given percentages.
func legible(labels []string, places []float64) []string {
	crowded := func(stride, first int) bool {
		for k := first; k+stride < len(labels); k += stride {
			needed := float64(len(labels[k])+len(labels[k+stride]))/2 + 1
			if (places[k+stride]-places[k])/100*narrowFrame < needed {
				return true
			}
		}
		return false
	}
	stride, zero := 1, max(slices.Index(labels, "0"), 0)
	for crowded(stride, zero%stride) {
		stride++
	}
	kept := make([]string, len(labels))
	for k := zero % stride; k < len(labels); k += stride {
		kept[k] = labels[k]
	}
	return kept
}
