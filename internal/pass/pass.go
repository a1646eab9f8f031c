// Package pass is the seam between what a pass over the rows computes and who
// computes it.
//
// A pass is a Request, and a Sum for each run of blocks, merged in block order.
// The runs depend only on the source and the request, so every Runner gives the
// same bits. Both are plain data, so that they can travel: a request by gob, with which
// each kind is registered, and a sum as its Contents.
package pass

import (
	"context"

	"bigfit/engine/design"
	"bigfit/internal/rows"
	"bigfit/internal/text/progress"
	"bigfit/sparse"
)

// Request says what to sum.
type Request interface {
	// Check refuses a request, which may come from anywhere, that does not suit rows of the layout.
	Check(layout *sparse.Layout) error
	// Floats is about how many numbers a Sum holds.
	Floats() int
	// NewSum returns an empty sum. It may take over the buffers of spent, which is
	// nil or an empty sum that an earlier request of the same type made.
	NewSum(layout *sparse.Layout, spent Sum) Sum
}

// Sum is a request's answer for some of the rows.
type Sum interface {
	Add(*design.Batch) error
	// Flush finishes whatever Add held back.
	Flush()
	// Merge adds a flushed sum of later rows, and empties it.
	Merge(later Sum)
	// Contents returns the places of all that Merge reads. Each suits encoding/binary, or else
	// points to a slice whose length varies.
	Contents() []any
}

// Job is one pass.
type Job struct {
	Source  design.Source
	First   int // the block at which to start
	Request Request
	Total   Sum     // empty at first
	Spares  *Spares // may be nil
}

// Runner sums each of a job's Runs, and merges them into its Total in order. It
// returns the first error in row order, and tells merged of each run.
type Runner interface {
	Run(ctx context.Context, job Job, runs []Run, merged func(Run)) error
}

// Run is blocks First to End.
type Run struct {
	First, End int
	Rows       int64
}

const (
	// minRunRows is the fewest rows in a run. Wide sums get more, so that merging them
	// stays cheap beside making them.
	minRunRows = 1 << 15
	// maxRuns keeps the merging, which one thread does, from growing with the rows.
	maxRuns = 1 << 11
)

// RunRows is the rows at which a run ends, for a table and a sum of these sizes.
func RunRows(stored int64, floats int) int64 { return max(minRunRows, int64(floats/8), stored/maxRuns) }

func (j Job) runs(stored int64) (runs []Run) {
	want := RunRows(stored, j.Request.Floats())
	current := Run{First: j.First}
	for block := j.First; block < j.Source.Blocks(); block++ {
		current.End = block + 1
		current.Rows += int64(j.Source.BlockRows(block))
		if current.Rows >= want || current.End == j.Source.Blocks() {
			runs = append(runs, current)
			current = Run{First: current.End}
		}
	}
	return runs
}

// RowsOf counts the rows of some runs.
func RowsOf(runs []Run) (rows int64) {
	for _, run := range runs {
		rows += run.Rows
	}
	return rows
}

// Sum adds the run's rows to an empty sum, and flushes it.
func (r Run) Sum(ctx context.Context, source design.Source, reader design.Reader, into Sum) error {
	defer into.Flush()
	return rows.ScanBlocks(ctx, source, reader, r.First, r.End, into.Add)
}

// Env is what the passes of one fit share.
type Env struct {
	Runner     Runner
	ScratchDir string
	Progress   progress.Func

	Step   string // what the next pass is called in progress reports
	Stored int64  // rows in the table
	Read   int64  // rows read so far
}

// Passes is the number of passes so far, counting part of a pass as a fraction.
func (e *Env) Passes() float64 { return float64(e.Read) / float64(max(e.Stored, 1)) }

// Run makes a pass.
func (e *Env) Run(ctx context.Context, job Job) error {
	runs := job.runs(e.Stored)
	total := RowsOf(runs)
	e.Read += total
	var done int64
	return e.runnerFor(job.Source).Run(ctx, job, runs, func(run Run) {
		done += run.Rows
		e.Progress.Rows(e.Step, done, total)
	})
}

func (e *Env) runnerFor(source design.Source) Runner {
	root, steps := rows.Steps(source)
	if shared, is := root.(*Shared); is {
		return onCluster{shared, steps}
	}
	return e.Runner
}

// Total returns the sum, of type S, over the source's blocks from first on.
func Total[S Sum](ctx context.Context, env *Env, source design.Source, first int, request Request) (S, error) {
	total := request.NewSum(source.Layout(), nil)
	return total.(S), env.Run(ctx, Job{Source: source, First: first, Request: request, Total: total})
}

// Scan is a pass that is no sum, and so stays on the calling goroutine. It visits
// the batches that have rows.
func (e *Env) Scan(ctx context.Context, source design.Source, visit func(*design.Batch) error) error {
	e.Read += e.Stored
	return rows.Scan(ctx, source, func(b *design.Batch) error {
		e.Progress.Rows(e.Step, b.First, e.Stored)
		if b.X.N == 0 {
			return nil
		}
		return visit(b)
	})
}

// MergeVector adds later to total and zeroes later.
func MergeVector(total, later []float64) {
	for j, value := range later {
		total[j] += value
		later[j] = 0
	}
}
