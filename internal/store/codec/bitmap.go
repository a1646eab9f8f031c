package codec

import (
	"encoding/binary"
	"math/bits"

	"bigfit/internal/store/wire"
)

var le = binary.LittleEndian

func oneIf(b bool) int {
	if b {
		return 1
	}
	return 0
}

// load reads the 64 bits from byte at onwards, with zeros past the end.
func load(data []byte, at int) uint64 {
	if at+8 <= len(data) {
		return le.Uint64(data[at:])
	}
	var word uint64
	for i := len(data) - 1; i >= at; i-- {
		word = word<<8 | uint64(data[i])
	}
	return word
}

func wordAt(bitmap []byte, w int) uint64 { return load(bitmap, 8*w) }

func lowBits(n int) uint64 { return 1<<uint(n) - 1 }

func countBits(bitmap []byte) int {
	count := 0
	for w := range (len(bitmap) + 7) / 8 {
		count += bits.OnesCount64(wordAt(bitmap, w))
	}
	return count
}

func spareBitsClear(bitmap []byte, n int) bool { return n%8 == 0 || bitmap[n/8]>>(n%8) == 0 }

// bitmap marks positions, and counts the marks before any of them in constant time.
type bitmap struct {
	words  []uint64
	before []int32 // marks before each word
}

// bitmap reads a blob of n bits into memory of the decoder's own, so that it
// cannot come to disagree with its counts.
func (d *Decoder) bitmap(in *wire.Input, n int) bitmap {
	data := d.blob(in, bitmapBytes(n), 0)
	if in.Require(!in.Bad && spareBitsClear(data, n)); in.Bad {
		return bitmap{}
	}
	b := bitmap{d.words.take(n/64 + 1), d.ints.take(n/64 + 1)}
	count := 0
	for w := range b.words {
		b.words[w], b.before[w] = wordAt(data, w), int32(count)
		count += bits.OnesCount64(b.words[w])
	}
	return b
}

// rank counts the marks before position i.
func (b bitmap) rank(i int) int {
	return int(b.before[i/64]) + bits.OnesCount64(b.words[i/64]&lowBits(i%64))
}

// appendMarks appends the marked positions from lo to hi, less lo.
func (b bitmap) appendMarks(dst []int32, lo, hi int) []int32 {
	for w := lo / 64; 64*w < hi; w++ {
		word := b.words[w] &^ lowBits(max(lo-64*w, 0)) & lowBits(hi-64*w)
		dst = appendSetBits(dst, word, 64*w-lo)
	}
	return dst
}

func appendSetBits(dst []int32, word uint64, first int) []int32 {
	for ; word != 0; word &= word - 1 {
		dst = append(dst, int32(first+bits.TrailingZeros64(word)))
	}
	return dst
}
