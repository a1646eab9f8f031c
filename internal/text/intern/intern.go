// Package intern numbers distinct texts in order of first appearance. Unlike a
// map it makes no garbage, and it compares texts of up to 16 bytes as two words.
package intern

import (
	"bytes"
	"encoding/binary"
	"math/bits"
	"slices"
	"unsafe"

	"github.com/zeebo/xxh3"

	"bigfit/internal/numeric/kernel"
)

const (
	keyBytes   = 16
	leastSlots = 1024
	// roomFor is how many texts may be added after makeRoom.
	roomFor = leastSlots / 4
)

// A Table holds texts. The zero value is empty.
type Table struct {
	bytes   []byte
	entries []entry
	slots   []int32 // open addressing; a code plus one, or 0 if free
	full    int     // how many entries the slots may hold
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
	const golden = 0x9e3779b97f4a7c15
	return bits.ReverseBytes64((k.low*golden ^ k.high) * golden) // a product's top bytes are its best mixed
}

// Reset empties the table and keeps its memory.
func (t *Table) Reset() { *t = Table{bytes: t.bytes[:0], entries: t.entries[:0], slots: t.slots[:0]} }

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
		k = paddedKey((*[keyBytes]byte)(text[:keyBytes]), len(text))
	} else {
		k = keyOf(text)
	}
	t.makeRoom()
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

// Expect fetches the table into the cache if so many lookups would miss most of it one by one.
func (t *Table) Expect(lookups int) {
	if 16*lookups > len(t.entries) && len(t.entries) > 0 {
		kernel.Prefetch(unsafe.Pointer(&t.slots[0]), 4*len(t.slots))
		kernel.Prefetch(unsafe.Pointer(&t.entries[0]), int(unsafe.Sizeof(entry{}))*len(t.entries))
	}
}

// A Span is a part of some text.
type Span struct{ Start, Length uint32 }

// Codes sets each code to the Code of its span, with less work for each.
func (t *Table) Codes(codes []int32, text []byte, spans []Span) {
	for i := 0; i < len(spans); {
		t.makeRoom()
		t.entries, t.bytes = slices.Grow(t.entries, roomFor), slices.Grow(t.bytes, roomFor*keyBytes)
		end := min(i+roomFor, len(spans))
		if i += t.shortCodes(codes[i:end], text[:cap(text)], spans[i:end]); i < end {
			codes[i] = t.Code(text[spans[i].Start:][:spans[i].Length])
			i++
		}
	}
}

// shortCodes does Codes up to the first text that is no padded key, and returns how many it did.
// It calls nothing, so that its variables stay in registers.
func (t *Table) shortCodes(codes []int32, text []byte, spans []Span) int {
	slots, entries, codes := t.slots, t.entries[:cap(t.entries)], codes[:len(spans)]
	if len(slots) == 0 {
		return 0
	}
	for i := range spans {
		start, length := int(spans[i].Start), spans[i].Length
		if length > keyBytes || start+keyBytes > len(text) {
			return i
		}
		k := paddedKey((*[keyBytes]byte)(text[start:start+keyBytes:start+keyBytes]), int(length))
		for at := k.hash(); ; at++ {
			slot := &slots[at&uint64(len(slots)-1)]
			code := int(*slot) - 1
			if uint(code) >= uint(len(entries)) {
				code = len(t.entries)
				used := len(t.bytes)
				t.entries, t.bytes, *slot = t.entries[:code+1], t.bytes[:used+int(length)], int32(code+1)
				e, room := &entries[code], t.bytes[used:used+keyBytes]
				e.low, e.high, e.start, e.length = k.low, k.high, uint32(used), length
				binary.LittleEndian.PutUint64(room, k.low)
				binary.LittleEndian.PutUint64(room[8:], k.high)
			} else if e := &entries[code]; e.low != k.low || e.high != k.high || e.length != length {
				continue
			}
			codes[i] = int32(code)
			break
		}
	}
	return len(spans)
}

// paddedKey is the key of the first n bytes of padded.
func paddedKey(padded *[keyBytes]byte, n int) key {
	return key{binary.LittleEndian.Uint64(padded[:]) & keyMasks[n].low, binary.LittleEndian.Uint64(padded[8:]) & keyMasks[n].high}
}

func keyOf(text []byte) key {
	if len(text) > keyBytes {
		return key{low: xxh3.Hash(text)}
	}
	var padded [keyBytes]byte
	copy(padded[:], text)
	return paddedKey(&padded, keyBytes)
}

// makeRoom keeps a small table sparse, since a collision is a mispredicted branch, and a
// large one half full, since it competes for the cache.
func (t *Table) makeRoom() {
	if len(t.entries) >= t.full {
		t.grow()
	}
}

func (t *Table) grow() {
	const large = 1 << 16
	size := max(leastSlots, min(8*len(t.slots), large), 2*len(t.slots))
	if t.full = size / 2; size < large {
		t.full = size / 4
	}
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
