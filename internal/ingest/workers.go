package ingest

import (
	"context"
	"sync"
)

// workerBudget is the memory that all workers together may plan for.
const workerBudget = 160 << 20

// A worker takes one piece after another through three steps.
type worker interface {
	// load takes the next piece, if any is left. Workers load one at a time.
	load() (bool, error)
	// encode does the heavy work, alongside the other workers.
	encode() error
	// commit hands the result over. Workers commit one at a time, in the order in
	// which they loaded.
	commit() error
}

// workersFor returns how many workers of the given size to run.
func (j *job) workersFor(bytesEach int) int {
	return max(1, min(j.Threads, workerBudget/max(bytesEach, 1<<20)))
}

// A relay keeps workers in order, so that neither the store nor the first error
// depends on their number.
type relay struct {
	ctx     context.Context
	abort   func() // ends a load that is waiting for input
	loading sync.Mutex
	last    chan error // gets the outcome of everything loaded so far
	stopped bool
}

// runWorkers returns when the input is used up, or with the earliest error.
func runWorkers(ctx context.Context, abort func(), workers []worker) error {
	r := &relay{ctx: ctx, abort: abort, last: make(chan error, 1)}
	r.last <- nil
	var group sync.WaitGroup
	for _, w := range workers {
		group.Go(func() {
			for more := true; more; {
				more = r.step(w)
			}
		})
	}
	group.Wait()
	return <-r.last
}

// step takes w through one piece and reports whether to go on.
func (r *relay) step(w worker) bool {
	r.loading.Lock()
	if r.stopped {
		r.loading.Unlock()
		return false
	}
	before, outcome := r.last, make(chan error, 1)
	more, err := false, r.ctx.Err()
	if err == nil {
		more, err = w.load()
	}
	r.last, r.stopped = outcome, !more
	r.loading.Unlock()

	if more {
		err = w.encode()
	}
	if earlier := <-before; earlier != nil {
		err = earlier
	}
	if more && err == nil {
		err = w.commit()
	}
	if err != nil {
		r.abort()
	}
	outcome <- err
	return more && err == nil
}
