package column

import (
	"bytes"
	"encoding/binary"
	"math/bits"
	"unicode/utf8"

	"github.com/zeebo/xxh3"
	"golang.org/x/text/encoding/charmap"
)

// A dictionary holds a chunk as its distinct values, in order of first
// appearance, and one code a row. Unlike a map it makes no garbage.
type dictionary struct {
	codes  []int32 // -1 is missing
	ends   []int   // of each value in bytes
	bytes  []byte
	slots  []int32 // open addressing; code+1, or 0 if free
	list   [][]byte
	traits Traits
}

func (d *dictionary) reset() {
	const initialSlots = 64
	d.codes, d.ends, d.bytes, d.traits = d.codes[:0], d.ends[:0], d.bytes[:0], 0
	d.slots = resized(d.slots, initialSlots)
	clear(d.slots)
}

func (d *dictionary) value(code int32) []byte {
	if code == 0 {
		return d.bytes[:d.ends[0]]
	}
	return d.bytes[d.ends[code-1]:d.ends[code]]
}

// slot returns the slot that holds text, or the free one where it belongs.
func (d *dictionary) slot(text []byte) *int32 {
	mask := uint64(len(d.slots) - 1)
	for at := hash(text); ; at++ {
		if slot := &d.slots[at&mask]; *slot == 0 || bytes.Equal(d.value(*slot-1), text) {
			return slot
		}
	}
}

// hash takes the short texts that most levels are in one multiplication, as wyhash does.
func hash(text []byte) uint64 {
	var word uint64
	switch n := len(text); {
	case n == 0 || n > 8:
		return xxh3.Hash(text)
	case n < 4:
		word = uint64(text[0]) | uint64(text[n/2])<<8 | uint64(text[n-1])<<16
	default:
		word = uint64(binary.LittleEndian.Uint32(text)) | uint64(binary.LittleEndian.Uint32(text[n-4:]))<<32
	}
	const goldenRatio = 0x9e3779b97f4a7c15
	high, low := bits.Mul64(word, goldenRatio)
	return high ^ low>>32
}

// code returns the code of text, adding it if it is new.
func (d *dictionary) code(text []byte) int32 {
	slot := d.slot(text)
	if *slot != 0 {
		return *slot - 1
	}
	if !isASCII(text) {
		if !utf8.Valid(text) {
			before := d.traits
			code := d.code(FromWindows1252(text))
			d.traits = before | Windows1252
			return code
		}
		d.traits |= MultiByte
	}
	d.bytes = append(d.bytes, text...)
	d.ends = append(d.ends, len(d.bytes))
	if *slot = int32(len(d.ends)); 2*len(d.ends) > len(d.slots) {
		d.grow()
	}
	return int32(len(d.ends) - 1)
}

func (d *dictionary) grow() {
	d.slots = resized(d.slots, 8*len(d.slots))
	clear(d.slots)
	for code := range int32(len(d.ends)) {
		*d.slot(d.value(code)) = code + 1
	}
}

// values lists the distinct values. The list is valid until the next reset.
func (d *dictionary) values() [][]byte {
	d.list = resized(d.list, len(d.ends))
	for code := range d.list {
		d.list[code] = d.value(int32(code))
	}
	return d.list
}

func isASCII(text []byte) bool {
	var all byte
	for _, c := range text {
		all |= c
	}
	return all < utf8.RuneSelf
}

// FromWindows1252 recodes text to UTF-8. The five bytes that the code page
// leaves out become the control characters of the same number, as on Windows.
// An accented letter that is UTF-8 already stays: read as Windows-1252 it would
// be a pair such as Ã©, which no language has.
func FromWindows1252(text []byte) []byte {
	out := make([]byte, 0, 2*len(text))
	for len(text) > 0 {
		r, size := utf8.DecodeRune(text)
		if r < 'À' || r > 'ÿ' {
			if r, size = charmap.Windows1252.DecodeByte(text[0]), 1; r == utf8.RuneError {
				r = rune(text[0])
			}
		}
		out, text = utf8.AppendRune(out, r), text[size:]
	}
	return out
}
