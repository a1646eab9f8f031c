package compare

import (
	"fmt"
	"strings"

	"bigfit/bench/internal/lab"
	"bigfit/bench/internal/page"
)

// fromR races the R package and bigglm on one data frame.
func fromR(l *lab.Lab) {
	dense := l.Dense(million)
	ours, theirs := l.Peer(lab.Package, dense), l.Peer(lab.Bigglm, dense)
	table := page.NewTable("Data", "Seconds", "Least", "Greatest", "bigglm's seconds", "Times bigfit's", "Distance in SEs", "SEs differ by")
	distance, stdErrors := gap(ours.Coefficients, theirs.Coefficients, len(theirs.Coefficients))
	least, greatest := page.None, page.None
	if len(ours.Range) == 2 {
		least, greatest = page.Number(ours.Range[0]), page.Number(ours.Range[1])
	}
	table.Add(dense, ours.Seconds, least, greatest, theirs.Seconds, atLeast(10).beside(theirs.Seconds/ours.Seconds), distance, stdErrors)
	versions := strings.TrimSpace(l.Absent(lab.Package) + " " + l.Absent(lab.Bigglm))
	if versions == "" {
		versions = fmt.Sprintf("R is version %s, and biglm %s.", l.Version(lab.GLM), l.Version(lab.Bigglm))
	}
	l.Publish(lab.Benchmarks, table, versions)
}

// evaluation measures evaluate at two sizes, with the model of the smaller.
func evaluation(l *lab.Lab) {
	table, model := page.NewTable("Data", "Seconds", "Growth", memoryLimit.after("Peak MiB"), atMost(1.2).after("Growth")), l.Path("model.json")
	for _, shape := range []func(rows int) lab.Shape{l.Dense, l.Survival} {
		small, large := shape(million), shape(10*million)
		store, _ := l.Store(small)
		l.Measure(lab.Process{Args: l.Bigfit(small.FitArgs(store, "-o", model)...)})
		a := l.Time(l.Bigfit("evaluate", model, store))
		store, _ = l.Store(large)
		b := l.Time(l.Bigfit("evaluate", model, store))
		table.Add(large, b.Seconds, b.Seconds/a.Seconds, memoryLimit.judge(peak(b)), atMost(1.2).judge(peak(b)/peak(a)))
		l.Drop(large)
	}
	l.Publish(lab.Benchmarks, table)
}
