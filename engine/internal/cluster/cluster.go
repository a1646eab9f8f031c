// Package cluster sums score vectors by cluster, for the middle of a sandwich
// covariance. Clusters may be any in number and come in any order: those that
// do not fit in memory are sorted in a scratch file.
package cluster

import (
	"cmp"
	"context"

	"bigfit/engine/design"
	"bigfit/internal/numeric/hugepage"
	"bigfit/internal/spill"
)

const (
	keyWords      = len(design.Key{})
	slotOverhead  = 128      // bytes of map and slice header for each resident sum
	maxSlotMemory = 32 << 20 // beyond this a look-up misses the cache, and sorting is as quick
)

// Sums holds one vector for each key, on one goroutine.
type Sums struct {
	// Keys that are numbers under numberedKeys are their own places in an array.
	numbered     []float64
	met          []bool
	numberedKeys uint64

	// The first keys each get a dense vector in memory.
	slots    map[design.Key][]float64
	resident [][]float64 // in the order first seen
	capacity int

	// The rest are summed while the key stays the same, and then sorted.
	key     design.Key
	current vector
	open    bool
	pool    *spill.Pool
	sorter  *spill.Sorter
	sorted  *spill.Tape // their sums, once finished

	lastKey  design.Key
	lastSlot []float64
}

// New returns empty sums of vectors of the given width, which take about
// memory bytes and O(width) more.
func New(width int, memory int64, scratchDir string) *Sums {
	slotMemory, sortMemory := min(memory/2, maxSlotMemory), spill.SortMemory(memory)
	pool := spill.NewPool(memory-slotMemory-sortMemory, scratchDir)
	return &Sums{
		slots: map[design.Key][]float64{}, capacity: int(slotMemory) / (8*width + slotOverhead),
		current: newVector(width), pool: pool, sorter: pool.NewSorter(keyWords, sortMemory),
	}
}

// ExpectNumbers says that the keys are likely to be numbers under count, which then need no
// look-up, as far as the memory goes. It comes before any Add.
func (s *Sums) ExpectNumbers(count int, memory int64) {
	width := len(s.current.dense)
	count = min(count, int(memory)/(8*width+1))
	s.numbered, s.met, s.numberedKeys = hugepage.Make[float64](count*width), make([]bool, count), uint64(count)
}

// Close removes any scratch file.
func (s *Sums) Close() { s.pool.Close() }

// Add adds value[k] to element index[k] of the key's sum. Indices may come in
// any order, and may repeat.
func (s *Sums) Add(key design.Key, index []int32, value []float64) error {
	if s.lastSlot == nil || key != s.lastKey {
		s.lastKey, s.lastSlot = key, s.slot(key)
	}
	if sum := s.lastSlot; sum != nil {
		for k, j := range index {
			sum[j] += value[k]
		}
		return nil
	}
	if key != s.key {
		s.store()
	}
	s.key, s.open = key, true
	s.current.add(index, value)
	return s.pool.Err()
}

// slot returns the key's vector in memory, or nil if it has none and none is left.
func (s *Sums) slot(key design.Key) []float64 {
	if width := uint64(len(s.current.dense)); key[0] < s.numberedKeys && key[1] == 0 {
		s.met[key[0]] = true
		return s.numbered[key[0]*width:][:width]
	}
	sum, ok := s.slots[key]
	if !ok && len(s.resident) < s.capacity {
		sum = make([]float64, len(s.current.dense))
		s.slots[key], s.resident = sum, append(s.resident, sum)
	}
	return sum
}

// store hands the current sum to the sorter, as a key, a count, values and indices.
func (s *Sums) store() {
	if !s.open {
		return
	}
	index, value := s.current.take()
	record := s.sorter.Add(keyWords + 1 + len(index) + (len(index)+1)/2)
	copy(record, s.key[:])
	record[keyWords] = uint64(len(index))
	indices, values := entries(record)
	copy(indices, index)
	copy(values, value)
	s.open = false
}

func entries(record []uint64) (index []int32, value []float64) {
	n, rest := record[keyWords], record[keyWords+1:]
	return spill.Cast[int32](rest[n:])[:n], spill.Cast[float64](rest[:n])
}

// Finish ends the adding, and counts the keys. Each may then be called.
func (s *Sums) Finish(ctx context.Context) (keys int64, err error) {
	s.store()
	s.sorted, keys = s.pool.NewTape(), int64(len(s.resident))
	for _, met := range s.met {
		if met {
			keys++
		}
	}
	finish := func() {
		index, value := s.current.takeSorted()
		spill.Write(s.sorted, []int64{int64(len(index))})
		spill.Write(s.sorted, index)
		spill.Write(s.sorted, value)
		keys++
	}
	err = s.sorter.Drain(ctx, func(record []uint64) {
		key := design.Key(record)
		if s.open && key != s.key {
			finish()
		}
		s.key, s.open = key, true
		s.current.add(entries(record))
	})
	if s.open {
		finish()
	}
	return keys, cmp.Or(err, s.pool.Err())
}

// Each visits each key's sum, with its indices ascending.
func (s *Sums) Each(ctx context.Context, visit func(index []int32, value []float64)) error {
	width := len(s.current.dense)
	for k := range len(s.met) + len(s.resident) {
		if err := ctx.Err(); err != nil {
			return err
		}
		switch {
		case k >= len(s.met):
			s.current.load(s.resident[k-len(s.met)])
		case s.met[k]:
			s.current.load(s.numbered[k*width:][:width])
		default:
			continue
		}
		visit(s.current.take())
	}
	for r := s.sorted.NewReader(); r.Position() < s.sorted.Len(); r.MoveTo(r.Position()) {
		n := int(spill.Read[int64](r, 1)[0])
		index, value := spill.Read[int32](r, n), spill.Read[float64](r, n)
		if err := cmp.Or(ctx.Err(), s.pool.Err()); err != nil {
			return err
		}
		visit(index, value)
	}
	return nil
}
