package absorbed

import (
	"bytes"
	"math/bits"
	"slices"
	"unsafe"

	"github.com/zeebo/xxh3"

	"bigfit/internal/numeric/hugepage"
	"bigfit/internal/numeric/kernel"
)

// Unknown is the level of a label that a closed Index lacks.
const Unknown = -1

const (
	minSlots     = 64
	prefetchLead = 16
)

// Index numbers labels in order of arrival, in a tenth of the memory of a map.
type Index struct {
	Labels
	// Open addressing: the top half of a label's hash, which also places it, and its level plus one.
	slots  []uint64
	hashes []uint64
	last   int32 // the level found last

	closed  bool
	Refused Census
	// FirstUnknown is the first label refused since it was last set to nil.
	FirstUnknown []byte
}

// NewIndex returns an index that starts with the given labels, and never changes them.
func NewIndex(known Labels) *Index {
	x := &Index{Labels: Labels{slices.Clip(known.Text), slices.Clip(known.Ends)}}
	x.resize(max(minSlots, 1<<bits.Len(uint(known.Len()*3/2))))
	for level := range known.Len() {
		x.place(xxh3.Hash(known.At(level))>>32<<32 | uint64(level+1))
	}
	return x
}

// Close makes the index refuse new labels, and only count them.
func (x *Index) Close() { x.closed = true }

// Count estimates how many distinct labels have come, those refused included.
func (x *Index) Count() int { return x.Len() + x.Refused.Count() }

// Find writes each label's level.
func (x *Index) Find(levels []int32, labels *Labels) {
	// Each wave of a panel tends to list its units in the same order, which needs no hashing.
	first := 0
	for ; first < labels.Len() && int(x.last)+1 < x.Len() && bytes.Equal(x.At(int(x.last)+1), labels.At(first)); first++ {
		x.last++
		levels[first] = x.last
	}
	x.hashes = x.hashes[:0]
	for k := first; k < labels.Len(); k++ {
		x.hashes = append(x.hashes, xxh3.Hash(labels.At(k)))
	}
	levels = levels[first:]
	x.guess(levels)
	for k, hash := range x.hashes {
		if level := levels[min(k+prefetchLead/2, len(x.hashes)-1)]; level > 0 {
			kernel.Prefetch(unsafe.Pointer(unsafe.SliceData(x.Text[x.Ends[level-1]:])), 1)
		}
		if label := labels.At(first + k); levels[k] == Unknown || !bytes.Equal(x.At(int(levels[k])), label) {
			levels[k] = x.find(hash, label)
		}
		x.last = levels[k]
	}
}

// guess writes the first level that has each hash. A large index misses the cache at a label's slot,
// its end and its text, so each is asked for well before it is needed.
func (x *Index) guess(levels []int32) {
	for k, hash := range x.hashes {
		kernel.Prefetch(unsafe.Pointer(&x.slots[x.home(x.hashes[min(k+prefetchLead, len(x.hashes)-1)])]), 1)
		at := x.home(hash)
		for x.slots[at] != 0 && x.slots[at]>>32 != hash>>32 {
			at = (at + 1) & (len(x.slots) - 1)
		}
		if levels[k] = int32(x.slots[at]) - 1; levels[k] > 0 {
			kernel.Prefetch(unsafe.Pointer(&x.Ends[levels[k]-1]), 1)
		}
	}
}

func (x *Index) home(hash uint64) int {
	return int(hash >> bits.LeadingZeros64(uint64(len(x.slots)-1)))
}

func (x *Index) find(hash uint64, label []byte) int32 {
	for at := x.home(hash); x.slots[at] != 0; at = (at + 1) & (len(x.slots) - 1) {
		if level := int32(x.slots[at]) - 1; x.slots[at]>>32 == hash>>32 && bytes.Equal(x.At(int(level)), label) {
			return level
		}
	}
	if x.closed {
		if x.Refused.Add(label); x.FirstUnknown == nil {
			x.FirstUnknown = append([]byte{}, label...)
		}
		return Unknown
	}
	if x.Add(label); 3*x.Len() > 2*len(x.slots) {
		x.resize(2 * len(x.slots))
	}
	x.place(hash>>32<<32 | uint64(x.Len()))
	return int32(x.Len() - 1)
}

func (x *Index) place(slot uint64) {
	at := x.home(slot)
	for x.slots[at] != 0 {
		at = (at + 1) & (len(x.slots) - 1)
	}
	x.slots[at] = slot
}

func (x *Index) resize(size int) {
	old := x.slots
	x.slots = hugepage.Make[uint64](size)
	for _, slot := range old {
		if slot != 0 {
			x.place(slot)
		}
	}
}
