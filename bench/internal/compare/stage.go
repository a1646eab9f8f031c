package compare

import (
	"fmt"

	"bigfit/bench/internal/lab"
	"bigfit/bench/internal/page"
	"bigfit/internal/synth"
)

// stage fits each shape after implicit stages of several lengths. Most of the
// suite's fits are here, so the tables are smaller unless the run is a full one.
func stage(l *lab.Lab) {
	sized := shapes(l)
	if !l.Full {
		const quarter = million / 4
		sized = []lab.Shape{l.Paper(quarter, 100), l.Dense(quarter), l.NMMAPS(synth.NMMAPSRows / 10), l.Survival(quarter), l.Wide(2*quarter, wide(l).Cols)}
	}
	lengths := []string{"0", "0.01", "0.05", "0.25", "1"}
	headings := []string{"Data", "Finish", "Default"}
	for _, length := range lengths {
		headings = append(headings, "`--passes "+length+"`")
	}
	table := page.NewTable(headings...)
	for _, s := range sized {
		for _, finish := range []string{"newton", "lbfgs"} {
			if s.Name == "wide" && finish == "newton" {
				continue // its matrix would take terabytes
			}
			row := []any{s, finish, timeAndPasses(l.Fit(s, "--finish", finish))}
			for _, length := range lengths {
				row = append(row, timeAndPasses(l.Fit(s, "--finish", finish, "--passes", length)))
			}
			table.Add(row...)
		}
	}
	l.Publish(lab.Benchmarks, table)
}

func timeAndPasses(fit lab.Fit) string {
	return fmt.Sprintf("%s s (%s)", page.Number(fit.Seconds), passes(fit))
}
