// Package distinct numbers the distinct values of a column, several times
// faster than a map. Factor levels, spline rows and quantile counts hang on it.
package distinct

import (
	"math"
	"math/bits"
)

const (
	minSlots = 64
	// roomySlots is the size up to which a table is kept emptier still, since
	// each collision is a mispredicted branch and the table fits a cache anyway.
	roomySlots = 1 << 15
)

// Index gives each distinct value an id, counting from 0 in order of arrival.
// Values are told apart by their bits. The zero Index is empty and ready.
type Index struct {
	Values []float64 // by id

	slots []int32 // open addressing, at most a quarter full; id+1, or 0 if free
	shift uint
}

// Reset forgets every value and keeps the memory.
func (x *Index) Reset() {
	x.Values = x.Values[:0]
	clear(x.slots)
}

// IDs writes each value's id to ids, adding the values that are new.
func (x *Index) IDs(ids []int32, values []float64) {
	if x.slots == nil {
		x.resize(minSlots)
	}
	for i := 0; i < len(values); i++ {
		if i += x.known(ids[i:], values[i:]); i < len(values) {
			ids[i] = x.add(values[i])
		}
	}
}

// known looks values up until it meets a new one, and returns how many it did.
func (x *Index) known(ids []int32, values []float64) int {
	slots, seen, shift := x.slots, x.Values, x.shift&63
	ids = ids[:len(values)]
	if len(seen) == 0 {
		return 0
	}
	// In a sorted table a value is often the last one, or the one that followed it before.
	id, last := int32(0), math.Float64bits(seen[0])
	for i, value := range values {
		key := math.Float64bits(value)
		if key == last {
			ids[i] = id
			continue
		}
		if id++; int(id) >= len(seen) || math.Float64bits(seen[id]) != key {
			for slot := hash(key) >> shift; ; slot = (slot + 1) & uint64(len(slots)-1) {
				if id = slots[slot] - 1; uint(id) >= uint(len(seen)) {
					return i
				}
				if math.Float64bits(seen[id]) == key {
					break
				}
			}
		}
		ids[i], last = id, key
	}
	return len(values)
}

func (x *Index) add(value float64) int32 {
	if 4*len(x.Values) >= len(x.slots) || len(x.slots) < roomySlots && 16*len(x.Values) >= len(x.slots) {
		x.resize(2 * len(x.slots))
	}
	x.Values = append(x.Values, value)
	x.place(len(x.Values) - 1)
	return int32(len(x.Values) - 1)
}

func (x *Index) place(id int) {
	slot := hash(math.Float64bits(x.Values[id])) >> x.shift
	for x.slots[slot] != 0 {
		slot = (slot + 1) & uint64(len(x.slots)-1)
	}
	x.slots[slot] = int32(id + 1)
}

func (x *Index) resize(slots int) {
	x.slots, x.shift = make([]int32, slots), uint(bits.LeadingZeros64(uint64(slots-1)))
	for id := range x.Values {
		x.place(id)
	}
}

// hash folds the top half down first, since round numbers differ only there. One
// round would leave consecutive whole numbers, such as days, in clusters.
func hash(key uint64) uint64 {
	const golden = 0x9e3779b97f4a7c15
	key = (key ^ key>>32) * golden
	return (key ^ key>>32) * golden
}
