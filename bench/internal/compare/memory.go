package compare

import (
	"slices"

	"bigfit/bench/internal/experiments"
	"bigfit/bench/internal/lab"
	"bigfit/bench/internal/page"
)

func memory(l *lab.Lab) {
	growth := atMost(12)
	table := page.NewTable("Work", "Data", "Seconds", growth.after("Growth"), "Peak MiB", "Growth", "Passes")
	pair := func(work string, small, large lab.Shape, limit target, measure func(lab.Shape) (lab.Usage, string)) {
		a, _ := measure(small)
		b, bPasses := measure(large)
		bothPeaks := limit.after(page.Number(peak(b))) + limit.mark(max(peak(a), peak(b)))
		table.Add(work, large, b.Seconds, growth.judge(b.Seconds/a.Seconds), bothPeaks, peak(b)/peak(a), bPasses)
	}
	fit := func(flags ...string) func(lab.Shape) (lab.Usage, string) {
		return func(s lab.Shape) (lab.Usage, string) {
			fit := l.Fit(s, flags...)
			return fit.Usage, passes(fit)
		}
	}

	small, large := l.Dense(million), l.Dense(10*million)
	pair("piped ingest", small, large, memoryLimit, func(s lab.Shape) (lab.Usage, string) {
		_, usage := l.Store(s)
		usage.Seconds = usage.CPU // the wall clock would time the generator
		return usage, ""
	})
	pair("logistic fit", small, large, memoryLimit, fit())
	pair("logistic fit, `--memory 32MiB`", small, large, atMost(96), fit("--memory", "32MiB"))

	cox := l.Survival(10 * million)
	pair("Cox fit", l.Survival(million), cox, memoryLimit, fit())
	l.Drop(cox)

	ridge := l.Fit(wide(l))
	table.Add("ridge logistic fit", wide(l), ridge.Seconds, "", atMost(512).beside(peak(ridge.Usage)), "", passes(ridge))
	l.Publish(lab.Benchmarks, table)
}

// largest gives the memory and speed of the runs behind the paper's comparison with biglm.
func largest(l *lab.Lab) {
	runs := experiments.Largest(l)
	runs = runs[slices.IndexFunc(runs, func(r experiments.LargeRun) bool { return r.PaperRows == million }):]
	perRow := func(r experiments.LargeRun) (ingest, fit float64) {
		return 1e9 * r.Ingest.CPU / float64(r.Shape.Rows), 1e9 * r.Fit.Seconds / float64(r.Shape.Rows)
	}
	baseIngest, baseFit := perRow(runs[0])
	growth := atMost(1.2)
	table := page.NewTable("Data", memoryLimit.after("Ingest MiB"), memoryLimit.after("Fit MiB"), "Ingest, ns a row",
		growth.after("Ingest growth"), growth.after("Fit growth"), "Passes", "Error")
	// The speed and ingest sections have the first table's other figures.
	table.Add(runs[0].Shape, memoryLimit.judge(peak(runs[0].Ingest)), "", "", "", "", "", runs[0].ErrorRatio())
	for _, run := range runs[1:] {
		ingest, fit := perRow(run)
		ingestGrowth, fitGrowth := "", ""
		if run.Shape.Cols == runs[0].Shape.Cols {
			ingestGrowth, fitGrowth = growth.judge(ingest/baseIngest), growth.judge(fit/baseFit)
		}
		table.Add(run.Shape, memoryLimit.judge(peak(run.Ingest)), memoryLimit.judge(peak(run.Fit.Usage)),
			ingest, ingestGrowth, fitGrowth, passes(run.Fit), run.ErrorRatio())
	}
	l.Publish(lab.Benchmarks, table)
}
