package pass

import (
	"cmp"
	"context"
	"sync"
)

// readerBytes allows for a worker's decoded tile and mapped block.
const readerBytes = 12 << 20

// Threads is the Runner on this machine. Its zero value is one thread.
type Threads struct {
	Count  int
	Memory int64 // bytes that the threads past the first may take
}

// Spares keeps each thread's sum from one pass to the next, for its buffers.
type Spares struct{ byWorker []Sum }

func (s *Spares) grow(workers int) {
	for len(s.byWorker) < workers {
		s.byWorker = append(s.byWorker, nil)
	}
}

// Run implements Runner. Workers take the runs in rotation.
func (t Threads) Run(ctx context.Context, job Job, runs []Run, merged func(Run)) error {
	affordable := int(t.Memory/int64(8*job.Request.Floats()+readerBytes)) + 1
	workers := max(min(t.Count, len(runs), affordable), 1)
	spares := cmp.Or(job.Spares, new(Spares))
	spares.grow(workers)

	var (
		turn   = sync.NewCond(new(sync.Mutex))
		next   int // the run whose turn it is
		failed error
	)
	work := func(worker int) {
		reader := job.Source.NewReader()
		defer reader.Close()
		var own Sum
		for k := worker; k < len(runs); k += workers {
			sum := job.Total // nothing merges into it before the first run has had its turn
			if k > 0 {
				if own == nil {
					own = job.Request.NewSum(job.Source.Layout(), spares.byWorker[worker])
					spares.byWorker[worker] = own
				}
				sum = own
			}
			err := runs[k].Sum(ctx, job.Source, reader, sum)

			turn.L.Lock()
			for next != k && failed == nil {
				turn.Wait()
			}
			if failed == nil {
				if failed, next = err, k+1; k > 0 {
					job.Total.Merge(sum)
				}
				merged(runs[k])
			}
			stop := failed != nil
			turn.Broadcast()
			turn.L.Unlock()
			if stop {
				return
			}
		}
	}
	var group sync.WaitGroup
	for worker := 1; worker < workers; worker++ {
		group.Go(func() { work(worker) })
	}
	work(0)
	group.Wait()
	return failed
}
