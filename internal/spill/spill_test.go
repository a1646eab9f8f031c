package spill

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"
)

var budgets = []int64{0, 100 << 10, 64 << 20}

func newPool(t *testing.T, memory int64) *Pool {
	pool := NewPool(memory, t.TempDir())
	t.Cleanup(pool.Close)
	return pool
}

func TestStackReadsBothWays(t *testing.T) {
	for _, memory := range budgets {
		rng, pool := rand.New(rand.NewPCG(1, 1)), newPool(t, memory)
		stack := pool.NewStack()
		frames := make([][]int32, 200)
		for i := range frames {
			for range rng.IntN(3) * rng.IntN(2000) {
				frames[i] = append(frames[i], rng.Int32())
			}
			Write(stack.Tape, []uint8{uint8(i)})
			Write(stack.Tape, frames[i])
			stack.EndFrame()
		}
		r := stack.NewReader()
		expect := func(i int) {
			label, values := Read[uint8](r, 1), Read[int32](r, len(frames[i]))
			if int(label[0]) != i || !slices.Equal(values, frames[i]) || pool.Err() != nil {
				t.Fatalf("%d bytes: frame %d is wrong (error %v)", memory, i, pool.Err())
			}
		}
		for i := range frames {
			expect(i)
			r.NextFrame()
		}
		end := stack.Len()
		for i := range slices.Backward(frames) {
			end = r.FrameBefore(end)
			expect(i)
		}
		if spilled := pool.file != nil; spilled != (memory < stack.Len()) {
			t.Errorf("%d bytes for a tape of %d: spilled is %v", memory, stack.Len(), spilled)
		}
	}
}

// fill adds records with two key words to a sorter, and returns them.
func fill(s *Sorter, n int) (records [][]uint64) {
	rng := rand.New(rand.NewPCG(uint64(n), 2))
	for i := range n {
		words := 3 + rng.IntN(10)
		if i%5000 == 77 {
			words = 6000 // longer than a run, a window or a page
		}
		record := s.Add(words)
		for k := range record {
			record[k] = rng.Uint64()
		}
		record[0] = []uint64{0, math.MaxUint64, record[0] >> rng.IntN(64)}[rng.IntN(3)]
		record[1] >>= rng.IntN(65)
		records = append(records, slices.Clone(record))
	}
	return records
}

func TestSortIsStableInAnyBudget(t *testing.T) {
	for _, memory := range budgets {
		for _, n := range []int{0, 1, 30, 30000} {
			sorter := newPool(t, memory).NewSorter(2, SortMemory(memory))
			want := fill(sorter, n)
			slices.SortStableFunc(want, func(a, b []uint64) int { return slices.Compare(a[:2], b[:2]) })
			var got [][]uint64
			err := sorter.Drain(t.Context(), func(record []uint64) { got = append(got, slices.Clone(record)) })
			if err != nil || !slices.EqualFunc(got, want, slices.Equal) {
				t.Errorf("%d records in %d bytes: wrong order (error %v)", n, memory, err)
			}
		}
	}
}

func TestDrainedPagesAreReused(t *testing.T) {
	dir := t.TempDir()
	pool := NewPool(0, dir)
	sorter, out := pool.NewSorter(2, 1<<20), pool.NewTape()
	fill(sorter, 50000)
	before := pool.fileBytes
	if err := sorter.Drain(t.Context(), func(record []uint64) { Write(out, record) }); err != nil {
		t.Fatal(err)
	}
	if pool.fileBytes > before*3/2 {
		t.Errorf("the scratch file grew from %d to %d bytes", before, pool.fileBytes)
	}
	pool.Close()
	if left, err := os.ReadDir(dir); err != nil || len(left) > 0 {
		t.Errorf("left behind %v (error %v)", left, err)
	}
}

func TestDrainStops(t *testing.T) {
	for _, failure := range []error{context.Canceled, os.ErrClosed} {
		ctx, cancel := context.WithCancel(t.Context())
		pool := newPool(t, 0)
		sorter, visits := pool.NewSorter(2, 1<<20), 0
		fill(sorter, 30000)
		err := sorter.Drain(ctx, func([]uint64) {
			if visits++; errors.Is(failure, context.Canceled) {
				cancel()
			} else {
				_ = pool.file.Close()
			}
		})
		if cancel(); !errors.Is(err, failure) || visits > 5000 {
			t.Errorf("got %v after %d visits, want %v", err, visits, failure)
		}
	}
}
