package split

import (
	"encoding/binary"
	"math/bits"
)

// Padding is how many readable bytes must follow the text given to a Splitter,
// so that it can be scanned a vector at a time.
const Padding = 64

// indexGo writes to out the positions of the delimiters from text[from] up to
// the first quote, CR or LF. It returns how many it wrote and where it stopped.
// It may give up early when out has under Padding free entries; it then stops
// at a byte that it has not looked at. The text must hold an LF at or after
// from, with Padding-1 bytes behind it.
func indexGo(text []byte, from int, delimiter byte, out []uint32) (n, stop int) {
	const ones = 0x0101010101010101
	for stop = from; n+Padding <= len(out); stop += 8 {
		word := binary.LittleEndian.Uint64(text[stop:])
		stops := zeroBytes(word^ones*'"') | zeroBytes(word^ones*'\n') | zeroBytes(word^ones*'\r')
		for found := zeroBytes(word^ones*uint64(delimiter)) & (stops - 1) &^ stops; found != 0; found &= found - 1 {
			out[n] = uint32(stop + bits.TrailingZeros64(found)/8)
			n++
		}
		if stops != 0 {
			return n, stop + bits.TrailingZeros64(stops)/8
		}
	}
	return n, stop
}

// zeroBytes sets the top bit of exactly those bytes of word that are zero.
func zeroBytes(word uint64) uint64 {
	const low7 = 0x7f7f7f7f7f7f7f7f
	return ^(word&low7 + low7 | word | low7)
}
