package render

import (
	"bufio"
	"fmt"
	"io"
	"iter"
	"math"
	"slices"
	"strings"

	"bigfit/internal/fitted"
	"bigfit/internal/text/number"
	"bigfit/internal/text/safetext"
)

// Summary writes the model for a person to read.
func Summary(w io.Writer, m *fitted.Model, opt Options) error {
	return buffered(w, func(out *bufio.Writer) {
		writeFacts(out, Setting(m))
		if len(m.Result.Coefficients) > 0 && tabulated(m, opt) > 0 {
			headings, rows := CoefficientTable(m, opt)
			writeSection(out, "", headings, rows)
			if Folds(m, opt) {
				fmt.Fprintln(out, "Long terms are folded; --all lists every coefficient.")
			}
		}
		for _, s := range ComponentTables(m, opt) {
			s.write(out)
		}
		fmt.Fprintln(out)
		writeFacts(out, Statistics(m))
		if opt.Wald != nil {
			headings, rows := WaldTable(m, opt.Wald)
			writeSection(out, "Wald test of each term", headings, slices.Values(rows))
		}
		if len(m.Result.Path) > 1 {
			writePath(out, m)
		}
		if opt.Change != nil {
			writeChange(out, *opt.Change, newcomers(m, *opt.Change)...)
		}
		writeNotes(out, m.Notes)
	})
}

func writeNotes(out *bufio.Writer, notes []string) {
	for _, note := range notes {
		fmt.Fprintln(out, "\nNote:", Message(note))
	}
}

// Message makes an error or a note safe for a terminal. A line break is kept
// only where an indented line of advice follows it.
func Message(text string) string {
	lines := strings.Split(strings.TrimRight(text, "\n"), "\n  ")
	for i, line := range lines {
		lines[i] = safetext.Terminal(line)
	}
	return strings.Join(lines, "\n  ")
}

// writeSection writes a table of names with their figures, after an empty line.
func writeSection(out *bufio.Writer, title string, headings []string, rows func(func(Row) bool)) {
	fmt.Fprintln(out)
	writeTable(out, append([]column{textColumn(title)}, figureColumns(headings...)...), rows)
}

// WaldTable is CoefficientTable for the tests of whole terms.
func WaldTable(m *fitted.Model, tests []fitted.Wald) (headings []string, rows []Row) {
	return waldTable(tests, m.StudentT())
}

func waldTable(tests []fitted.Wald, studentT bool) (headings []string, rows []Row) {
	headings = []string{"Df", "Chisq", "Pr(>Chisq)"}
	if studentT {
		headings = []string{"Df", "F", "Pr(>F)"}
	}
	for _, test := range tests {
		rows = append(rows, Row{Cells: []string{BriefName(test.Term), number.Count(test.DF), statisticText(test.Statistic), number.PValue(test.P)}})
	}
	return headings, rows
}

func writePath(out *bufio.Writer, m *fitted.Model) {
	var rows []Row
	for _, point := range m.Result.Path {
		row := Row{Cells: []string{fmt.Sprintf("%.5g", point.Lambda), number.Count(point.NonZero), number.Round(point.Deviance, devianceDigits)}}
		if point.Lambda == m.Result.Lambda {
			row.Remark = "chosen"
		}
		rows = append(rows, row)
	}
	writeSection(out, "Lambda", []string{"Not zero", "Held-out deviance"}, slices.Values(rows))
}

const maxNewNames = 12

func newcomers(m *fitted.Model, change fitted.Change) (f facts) {
	var names []string
	for _, j := range change.New[:min(len(change.New), maxNewNames)] {
		names = append(names, m.Formula.Name(j))
	}
	f.addIf("New coefficients", fitted.ListOf(names, len(change.New)))
	names = nil
	for k, count := range change.NewLevels {
		if count > 0 {
			names = append(names, number.Count(count)+" of "+m.Effects().Factors[k].Name)
		}
	}
	f.addIf("New levels", strings.Join(names, ", "))
	return f
}

func writeChange(out *bufio.Writer, change fitted.Change, added ...Fact) {
	f := facts{{"Rows added", number.Count(change.RowsAdded)}}
	for _, fact := range added {
		f.addIf(fact.Label, fact.Value)
	}
	fmt.Fprintln(out)
	writeFacts(out, f)

	headings := []string{"Before", "Now"}
	var rows []Row
	for _, move := range change.Moved {
		row := Row{Cells: []string{BriefName(move.Name), number.Round(move.From, digits), number.Round(move.To, digits)}}
		if !math.IsNaN(move.Errors) {
			headings = []string{"Before", "Now", "Change in SEs"}
			row.Cells = append(row.Cells, fmt.Sprintf("%+.2f", move.Errors))
		}
		rows = append(rows, row)
	}
	if rows != nil {
		writeSection(out, "Moved most", headings, slices.Values(rows))
	}
}

// Truth writes the estimates of the coefficients that have a known true value.
func Truth(w io.Writer, estimates iter.Seq[fitted.Coefficient], truth map[string]float64) error {
	var rows []Row
	for c := range estimates {
		if value, ok := truth[c.Name]; ok {
			rows = append(rows, Row{Cells: []string{
				c.Name, number.Round(value, digits-1), number.Round(c.Estimate, digits-1),
				number.Round(c.StdError, digits-2), fmt.Sprintf("%+.2f", (c.Estimate-value)/c.StdError),
			}})
		}
	}
	return buffered(w, func(out *bufio.Writer) {
		writeSection(out, "Simulated effect", []string{"True", "Estimate", "Std. Error", "Off by, in SEs"}, slices.Values(rows))
	})
}

// Start writes how near the implicit updates came to the exact estimates by themselves.
func Start(w io.Writer, m *fitted.Model) error {
	r := m.Result
	if math.IsNaN(r.Distance.RMS) {
		return nil
	}
	share := min(float64(r.Updates)/float64(r.N), 1)
	_, err := fmt.Fprintf(w, "\nAfter %s (%.0f%% of the table), the implicit updates' distance from these exact estimates was\n%s.\n",
		number.Of(r.Updates, "row"), 100*share, distanceText(r.Distance))
	if err == nil && share < 1 {
		_, err = fmt.Fprintf(w, "An exact fit of those rows alone would, in theory, be %s away in root mean square.\n", number.Round(math.Sqrt(1/share-1), 2))
	}
	return err
}
