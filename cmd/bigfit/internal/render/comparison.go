package render

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"slices"

	"bigfit/internal/fitted/compare"
	"bigfit/internal/text/number"
	"bigfit/internal/text/safetext"
)

// ComparisonCSV writes a line for each model.
func ComparisonCSV(w io.Writer, t *compare.Table, raw bool) error {
	return buffered(w, func(out *bufio.Writer) {
		header := "model,formula,n,df.residual,deviance,parameters,logLik,AIC,BIC"
		if t.Test != "" {
			header += ",df,statistic,p.value"
		}
		fmt.Fprintln(out, header)
		for _, r := range t.Rows {
			figures := []float64{float64(r.N), r.ResidualDF, r.Deviance, r.Parameters, r.LogLikelihood, r.AIC, r.BIC}
			if t.Test != "" {
				figures = append(figures, r.DF, r.Statistic, r.P)
			}
			fmt.Fprintf(out, "%s,%s", safetext.AppendCSV(nil, r.Name, raw), csvLine(nil, oneLine(r.Formula), raw, figures...))
		}
	})
}

// Comparison writes the models' formulas, and then their figures.
func Comparison(w io.Writer, t *compare.Table) error {
	headings := []string{"Resid. df", "Deviance", "Parameters", "AIC", "BIC"}
	switch t.Test {
	case compare.LikelihoodRatio:
		headings = append(headings, "df", "Chi-squared", "p-value")
	case compare.FTest:
		headings = append(headings, "df", "F", "p-value")
	}
	var formulas facts
	var rows []Row
	for k, r := range t.Rows {
		cells := []string{r.Name, degrees(r.ResidualDF), number.Round(r.Deviance, devianceDigits), degrees(r.Parameters), number.Round(r.AIC, devianceDigits), number.Round(r.BIC, devianceDigits)}
		if t.Test != "" && k > 0 {
			cells = append(cells, degrees(r.DF), number.Round(r.Statistic, digits), number.PValue(r.P))
		}
		formulas, rows = append(formulas, Fact{safetext.Terminal(r.Name), oneLine(r.Formula)}), append(rows, Row{Cells: cells})
	}
	formulas.addf("Rows", "%s, the same in each", number.Count(t.Rows[0].N))
	if t.Test != "" {
		formulas.addf("Tests", "%s, of each model against the one above", t.Test)
	}
	return buffered(w, func(out *bufio.Writer) {
		writeFacts(out, formulas)
		writeSection(out, "Model", headings, slices.Values(rows))
	})
}

func degrees(df float64) string {
	if df == math.Trunc(df) {
		return number.Count(int64(df))
	} else if math.IsNaN(df) {
		return "NA"
	}
	return fmt.Sprintf("%.2f", df)
}
