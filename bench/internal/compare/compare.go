// Package compare holds the benchmarks: bigfit as a whole process beside its
// peers, against the project's targets for speed, memory and size.
//
// Timings drift, so a run's time and peak memory stand in one table of the
// manual. A section that makes the same run again publishes a ratio.
package compare

import (
	"bigfit/bench/internal/lab"
	"bigfit/bench/internal/page"
	"bigfit/internal/synth"
)

// Sections lists the benchmarks in the order in which they run.
var Sections = []lab.Section{
	{Name: "speed", About: "default fits beside biglm, bam, coxph, fixest, glm, sgd, glum and scikit-learn", Run: speed},
	{Name: "absorbed", About: "absorbed effects beside fixest, glum and scikit-learn", Run: absorbed},
	{Name: "levels", About: "time and memory as absorbed levels grow", Run: levels},
	{Name: "penalised", About: "smooths beside bam, and random effects beside lmer", Run: penalised},
	{Name: "study", About: "each city fitted and pooled, beside a loop of glm and metafor", Run: study},
	{Name: "r", About: "the R package on a data frame, beside bigglm", Run: fromR},
	{Name: "evaluate", About: "time and memory of evaluate as rows grow", Run: evaluation, Hurried: true},
	{Name: "vw", About: "one implicit pass beside Vowpal Wabbit", Run: vowpalWabbit},
	{Name: "updates", About: "time per implicit update as p grows", Run: updates},
	{Name: "ingest", About: "ingest beside fread", Run: ingest},
	{Name: "parquet", About: "ingest of Parquet beside the same rows as CSV", Run: fromParquet},
	{Name: "size", About: "the store beside zstd -3", Run: size},
	{Name: "threads", About: "two threads beside one", Run: threads},
	{Name: "dask", About: "two Dask workers beside one, and a projection to a hundred", Run: onDask},
	{Name: "refit", About: "a refit after a 1% append", Run: refit},
	{Name: "appends", About: "a fit after a year of small appends", Run: appends},
	{Name: "onepass", About: "how near one implicit pass comes, and the passes of each finish", Run: onePass},
	{Name: "structure", About: "time and memory as knots and cities grow", Run: structure},
	{Name: "stage", About: "what the implicit stage buys", Run: stage},
	{Name: "memory", About: "peak memory and time as rows grow", Run: memory, Hurried: true},
	{Name: "cold", About: "passes over a store that is not in the page cache", Run: cold, Hurried: true},
	{Name: "largest", About: "the paper's largest tables", Run: largest, Hurried: true},
}

const million = 1_000_000

// memoryLimit is in MiB, for any command at the default budget.
var memoryLimit = atMost(384)

// shapes returns each shape at its usual size.
func shapes(l *lab.Lab) []lab.Shape {
	return []lab.Shape{l.Paper(million, 100), l.Dense(million), nmmaps(l), l.Survival(million), wide(l)}
}

func nmmaps(l *lab.Lab) lab.Shape { return l.NMMAPS(synth.NMMAPSRows) }

func wide(l *lab.Lab) lab.Shape { return l.Wide(2*million, min(l.Scaled(million, 1000), million)) }

// updatesOnly returns the flags for a fit that makes implicit passes and nothing else.
func updatesOnly(passes string, more ...string) []string {
	return append([]string{"--finish", "none", "--no-deviance", "--passes", passes}, more...)
}

// passes shows a fit's passes, and says if it did not converge.
func passes(fit lab.Fit) string {
	if !fit.Converged {
		return page.Number(fit.Passes()) + ", **not converged**"
	}
	return page.Number(fit.Passes())
}
