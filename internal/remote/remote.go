// Package remote hands work on one store to a cluster, and takes the answers back in order.
//
// A task is the input of one run of `bigfit worker`, and its answer is that run's output. A
// Scheduler sees only bytes. Both start with a greeting, a line that names their bigfit.
package remote

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"bigfit/colstore"
	"bigfit/internal/pass"
	"bigfit/internal/text/number"
)

// Scheduler runs tasks somewhere. It serves one goroutine.
type Scheduler interface {
	// Slots is how many tasks can run at once, as last heard.
	Slots() int
	// Everywhere runs a task once on each worker.
	Everywhere(ctx context.Context, task []byte) ([]Reply, error)
	// Submit queues a task, and Next waits for the reply to the oldest.
	Submit(ctx context.Context, task []byte) error
	Next(ctx context.Context) (Reply, error)
	// Close cancels whatever has not been answered.
	Close()
}

// Reply is how one run of a worker's bigfit went.
type Reply struct {
	Worker    string `json:"worker"`
	Absent    bool   `json:"absent"` // it could not be started
	Exit      int    `json:"exit"`
	Complaint string `json:"complaint"`
	Output    []byte `json:"-"`
}

// Target says where a fit's work should go.
type Target struct {
	Dial func(context.Context) (Scheduler, error)
	// Version is the one that workers must have. If it is "", any with the same protocol will do.
	Version string
	Note    func(string) // may be nil
}

// Cluster is a scheduler whose workers all read one table.
type Cluster struct {
	// Summed counts the rows of the passes so far.
	Summed int64

	scheduler Scheduler
	version   string
	note      func(string)
	common    Task  // what every task says
	failed    error // the replies that are still queued then belong to no one
}

// Connect has every worker show that it can read the table as it is now. The caller must Close the result.
func (t *Target) Connect(ctx context.Context, table *colstore.Table, memory int64) (*Cluster, error) {
	store, err := filepath.Abs(table.Path())
	if err != nil {
		return nil, err
	}
	scheduler, err := t.Dial(ctx)
	if err != nil {
		return nil, err
	}
	c := &Cluster{scheduler: scheduler, version: t.Version, note: t.Note, common: Task{Store: store, Mark: table.Mark(), Memory: memory}}
	workers, err := c.callRoll(ctx)
	if err != nil {
		c.Close()
		return nil, err
	}
	c.Notef("using %s, with %s in all", number.Of(workers, "Dask worker"), number.Of(c.Slots(), "thread"))
	return c, nil
}

func (c *Cluster) callRoll(ctx context.Context) (workers int, _ error) {
	task, err := c.common.encode(c.version, Roll, nil)
	if err != nil {
		return 0, err
	}
	replies, err := c.scheduler.Everywhere(ctx, task)
	for k := 0; k < len(replies) && err == nil; k++ {
		_, err = c.open(replies[k])
	}
	return len(replies), err
}

// Notef tells the user of this run, and so of nothing that a model keeps.
func (c *Cluster) Notef(format string, args ...any) {
	if c.note != nil {
		c.note(fmt.Sprintf(format, args...))
	}
}

// Close cancels any tasks. It does nothing to a nil Cluster.
func (c *Cluster) Close() {
	if c != nil {
		c.scheduler.Close()
	}
}

// Slots is how many tasks can run at once.
func (c *Cluster) Slots() int { return max(c.scheduler.Slots(), 1) }

// queuedPerSlot keeps workers busy while a slow task holds up the answers behind it, which wait on the workers.
const queuedPerSlot = 4

// Map runs count tasks of a kind, and takes their answers in order, one at a time. After an error it always fails.
func (c *Cluster) Map(ctx context.Context, kind Kind, count int, body func(k int) (any, error), take func(answer []byte) error) (err error) {
	if c.failed != nil {
		return errors.New(c.failed.Error())
	}
	defer func() { c.failed = err }()
	for sent, done := 0, 0; done < count; done++ {
		for ; sent < count && sent-done < queuedPerSlot*c.Slots(); sent++ {
			if err := c.submit(ctx, kind, sent, body); err != nil {
				return err
			}
		}
		reply, err := c.scheduler.Next(ctx)
		if err == nil {
			reply.Output, err = c.open(reply)
		}
		if err == nil {
			err = take(reply.Output)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (c *Cluster) submit(ctx context.Context, kind Kind, k int, body func(k int) (any, error)) error {
	value, err := body(k)
	if err != nil {
		return err
	}
	task, err := c.common.encode(c.version, kind, value)
	if err != nil {
		return err
	}
	return c.scheduler.Submit(ctx, task)
}

// refusal is the error of a task that a worker's bigfit understood, and could not do.
type refusal struct{ worker, complaint string }

func (r refusal) Error() string { return fmt.Sprintf("the Dask worker %s: %s", r.worker, r.complaint) }
func (refusal) Unwrap() error   { return pass.ErrRefused }

// Ask implements pass.Cluster.
func (c *Cluster) Ask(ctx context.Context, count int, task func(k int) pass.Task, take func(answer []byte) error) error {
	return c.Map(ctx, Pass, count, func(k int) (any, error) {
		share := task(k)
		c.Summed += pass.RowsOf(share.Runs)
		return share, nil
	}, take)
}

// open returns the answer in a reply.
func (c *Cluster) open(r Reply) ([]byte, error) {
	line, answer, _ := bytes.Cut(r.Output, []byte("\n"))
	complaint := strings.TrimPrefix(strings.TrimSpace(r.Complaint), "bigfit: ")
	own := greeting{protocol, c.version}
	switch theirs, greeted := parseGreeting(string(line)); {
	case r.Absent:
		return nil, fmt.Errorf("the Dask worker %s cannot start bigfit: %s\n  Put %s on the PATH of each worker.", r.Worker, complaint, own)
	case !greeted:
		first, _, _ := strings.Cut(complaint, "\n")
		return nil, fmt.Errorf("the Dask worker %s has another version of bigfit, which takes no tasks (exit code %d: %q)\n  Put %s first on the PATH of each worker.",
			r.Worker, r.Exit, first, own)
	case !theirs.serves(own):
		return nil, fmt.Errorf("the Dask worker %s has another version: %s\n  Put %s first on the PATH of each worker.", r.Worker, theirs, own)
	case r.Exit != 0 && complaint == "":
		return nil, fmt.Errorf("the Dask worker %s: bigfit was killed each time that it tried a task (exit code %d)\n  Check the worker's memory, which needs --memory for each of its threads.", r.Worker, r.Exit)
	case r.Exit != 0:
		return nil, refusal{r.Worker, complaint}
	}
	return answer, nil
}
