package exact

import (
	"context"
	"sync"

	"bigfit/engine/design"
)

// minRunRows is the fewest rows in a partial sum. Wide sums get more, so that
// merging them stays cheap beside making them.
const minRunRows = 1 << 15

// partial is a sum over some rows. T is its own type.
type partial[T any] interface {
	add(*design.Batch) error
	// endRun finishes whatever add held back.
	endRun()
	// absorb adds other to the receiver, and empties other.
	absorb(other T)
}

// pass describes one sweep.
type pass[T partial[T]] struct {
	source design.Source
	first  int // block at which to start
	width  int // floats in a partial sum
	total  T   // empty at first
	spare  func(worker int) T
}

type run struct {
	first, end int
	rows       int64
}

func cutRuns(source design.Source, first, width int) (runs []run, rows int64) {
	want := int64(max(minRunRows, width/8))
	current := run{first: first}
	for block := first; block < source.Blocks(); block++ {
		current.end = block + 1
		current.rows += int64(source.BlockRows(block))
		if current.rows >= want || current.end == source.Blocks() {
			runs, rows = append(runs, current), rows+current.rows
			current = run{first: current.end}
		}
	}
	return runs, rows
}

// sweep sums the pass into its total. Workers take runs in rotation and merge in
// run order, so the first error in row order is also the one returned.
func sweep[T partial[T]](ctx context.Context, env *Env, p pass[T]) error {
	runs, rows := cutRuns(p.source, p.first, p.width)
	affordable := int(env.Spare/int64(8*p.width+readerBytes)) + 1
	workers := max(min(env.Threads, len(runs), affordable), 1)

	var (
		turn   = sync.NewCond(new(sync.Mutex))
		merged int
		done   int64
		failed error
	)
	work := func(worker int) {
		reader := p.source.NewReader()
		defer reader.Close()
		for k := worker; k < len(runs); k += workers {
			sum := p.total // nothing merges into it before the first run has had its turn
			if k > 0 {
				sum = p.spare(worker)
			}
			err := design.ScanBlocks(ctx, p.source, reader, runs[k].first, runs[k].end, sum.add)
			sum.endRun()

			turn.L.Lock()
			for merged != k && failed == nil {
				turn.Wait()
			}
			if failed == nil {
				failed = err
				if k > 0 {
					p.total.absorb(sum)
				}
				merged, done = k+1, done+runs[k].rows
				env.Progress.Rows(env.Step, done, rows)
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
	env.Read += rows
	return failed
}

// readerBytes allows for a worker's decoded tile and mapped block.
const readerBytes = 12 << 20

// perWorker returns a function that makes one value per worker, on first use.
func perWorker[T any](fresh func() T) func(worker int) T {
	var (
		lock sync.Mutex
		made = map[int]T{}
	)
	return func(worker int) T {
		lock.Lock()
		defer lock.Unlock()
		value, ok := made[worker]
		if !ok {
			value = fresh()
			made[worker] = value
		}
		return value
	}
}

// sum sweeps the source from block first, with sums that fresh makes.
func sum[T partial[T]](ctx context.Context, env *Env, source design.Source, first, width int, fresh func() T) (T, error) {
	total := fresh()
	return total, sweep(ctx, env, pass[T]{source: source, first: first, width: width, total: total, spare: perWorker(fresh)})
}

// absorbVector adds part to total and zeroes part.
func absorbVector(total, part []float64) {
	for j, value := range part {
		total[j] += value
		part[j] = 0
	}
}
