package report

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"slices"

	"bigfit/cmd/bigfit/internal/render"
	"bigfit/internal/fitted"
	"bigfit/internal/fitted/effect"
	"bigfit/internal/fitted/grouped"
	"bigfit/internal/numeric/meta"
)

const (
	maxForestLevels = 150
	maxForests      = 4
)

// levelForest is one figure in each level, on a common axis.
type levelForest struct {
	Title, Caption string
	Null           string // where no effect lies
	Intervals      bool
	Ticks          []tick
	Rows           []levelRow
}

type levelRow struct {
	forestRow
	Shrunken string // where that estimate lies, if there is one
	Pooled   bool
}

// figure is a level's own estimate, with its shrunken one or NaN.
type figure struct {
	fitted.Coefficient
	shrunken float64
}

// WriteLevels is Write for a fit of each level.
func WriteLevels(ctx context.Context, w io.Writer, m *grouped.Model, opt render.Options) error {
	opt.All = len(m.Levels) <= maxListed
	levels := forPage(render.LevelTable(m, opt))
	p := page{Formula: m.Spec.Formula, Setting: render.LevelsSetting(m)[1:], Notes: m.Notes, Percent: percent(opt.Level), Bands: true, LevelTable: &levels}
	if m.Pooled != nil {
		pooled := render.PooledTable(m, opt)
		p.Statistics, p.Table = render.Heterogeneity(m), table{pooled.Headings, pooled.Rows}
	}
	names, err := m.Exposures(ctx)
	if err != nil {
		return err
	}
	for _, name := range names {
		if len(p.Forests) < maxForests {
			if err := p.plotExposure(ctx, m, name, opt); unlessUsage(err) != nil {
				return err
			}
		}
	}
	if p.Forests == nil && m.Pooled != nil {
		p.plotPooled(m, opt)
	}
	return p.write(ctx, w)
}

// plotExposure draws a variable that is pooled, or if nothing is, any that is a number.
func (p *page) plotExposure(ctx context.Context, m *grouped.Model, name string, opt render.Options) error {
	found, err := m.Exposure(ctx, name)
	if err != nil {
		return err
	}
	e := exposure{Exposure: found.Exposure, scale: scaleOf(m.Family(), opt)}
	if !e.drawable() || m.Pooled != nil && !found.Pooled || e.Terms == nil {
		return nil
	}
	request, err := effect.Request{Variable: name, At: e.notable()[:1], Level: opt.Level}.Complete(ctx, e.Exposure)
	if err != nil {
		return err
	}
	title := fmt.Sprintf("%s at %s against %s", name, request.At[0], request.Reference)
	if e.Lagged {
		title += ", over all lags"
	}
	asFigure := func(name string, curve *effect.Curve) figure {
		row := curve.Rows[0]
		return figure{fitted.Coefficient{Name: name, Estimate: row.Estimate, Low: row.Low, High: row.High}, math.NaN()}
	}
	var figures []figure
	if m.Pooled == nil {
		err = m.EachEffect(ctx, request, func(l grouped.Level, curve *effect.Curve) error {
			figures = append(figures, asFigure(l.Name, curve))
			return nil
		})
		if err == nil {
			p.Forests = append(p.Forests, e.forest(title, figures, nil))
		}
		return err
	}
	e.measure = func(r effect.Request) (*effect.Curve, error) { return found.Effect(ctx, r, m.Pooled.Mean) }
	charts, err := e.charts()
	p.Lagged = p.Lagged || e.Lagged
	if p.Lags = append(p.Lags, charts...); err != nil {
		return err
	}
	p.Forests = append(p.Forests, e.pooledForest(m, title, func(name string, under meta.Estimate) figure {
		curve, failed := found.Effect(ctx, request, under)
		if err = cmp.Or(err, failed); failed != nil {
			return figure{}
		}
		return asFigure(name, curve)
	}))
	return err
}

// plotPooled draws the pooled coefficients one by one.
func (p *page) plotPooled(m *grouped.Model, opt render.Options) {
	p.Unplotted = max(len(m.Pooled.Names)-maxForests, 0)
	for j, title := range m.Pooled.Names[:min(len(m.Pooled.Names), maxForests)] {
		p.Forests = append(p.Forests, scaleOf(m.Family(), opt).pooledForest(m, title, func(name string, under meta.Estimate) figure {
			c := m.Pooled.Coefficients(under, opt.Level)[j]
			c.Name = name
			return figure{c, math.NaN()}
		}))
	}
}

func (s scale) pooledForest(m *grouped.Model, title string, measure func(name string, under meta.Estimate) figure) levelForest {
	var figures []figure
	for _, l := range m.InPool() {
		own := measure(l.Name, l.Pooled)
		own.shrunken = measure(l.Name, m.Pooled.Shrink(l.Pooled)).Estimate
		figures = append(figures, own)
	}
	return s.forest(title, figures, new(measure("Pooled", m.Pooled.Mean)))
}

// forest puts the levels in order of size. Ratios are on a logarithmic axis.
func (s scale) forest(title string, levels []figure, pooled *figure) levelForest {
	f := levelForest{Title: title, Caption: fmt.Sprintf("The %s in each level, in order of size.", s.label())}
	levels = slices.DeleteFunc(levels, func(l figure) bool { return math.IsNaN(l.Estimate) })
	slices.SortStableFunc(levels, func(a, b figure) int { return cmp.Compare(a.Estimate, b.Estimate) })
	if all := slices.Clone(levels); len(all) > maxForestLevels {
		f.Caption += fmt.Sprintf(" %d of the %d are drawn, at even steps of rank.", maxForestLevels, len(all))
		for levels = levels[:0]; len(levels) < maxForestLevels; {
			levels = append(levels, all[len(levels)*(len(all)-1)/(maxForestLevels-1)])
		}
	}
	if pooled != nil {
		levels, f.Caption = append(levels, *pooled), f.Caption+" A ring is its shrunken estimate."
	}
	f.Intervals = slices.ContainsFunc(levels, func(l figure) bool { return !math.IsNaN(l.Low) })
	span := axisOver([]float64{0}, each(levels, func(l figure) float64 { return l.Estimate }),
		each(levels, func(l figure) float64 { return l.Low }), each(levels, func(l figure) float64 { return l.High }))
	f.Null, f.Ticks = percentText(span.percent(0)), s.ticks(span)
	for k, l := range levels {
		row := levelRow{forestRow: forestRowOf(l.Coefficient, span, s.ratio != ""), Pooled: pooled != nil && k == len(levels)-1}
		if !math.IsNaN(l.shrunken) {
			row.Shrunken = percentText(span.percent(l.shrunken))
		}
		f.Rows = append(f.Rows, row)
	}
	return f
}

func (s scale) ticks(span axis) []tick {
	if s.ratio != "" {
		span = axis{low: span.low / math.Ln10, high: span.high / math.Ln10, log: true}
	}
	return span.ticksAcross()
}
