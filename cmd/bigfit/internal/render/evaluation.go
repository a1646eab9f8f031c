package render

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"bigfit/internal/fitted/evaluate"
	"bigfit/internal/text/number"
	"bigfit/internal/text/safetext"
)

var measureNames = map[evaluate.Measure]string{evaluate.AUC: "AUC", evaluate.Gini: "Gini", evaluate.Concordance: "Concordance"}

const totalsHeader = "rows,exposure,observed,expected,ratio"

func totalsOf(t evaluate.Totals, more ...float64) []float64 {
	return append([]float64{float64(t.Rows), t.Exposure, t.Observed, t.Expected, t.Ratio()}, more...)
}

// EvaluationCSV writes a line for each level, or one for all the rows if they were not grouped.
func EvaluationCSV(w io.Writer, r *evaluate.Result, raw bool) error {
	levels := r.Levels
	if levels == nil {
		levels = []evaluate.Level{{Name: "all", Totals: r.Totals}}
	}
	return buffered(w, func(out *bufio.Writer) {
		fmt.Fprintf(out, "level,%s,deviance,%s\n", totalsHeader, r.Measure)
		for _, l := range levels {
			if l.Missing {
				l.Name = "NA"
			}
			fmt.Fprintf(out, "%s", csvLine(nil, l.Name, raw, totalsOf(l.Totals, l.Deviance, l.Ranking)...))
		}
	})
}

// TenthsCSV writes a line for each tenth.
func TenthsCSV(w io.Writer, r *evaluate.Result) error {
	return buffered(w, func(out *bufio.Writer) {
		fmt.Fprintf(out, "tenth,%s,lift\n", totalsHeader)
		for _, t := range r.Tenths {
			fmt.Fprintf(out, "%s", csvLine(nil, strconv.Itoa(t.Number), true, totalsOf(t.Totals, t.Lift)...))
		}
	})
}

type totalsJSON struct {
	Rows     int64  `json:"rows"`
	Exposure figure `json:"exposure"`
	Observed figure `json:"observed"`
	Expected figure `json:"expected"`
	Ratio    figure `json:"ratio"`

	Deviance    *figure `json:"deviance,omitempty"`
	AUC         *figure `json:"auc,omitempty"`
	Gini        *figure `json:"gini,omitempty"`
	Concordance *figure `json:"concordance,omitempty"`
}

func describeTotals(t evaluate.Totals, measure evaluate.Measure) totalsJSON {
	d := totalsJSON{Rows: t.Rows, Exposure: figure(t.Exposure), Observed: figure(t.Observed), Expected: figure(t.Expected), Ratio: figure(t.Ratio())}
	if field := map[evaluate.Measure]**figure{evaluate.AUC: &d.AUC, evaluate.Gini: &d.Gini, evaluate.Concordance: &d.Concordance}[measure]; field != nil {
		d.Deviance, *field = new(figure(t.Deviance)), new(figure(t.Ranking))
	}
	return d
}

// EvaluationJSON writes it all as one object.
func EvaluationJSON(w io.Writer, r *evaluate.Result) error {
	type tenth struct {
		Tenth int `json:"tenth"`
		totalsJSON
		Lift figure `json:"lift"`
	}
	type level struct {
		Level *string `json:"level"`
		totalsJSON
	}
	d := struct {
		totalsJSON
		LeftOut  int64    `json:"left_out"`
		Tenths   []tenth  `json:"tenths"`
		Levels   []level  `json:"levels,omitempty"`
		Warnings []string `json:"warnings"`
	}{totalsJSON: describeTotals(r.Totals, r.Measure), LeftOut: r.LeftOut, Warnings: append([]string{}, r.Warnings...)}
	for _, t := range r.Tenths {
		d.Tenths = append(d.Tenths, tenth{t.Number, describeTotals(t.Totals, ""), figure(t.Lift)})
	}
	for _, l := range r.Levels {
		if d.Levels = append(d.Levels, level{nil, describeTotals(l.Totals, r.Measure)}); !l.Missing {
			d.Levels[len(d.Levels)-1].Level = &l.Name
		}
	}
	text, err := marshal(d)
	if err == nil {
		_, err = w.Write(text)
	}
	return err
}

