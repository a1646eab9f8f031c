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
	table := page.NewTable(append([]string{"Data", "Finish", "Default"}, lengths...)...)
	for _, s := range sized {
		for _, finish := range []string{"newton", "lbfgs"} {
			if s.Name == "wide" && finish == "newton" {
				continue // its matrix would take terabytes
			}
			flagSets := [][]string{{"--finish", finish}}
			for _, length := range lengths {
				flagSets = append(flagSets, []string{"--finish", finish, "--passes", length})
			}
			fits := l.FitsInTurns(s, flagSets...)
			base := fits[0]
			seconds := page.Number(base.Seconds) + " s"
			if l.Full {
				seconds = "1" // other sections time the fits of this size
			}
			row := []any{s, finish, fmt.Sprintf("%s (%s)", seconds, passes(base))}
			for _, fit := range fits[1:] {
				row = append(row, fmt.Sprintf("%.2f (%s)", fit.Seconds/base.Seconds, passes(fit)))
			}
			table.Add(row...)
		}
	}
	l.Publish(lab.Benchmarks, table)
}
