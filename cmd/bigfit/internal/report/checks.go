package report

import (
	"fmt"
	"slices"

	"bigfit/internal/fitted"
	"bigfit/internal/numeric/calibration"
	"bigfit/internal/opaque"
	"bigfit/internal/text/number"
)

// checks compares the fit with the data, in bins of rows.
func checks(m *fitted.Model) []chart {
	bins := opaque.Inside(m.Result).Bins
	if len(bins) == 0 {
		return nil
	}
	expected := each(bins, func(b calibration.Bin) float64 { return b.Fitted })
	observed := each(bins, func(b calibration.Bin) float64 { return b.Observed })
	xLabel, yLabel := "mean fitted value", "mean observed value"
	if m.Survival() {
		xLabel, yLabel = "expected events per row", "observed events per row"
	}
	both := axisOver(expected, observed)
	agreement := newChart("Observed against fitted", xLabel, yLabel, both, both)
	agreement.Caption = "Each point is a bin of rows with neighbouring fitted values. In a good fit they follow the line."
	agreement.addLine([]float64{both.low, both.high}, []float64{both.low, both.high}, "rule", "")

	residuals := newChart("Residuals in bins", xLabel, "mean Pearson residual", axisOver(expected), axisOver([]float64{0},
		each(bins, func(b calibration.Bin) float64 { return b.Residual - 2*b.ResidualSE }),
		each(bins, func(b calibration.Bin) float64 { return b.Residual + 2*b.ResidualSE })))
	residuals.Caption = "Bars reach two standard errors each way. " + residualAdvice(m)
	residuals.addRule(0)
	for _, b := range bins {
		title := fmt.Sprintf("%s: fitted %s, observed %s", number.Of(b.Rows, "row"), number.Round(b.Fitted, 4), number.Round(b.Observed, 4))
		agreement.addMark(b.Fitted, b.Observed, 0, "", title)
		residuals.addMark(b.Fitted, b.Residual, 2*b.ResidualSE, "", title)
	}
	return []chart{agreement, residuals}
}

func residualAdvice(m *fitted.Model) string {
	fault := "a missing term or another link."
	if m.Survival() {
		fault = "a missing term."
	}
	if m.Penalised() || slices.ContainsFunc(m.Components(), func(c fitted.Component) bool { return c.Variance > 0 }) {
		return "Shrunken effects leave a rising trend even in a good fit. A bend suggests " + fault
	}
	return "A trend or a bend suggests " + fault
}
