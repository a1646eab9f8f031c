package cornered

import "bigfit/internal/numeric/kernel"

const (
	// longList is the scattered elements of a column past which finding one would miss the cache.
	longList = 32
	// backlogSize updates take 8 MiB with their sorted copy.
	backlogSize = 1 << 18
)

// backlog holds back what is to be added to the long columns, and adds it a column at a time.
type backlog struct {
	slots   []int32   // by leading position; −1 unless it is long
	columns []int32   // by slot
	width   int       // of the bits and dense columns
	tails   []float64 // their sums, by slot

	updates, sorted []update
	ends            []int32 // of each slot's, once sorted
	spread          []float64
}

type update struct {
	slot, later int32
	amount      float64
}

func newBacklog(s *Structure, width int) *backlog {
	b := &backlog{slots: make([]int32, s.leading), width: width, spread: make([]float64, s.Corner())}
	for j := range b.slots {
		if b.slots[j] = -1; len(s.later(j))-width > longList {
			b.slots[j], b.columns = int32(len(b.columns)), append(b.columns, int32(j))
		}
	}
	b.tails, b.ends = make([]float64, len(b.columns)*width), make([]int32, len(b.columns)+1)
	return b
}

// add takes a multiple of some entries in the corner, and returns where the column's tail is summed.
func (b *backlog) add(m *Matrix, slot int32, scale float64, index []int32, value []float64) []float64 {
	if len(b.updates) >= backlogSize {
		b.apply(m)
	}
	for e, later := range index {
		b.updates = append(b.updates, update{slot, later, scale * value[e]})
	}
	return b.tails[int(slot)*b.width:][:b.width]
}

// apply sorts the updates by counting. Each column's then go through a dense vector, so that nothing is searched for.
func (b *backlog) apply(m *Matrix) {
	clear(b.ends)
	for _, u := range b.updates {
		b.ends[u.slot+1]++
	}
	for slot := range b.columns {
		b.ends[slot+1] += b.ends[slot]
	}
	b.sorted = append(b.sorted[:0], b.updates...)
	for _, u := range b.updates {
		b.sorted[b.ends[u.slot]] = u
		b.ends[u.slot]++
	}
	var start int32
	for slot, j := range b.columns {
		own := b.sorted[start:b.ends[slot]]
		if start = b.ends[slot]; len(own) == 0 {
			continue
		}
		for _, u := range own {
			b.spread[u.later] += u.amount
		}
		later := m.later(int(j))
		split := firstInCorner(later)
		elements := m.elements(int(j))[split:]
		for e, i := range later[split:] {
			elements[e] += b.spread[i]
		}
		for _, u := range own {
			b.spread[u.later] = 0
		}
	}
	b.updates = b.updates[:0]
}

func (b *backlog) flush(m *Matrix) {
	b.apply(m)
	for slot, j := range b.columns {
		own := m.elements(int(j))
		kernel.Axpy(1, b.tails[slot*b.width:][:b.width], own[len(own)-b.width:])
	}
	clear(b.tails)
}