// Evaluation writes it all as text. by heads the levels.
func Evaluation(w io.Writer, r *evaluate.Result, by string) error {
	observed := func(x float64) string {
		if x == math.Trunc(x) && r.Observed == math.Trunc(r.Observed) && math.Abs(x) < 1e15 {
			return number.Count(int64(x))
		}
		return amount(x, r.Observed)
	}
	var f facts
	if f.addf("Rows", "%s", number.Count(r.Rows)); r.LeftOut > 0 {
		f.addf("Left out", "%s outside the subset, or with no outcome, prediction or weight", number.Of(r.LeftOut, "row"))
	}
	if r.Exposed {
		f.addIf("Exposure", amount(r.Exposure, r.Exposure))
	}
	f.addIf("Observed", observed(r.Observed))
	if r.Measure == evaluate.Concordance {
		f.addFigure("Deviance", r.Deviance, devianceDigits, " (-2 times the log partial likelihood)")
	} else {
		f.addIf("Expected", amount(r.Expected, r.Expected))
		f.addFigure("Ratio", r.Ratio(), digits, " (observed over expected)")
		f.addFigure("Deviance", r.Deviance, devianceDigits, " ("+number.Round(r.Deviance/float64(r.Rows), digits)+" a row)")
	}
	f.addFigure(measureNames[r.Measure], r.Ranking, 4, "")

	headings := []string{"Rows", "Exposure", "Observed", "Expected", "Ratio"}
	row := func(name string, t evaluate.Totals, more ...string) Row {
		cells := append([]string{name, number.Count(t.Rows), amount(t.Exposure, r.Exposure), observed(t.Observed), amount(t.Expected, r.Expected), beside(t.Ratio(), 100)}, more...)
		if !r.Exposed {
			cells = slices.Delete(cells, 2, 3)
		}
		return Row{Cells: cells}
	}
	if !r.Exposed {
		headings = slices.Delete(headings, 1, 2)
	}
	return buffered(w, func(out *bufio.Writer) {
		writeFacts(out, f)
		var tenths []Row
		for _, t := range r.Tenths {
			tenths = append(tenths, row(strconv.Itoa(t.Number), t.Totals, beside(t.Lift, 100)))
		}
		if writeSection(out, "Tenth, lowest first", append(slices.Clip(headings), "Lift"), slices.Values(tenths)); r.Levels == nil {
			return
		}
		if r.Measure != evaluate.Concordance {
			headings = append(headings, "Deviance", measureNames[r.Measure])
		}
		writeSection(out, safetext.Terminal(oneLine(by)), headings, func(yield func(Row) bool) {
			for _, l := range r.Levels {
				if l.Missing {
					l.Name = "(missing)"
				}
				line := row(l.Name, l.Totals, beside(l.Deviance, r.Deviance), beside(l.Ranking, 100))
				if line.Cells = line.Cells[:1+len(headings)]; !yield(line) {
					return
				}
			}
		})
	})
}

// amount is beside with commas between thousands, as the counts next to it have.
func amount(x, total float64) string {
	text := beside(x, total)
	whole, _, _ := strings.Cut(text, ".")
	if n, err := strconv.ParseInt(whole, 10, 64); err == nil && n != 0 { // -0.5 would lose its sign
		return number.Count(n) + text[len(whole):]
	}
	return text
}

// beside gives x the decimals that six digits of a total take, so that a column lines up. A far smaller x keeps two digits.
func beside(x, total float64) string {
	decimals := 5 - math.Floor(math.Log10(math.Abs(total)))
	switch {
	case !number.Finite(x) || !(math.Abs(decimals) < 12):
		return number.Round(x, digits)
	case x != 0 && math.Abs(x) < math.Pow(10, 1-max(decimals, 0)):
		return number.Round(x, 2)
	}
	return strconv.FormatFloat(x, 'f', max(int(decimals), 0), 64)
}
