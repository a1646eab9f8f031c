package ingest

import (
	"context"
	"sync"
	"sync/atomic"
)

// workersShare of the memory budget is for all workers together.
const workersShare = 0.625

// A worker takes one piece after another through three steps.
type worker interface {
	// load takes the next piece, if any is left. Workers load one at a time.
	load() (bool, error)
	// encode does the heavy work, alongside the other workers.
	encode() error
	// commit hands the result over. Workers commit one at a time, in the order in
	// which they loaded.
	commit() error
	// footprint estimates the bytes that the worker holds, or soon will.
	footprint() int
}

// A relay keeps workers in order, so that neither the store nor the first error
// depends on their number.
type relay struct {
	ctx     context.Context
	room    int64
	abort   func() // ends a load that is waiting for input
	loading sync.Mutex
	last    chan error // gets the outcome of everything loaded so far
	stopped bool
	largest atomic.Int64 // footprint
}

// runWorkers returns when the input is used up, or with the earliest error. The
// first piece is done alone, to learn how much memory a worker needs; workers
// that the budget has no room for, then or later, stand down.
func (j *job) runWorkers(abort func(), newWorker func() worker) error {
	r := &relay{ctx: j.ctx, room: int64(workersShare * float64(j.Memory)), abort: abort, last: make(chan error, 1)}
	r.last <- nil
	first := newWorker()
	if !r.step(first, 1) {
		return <-r.last
	}
	var group sync.WaitGroup
	for rank := 2; rank <= j.Threads && r.hasRoom(rank); rank++ {
		group.Go(func() { r.run(newWorker(), rank) })
	}
	r.run(first, 1)
	group.Wait()
	return <-r.last
}

func (r *relay) run(w worker, rank int) {
	for more := true; more; {
		more = r.step(w, rank)
	}
}

func (r *relay) hasRoom(rank int) bool {
	return rank == 1 || int64(rank)*r.largest.Load() <= r.room
}

func (r *relay) measure(w worker) {
	size := int64(w.footprint())
	for seen := r.largest.Load(); size > seen && !r.largest.CompareAndSwap(seen, size); {
		seen = r.largest.Load()
	}
}

// step takes w through one piece and reports whether to go on.
func (r *relay) step(w worker, rank int) bool {
	r.loading.Lock()
	if r.stopped || !r.hasRoom(rank) {
		r.loading.Unlock()
		return false
	}
	before, outcome := r.last, make(chan error, 1)
	more, err := false, r.ctx.Err()
	if err == nil {
		more, err = w.load()
	}
	r.measure(w)
	r.last, r.stopped = outcome, !more
	r.loading.Unlock()

	if more {
		err = w.encode()
		r.measure(w)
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
