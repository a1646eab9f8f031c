package report

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"bigfit/cmd/bigfit/internal/render"
	"bigfit/internal/family"
	"bigfit/internal/fitted"
	"bigfit/internal/fitted/effect"
	"bigfit/internal/formula"
	"bigfit/internal/text/usage"
)

const (
	maxExposures = 8
	maxLagPoints = 120
	markedLags   = 12 // up to this many are drawn as points, since a line would suggest lags between them
	widestRatios = 30 // the greatest over the least, on an even axis
)

// exposure is a variable whose effects can be measured.
type exposure struct {
	*formula.Exposure
	measure func(effect.Request) (*effect.Curve, error)
	scale
}

// scale is how effects are shown: as they are, or as ratios.
type scale struct {
	ratio string // their name, or ""
	level float64
}

// scaleOf shows ratios wherever the link gives them, as epidemiologists do.
func scaleOf(chosen *family.Family, opt render.Options) scale {
	return scale{strings.ToLower(chosen.RatioName()), opt.Level}
}

func (s scale) label() string { return cmp.Or(s.ratio, "effect") }

// drawable reports whether the variable is a number with a range, in no interaction.
func (e exposure) drawable() bool {
	return e.Others == nil && e.Levels == nil && e.Range != nil && e.Range[0] < e.Range[1]
}

// lagCharts draws each lagged variable of a model.
func lagCharts(ctx context.Context, m *fitted.Model, opt render.Options) (charts []chart, _ error) {
	if !m.Formula.Lagged() {
		return nil, nil
	}
	for _, name := range m.Formula.Exposures() {
		found, err := m.Formula.Exposure(name)
		if err != nil || !found.Lagged || len(charts) >= 3*maxExposures {
			continue
		}
		own, err := exposure{found, func(r effect.Request) (*effect.Curve, error) { return effect.Of(ctx, m, r) }, scaleOf(m.Family(), opt)}.charts()
		if charts = append(charts, own...); err != nil {
			return nil, err
		}
	}
	return charts, nil
}

// notable returns the values at which lag curves are drawn: a round one near each end of the range,
// or for a line through 0, one round step.
func (e exposure) notable() []string {
	grid := effect.Grid(e.Exposure, 10)
	if len(grid) > 1 && !e.Curved {
		return []string{e.Label(math.Pow(10, math.Floor(math.Log10(e.Parse(grid[1])-e.Parse(grid[0])))))}
	}
	return slices.Compact([]string{grid[len(grid)-1], grid[0]})
}

// charts are the exposure-response curve, and the lag curves. There are none if the terms lack a value somewhere in the range.
func (e exposure) charts() (charts []chart, _ error) {
	if !e.drawable() {
		return nil, nil
	}
	request, xs := effect.Request{Variable: e.Name, Level: e.level}, floats.Span(make([]float64, 2*curvePoints), e.Range[0], e.Range[1])
	for _, x := range xs {
		request.At = append(request.At, e.Label(x))
	}
	curve, err := e.measure(request)
	if err != nil {
		return nil, unlessUsage(err)
	}
	across := axisOver(xs)
	if e.Seconds > 0 {
		across.dates = e.Exposure
	}
	overall := e.curveChart("Effect of "+e.Name, e.Name, across, xs, curve)
	if overall.Caption = "Against " + curve.Reference + "."; !e.Lagged {
		return []chart{overall}, nil
	}
	if overall.Title += ", over all lags"; e.Least == e.Most {
		overall.Caption = fmt.Sprintf("Against %s, at lag %d, the only one in the model.", curve.Reference, e.Least)
		return []chart{overall}, nil
	}
	overall.Caption = fmt.Sprintf("Against %s, held over lags %d to %d.", curve.Reference, e.Least, e.Most)
	charts, xs = []chart{overall}, nil
	for lag := e.Least; lag <= e.Most; lag += (e.Most-e.Least)/maxLagPoints + 1 {
		request.Lags, xs = append(request.Lags, lag), append(xs, float64(lag))
	}
	for _, value := range e.notable() {
		if request.At = []string{value}; value == curve.Reference {
			continue
		}
		if curve, err = e.measure(request); err != nil {
			return charts, unlessUsage(err)
		}
		c := e.curveChart(fmt.Sprintf("Effect of %s at %s, lag by lag", e.Name, value), "lag", axisOver(xs), xs, curve)
		c.XTicks = wholeTicks(c.XTicks)
		c.Caption = "Against " + curve.Reference + ", at that lag alone."
		charts = append(charts, c)
	}
	return charts, nil
}

func unlessUsage(err error) error {
	if errors.Is(err, usage.Err) {
		return nil
	}
	return err
}

// vertical returns an axis that holds the effects and no effect, with the way to place one on it.
// Ratios that span orders of magnitude get a logarithmic one.
func (s scale) vertical(rows []effect.Row) (axis, func(float64) float64) {
	effects := []float64{0}
	for _, r := range rows {
		effects = append(effects, r.Estimate, r.Low, r.High)
	}
	switch span := axisOver(effects); {
	case s.ratio == "":
		return span, func(x float64) float64 { return x }
	case span.high-span.low > math.Log(widestRatios):
		place := func(x float64) float64 { return x / math.Ln10 }
		return logAxisOver(each(effects, place)), place
	}
	return axisOver(each(effects, math.Exp)), math.Exp
}

func (s scale) curveChart(title, xLabel string, x axis, xs []float64, curve *effect.Curve) chart {
	y, place := s.vertical(curve.Rows)
	values := each(curve.Rows, func(r effect.Row) float64 { return place(r.Estimate) })
	lows := each(curve.Rows, func(r effect.Row) float64 { return place(r.Low) })
	highs := each(curve.Rows, func(r effect.Row) float64 { return place(r.High) })
	c := newChart(title, xLabel, s.label(), x, y)
	if c.addRule(place(0)); len(xs) > markedLags {
		c.addBand(xs, lows, highs)
		c.addLine(xs, values, "", "")
		return c
	}
	for i, x := range xs {
		c.addInterval(x, values[i], lows[i], highs[i], fmt.Sprintf("%s %v: %s", xLabel, x, s.describe(curve.Rows[i])))
	}
	return c
}

func (s scale) describe(r effect.Row) string {
	return describe(fitted.Coefficient{Estimate: r.Estimate, Low: r.Low, High: r.High}, s.ratio != "")
}
