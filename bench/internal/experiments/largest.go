package experiments

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"bigfit/bench/internal/lab"
	"bigfit/bench/internal/page"
)

// LargeRun is the ingest and default fit of one table of the paper's comparison with biglm.
type LargeRun struct {
	PaperRows int // the rows before scaling
	Shape     lab.Shape
	Ingest    lab.Usage
	Fit       lab.Fit
}

// ErrorRatio returns the fit's distance from the truth, over the root mean
// square that sampling alone gives least squares.
func (r LargeRun) ErrorRatio() float64 {
	inverseTrace := floats.Sum(each(paperEigenvalues(r.Shape.Cols), func(e float64) float64 { return 1 / e }))
	return lab.Distance(lab.Estimates(r.Fit.Coefficients), r.Shape.Truth) / math.Sqrt(inverseTrace/float64(r.Shape.Rows-r.Shape.Cols))
}

// Largest publishes the paper's comparison with biglm, and returns its runs.
func Largest(l *lab.Lab) (runs []LargeRun) {
	const outOfMemory = "out of memory"
	table := page.NewTable("p", "N", "biglm, paper", "biglm, ours", "Implicit, paper", "Implicit, ours", "bigfit's default fit")
	for _, line := range []struct {
		cols, rows      int
		biglm, implicit string
	}{
		{100, 1e5, "2.32, 0.028", "2.4, 0.028"},
		{100, 5e5, "8.32, 0.012", "7.1, 0.012"},
		{100, 1e6, "16, 0.008", "14.7, 0.009"},
		{100, 1e7, "232, 0.002", "127.9, 0.002"},
		{100, 1e8, outOfMemory, "1,397, 0.00"},
		{1000, 1e6, outOfMemory, "31.38, 0.153"},
		{10_000, 1e5, outOfMemory, "25.05, 0.160"},
	} {
		s := l.Paper(line.rows, line.cols)
		relativeError := func(coefficients []lab.Coefficient) string {
			return page.Number(lab.Distance(lab.Estimates(coefficients), s.Truth) / floats.Norm(s.Truth, 2))
		}
		cell := func(seconds float64, coefficients []lab.Coefficient) string {
			return page.Number(seconds) + ", " + relativeError(coefficients)
		}
		exactCell := cell
		if line.rows == 1e6 && line.cols == 100 { // the speed benchmark times both exact fits
			exactCell = func(_ float64, coefficients []lab.Coefficient) string {
				return "[time](" + lab.Benchmarks + "#fits-beside-peers), " + relativeError(coefficients)
			}
		}
		run := LargeRun{PaperRows: line.rows, Shape: s}
		_, run.Ingest = l.Store(s)
		run.Fit = l.Fit(s)
		pass := l.Fit(s, "--condition", "none", "--average=false", "--decay", "1", "--rate", fmt.Sprint(optimalRate(paperEigenvalues(s.Cols))),
			"--order", "sequential", "--passes", "1", "--finish", "none", "--no-deviance")
		biglm, slow := "not run", line.rows*line.cols > 1e8
		// R cannot hold the largest table, and would take hours over the widest.
		if feasible := line.rows < 1e8 && line.cols < 10_000; l.Version(lab.Biglm) != "" && (!slow || l.Full && feasible) {
			peer := l.Peer(lab.Biglm, s)
			biglm = exactCell(peer.Seconds, peer.Coefficients)
		}
		if slow {
			l.Drop(s)
		}
		table.Add(s.Cols, s.Rows, line.biglm, biglm, line.implicit, cell(pass.Seconds, pass.Coefficients), exactCell(run.Fit.Seconds, run.Fit.Coefficients))
		runs = append(runs, run)
	}
	l.Publish(lab.Experiments, table, l.Absent(lab.Biglm))
	return runs
}
