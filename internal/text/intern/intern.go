// Package intern numbers distinct texts in order of first appearance. Unlike a
// map it makes no garbage, and it compares texts of up to 16 bytes as two words.
package intern

import (
	"bytes"
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/zeebo/xxh3"
)

const (
	keyBytes   = 16
	leastSlots = 1024
	// slotsPerText keeps collisions rare, since each is a mispredicted branch.
	slotsPerText = 4
)

// A Table holds texts. The zero value is empty.
type Table struct {
	bytes   []byte
	entries []entry
	slots   []int32 // open addressing; a code plus one, or 0 if free
}

type entry struct {
	key
	start, length uint32 // in bytes
}

// A key is a short text itself, padded with zeros, or the hash of a long one.
type key struct{ low, high uint64 }

// keyMasks keep the first so many bytes of a key.
var keyMasks = func() (masks [keyBytes + 1]key) {
	for n := range masks {
		masks[n] = key{1<<(8*n) - 1, 1<<(8*max(n-8, 0)) - 1}
	}
	return masks
}()

func (k key) hash() uint64 {
	const first, second = 0x9e3779b97f4a7c15, 0xc2b2ae3d27d4eb4f
	high, low := bits.Mul64(k.low^first, k.high^second)
	return (high ^ low) * first >> 32
}

// Reset empties the table and keeps its memory.
func (t *Table) Reset() { t.bytes, t.entries, t.slots = t.bytes[:0], t.entries[:0], t.slots[:0] }

// Len is the number of texts.
func (t *Table) Len() int { return len(t.entries) }

// Bytes is all the texts, end to end.
func (t *Table) Bytes() []byte { return t.bytes }

// Text returns the text that has a code.
func (t *Table) Text(code int32) []byte {
	e := &t.entries[code]
	return t.bytes[e.start : e.start+e.length]
}

// Code returns the code of text, and adds it if it is new. It is quickest if text
// has a capacity of 16, all of which it may read.
func (t *Table) Code(text []byte) int32 {
	var k key
	if len(text) <= keyBytes && cap(text) >= keyBytes {
		padded, mask := text[:keyBytes], &keyMasks[len(text)]
		k = key{binary.LittleEndian.Uint64(padded) & mask.low, binary.LittleEndian.Uint64(padded[8:]) & mask.high}
	} else {
		k = keyOf(text)
	}
	if slotsPerText*len(t.entries) >= len(t.slots) {
		t.grow()
	}
	for at := k.hash(); ; at++ {
		slot := &t.slots[at&uint64(len(t.slots)-1)]
		if *slot == 0 {
			t.entries = append(t.entries, entry{k, uint32(len(t.bytes)), uint32(len(text))})
			t.bytes, *slot = append(t.bytes, text...), int32(len(t.entries))
			return *slot - 1
		}
		code := *slot - 1
		if e := &t.entries[code]; e.low == k.low && e.high == k.high && int(e.length) == len(text) && (len(text) <= keyBytes || bytes.Equal(t.Text(code), text)) {
			return code
		}
	}
}

func keyOf(text []byte) key {
	if len(text) > keyBytes {
		return key{low: xxh3.Hash(text)}
	}
	var padded [keyBytes]byte
	copy(padded[:], text)
	return key{binary.LittleEndian.Uint64(padded[:]), binary.LittleEndian.Uint64(padded[8:])}
}

func (t *Table) grow() {
	size := max(leastSlots, 4*len(t.slots))
	t.slots = slices.Grow(t.slots[:0], size)[:size]
	clear(t.slots)
	for code := range t.entries {
		at := t.entries[code].hash()
		for t.slots[at&uint64(size-1)] != 0 {
			at++
		}
		t.slots[at&uint64(size-1)] = int32(code + 1)
	}
}
