package compare

import (
	"slices"

	"bigfit/bench/internal/experiments"
	"bigfit/bench/internal/lab"
	"bigfit/bench/internal/page"
)

func memory(l *lab.Lab) {
	table := page.NewTable("Work", "Data", "Seconds", "Passes", "Peak MiB", "Target", "Time over 1,000,000 rows", "Target")
	pair := func(work string, small, large lab.Shape, limit float64, measure func(lab.Shape) (lab.Usage, string)) {
		a, aPasses := measure(small)
		b, bPasses := measure(large)
		table.Add(work, small, a.Seconds, aPasses, a.MiB, fitsIn(a, limit))
		table.Add("", large, b.Seconds, bPasses, b.MiB, fitsIn(b, limit), b.Seconds/a.Seconds, atMost(b.Seconds/a.Seconds, 12))
	}
	fit := func(flags ...string) func(lab.Shape) (lab.Usage, string) {
		return func(s lab.Shape) (lab.Usage, string) {
			fit := l.Fit(s, flags...)
			return fit.Usage, passes(fit)
		}
	}

	small, large := l.Dense(million), l.Dense(10*million)
	pair("ingest from a pipe (CPU seconds)", small, large, memoryLimit, func(s lab.Shape) (lab.Usage, string) {
		_, usage := l.Store(s)
		usage.Seconds = usage.CPU // the wall clock would time the generator
		return usage, ""
	})
	pair("logistic fit", small, large, memoryLimit, fit())
	pair("logistic fit, `--memory 32MiB`", small, large, 96, fit("--memory", "32MiB"))

	cox := l.Survival(10 * million)
	pair("Cox fit", l.Survival(million), cox, memoryLimit, fit())
	l.Drop(cox)

	poisson, ridge := l.Fit(nmmaps(l)), l.Fit(wide(l))
	table.Add("Poisson fit", nmmaps(l), poisson.Seconds, passes(poisson), poisson.MiB, fitsIn(poisson.Usage, memoryLimit))
	table.Add("ridge logistic fit", wide(l), ridge.Seconds, passes(ridge), ridge.MiB, fitsIn(ridge.Usage, 512))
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
	table := page.NewTable("Data", "Ingest MiB", "Fit MiB", "Target", "Ingest, CPU ns a row", "Fit, ns a row",
		"Ingest, fit over the first line", "Target", "Passes", "Error over its expected size")
	for i, run := range runs {
		ingest, fit := perRow(run)
		growth, target := "", ""
		if i > 0 && run.Shape.Cols == runs[0].Shape.Cols {
			growth = page.Number(ingest/baseIngest) + ", " + page.Number(fit/baseFit)
			target = atMost(max(ingest/baseIngest, fit/baseFit), 1.2)
		}
		table.Add(run.Shape, run.Ingest.MiB, run.Fit.MiB, fitsIn(lab.Usage{MiB: max(run.Ingest.MiB, run.Fit.MiB)}, memoryLimit),
			ingest, fit, growth, target, passes(run.Fit), run.ErrorRatio())
	}
	l.Publish(lab.Benchmarks, table)
}
