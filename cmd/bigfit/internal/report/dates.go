package report

import (
	"slices"
	"strings"

	"bigfit/internal/fitted"
	"bigfit/internal/fitted/effect"
	"bigfit/internal/formula"
)

// datesOf returns a term's variable if it is a column of dates or timestamps, and else nil.
func datesOf(m *fitted.Model, variable string) *formula.Exposure {
	if e, err := m.Formula.Exposure(variable); err == nil && e.Seconds > 0 {
		return e
	}
	return nil
}

// roundDates returns round dates or times within the axis, without the endings that they all have.
func (a axis) roundDates() (values []float64, labels []string) {
	column := *a.dates
	column.Levels, column.Range = nil, &[2]float64{a.low, a.high}
	labels = effect.Grid(&column, 8)
	values = each(labels, column.Parse)
	for _, ending := range []string{":00", " 00:00", "-01", "-01"} {
		if slices.ContainsFunc(labels, func(label string) bool { return !strings.HasSuffix(label, ending) }) {
			continue
		}
		for k := range labels {
			labels[k] = strings.TrimSuffix(labels[k], ending)
		}
	}
	return values, labels
}
