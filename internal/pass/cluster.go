package pass

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"bigfit/engine/design"
	"bigfit/internal/rows"
)

const (
	// tasksPerSlot even out workers of unlike speed, and bound what a lost task costs.
	tasksPerSlot = 4
	// A task costs the one scheduler as much as some tens of thousands of rows cost a worker (see the
	// benchmark "dask"). The sum of both times is least at the square root of their ratio.
	taskRows, fewTasks = 1 << 14, 8
	// answerBytes bounds the parts that one task returns, unless one alone is larger.
	answerBytes = 8 << 20
)

// Shared is a source that a cluster's workers can make too. The passes over it, and over
// any view that rows.Steps can describe, are theirs.
type Shared struct {
	rows.Trusted
	design.Source
	Cluster Cluster
	Recipe  []byte // from which a worker makes the source
	Ledger  Ledger
}

// Cluster is workers that can Answer a Task.
type Cluster interface {
	// Slots is how many tasks can run at once.
	Slots() int
	// Ask runs count tasks, and takes their answers in order.
	Ask(ctx context.Context, count int, task func(k int) Task, take func(answer []byte) error) error
}

// ErrRefused marks the error of a task that a worker understood, and could not do.
var ErrRefused = errors.New("a worker refused a task")

// Ledger has a word for each block, which a source notes as it reads the whole block.
type Ledger interface {
	Word(block int) uint64
	SetWord(block int, word uint64)
}

// onCluster is the Runner for a view of a Shared source.
type onCluster struct {
	*Shared
	steps []rows.Step
}

// RunsPerTask is for a pass of so many runs and rows, whose sum holds so many floats.
func RunsPerTask(runs int, rows int64, floats, slots int) int {
	tasks := min(tasksPerSlot*slots, max(int(math.Sqrt(float64(rows/taskRows))), fewTasks))
	if tasks > slots {
		tasks -= tasks % slots
	}
	return max(min((runs+tasks-1)/tasks, answerBytes/(8*floats)), 1)
}

// Run implements Runner. Each task takes some consecutive runs, and returns a part for each.
func (c onCluster) Run(ctx context.Context, job Job, runs []Run, merged func(Run)) error {
	shares := slices.Collect(slices.Chunk(runs, RunsPerTask(len(runs), RowsOf(runs), job.Request.Floats(), c.Cluster.Slots())))
	spares := cmp.Or(job.Spares, new(Spares))
	spares.grow(1)
	spares.byWorker[0] = job.Request.NewSum(job.Source.Layout(), spares.byWorker[0])

	done := 0
	err := c.Cluster.Ask(ctx, len(shares),
		func(k int) Task { return Task{c.Recipe, c.steps, job.Request, shares[k]} },
		func(answer []byte) (err error) {
			for _, run := range shares[done] {
				if answer, err = c.merge(answer, job, run, spares.byWorker[0]); err != nil {
					return err
				}
				merged(run)
			}
			if done++; len(answer) > 0 {
				return errPart
			}
			return nil
		})
	if errors.Is(err, ErrRefused) {
		// If the rows are at fault, they are here too, and give the error that a local fit would.
		own := job
		own.Total, own.Spares = job.Request.NewSum(job.Source.Layout(), nil), nil
		return cmp.Or(Threads{}.Run(ctx, own, shares[done], func(Run) {}), err)
	}
	return err
}

// merge takes one run's part from the front of an answer. As in Threads, the first goes straight into the total.
func (c onCluster) merge(answer []byte, job Job, run Run, spare Sum) (rest []byte, err error) {
	sum, words := spare, make([]uint64, run.End-run.First)
	if run.First == job.First {
		sum = job.Total
	}
	if rest, err = readPart(answer, append(sum.Contents(), words)); err != nil {
		return nil, err
	}
	if run.First != job.First {
		job.Total.Merge(sum)
	}
	for k, word := range words {
		c.Ledger.SetWord(run.First+k, word)
	}
	return rest, nil
}
