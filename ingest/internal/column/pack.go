package column

import (
	"encoding/binary"
	"math/bits"
	"strconv"
)

// A Field is one cell of delimited text in 32 bits, so that a block's worth can
// be turned from rows into columns cheaply. It has one of two forms.
//
// A short number has at most eight characters after its sign, digits on both
// sides of any decimal mark, and no leading zero. Its spelling follows from:
//
//	0 | negative (1 bit) | decimals (3 bits) | digits as an integer (27 bits)
//
// Anything else points into the text:
//
//	1 | length, or longField if that or more (6 bits) | position (25 bits)
type Field uint32

const (
	pointerBit    Field = 1 << 31
	negativeBit   Field = 1 << 30
	decimalsShift       = 27
	decimalsMask  Field = 7 << decimalsShift
	digitsMask    Field = 1<<decimalsShift - 1
	lengthShift         = 25
	longField           = 63
	emptyField          = pointerBit

	// MaxText is the most text that Fields can point into.
	MaxText = 1 << lengthShift
	// Margin is how many bytes must precede the first field in the text.
	Margin = 8
)

func (f Field) isShort() bool { return f&pointerBit == 0 }
func (f Field) decimals() int { return int(f & decimalsMask >> decimalsShift) }
func (f Field) position() int { return int(f & (MaxText - 1)) }
func (f Field) length() int   { return int(f >> lengthShift & longField) }

// hasLength reports whether f is a pointer that says where its field ends.
func (f Field) hasLength() bool { return f^pointerBit < longField<<lengthShift }

// appendSpelling appends a short number as it was written.
func (f Field) appendSpelling(dst []byte, mark byte) []byte {
	return appendDecimal(dst, f&negativeBit != 0, uint64(f&digitsMask), f.decimals(), mark)
}

func appendDecimal(dst []byte, negative bool, digits uint64, decimals int, mark byte) []byte {
	if negative {
		dst = append(dst, '-')
	}
	if decimals == 0 {
		return strconv.AppendUint(dst, digits, 10)
	}
	var room [20]byte
	text := strconv.AppendUint(room[:0], digits, 10)
	whole := max(len(text)-decimals, 0)
	if dst = append(dst, text[:whole]...); whole == 0 {
		dst = append(dst, '0')
	}
	dst = append(dst, mark)
	for range decimals - len(text) {
		dst = append(dst, '0')
	}
	return append(dst, text[whole:]...)
}

// packGo is Pack without vector instructions.
func packGo(dst []Field, text []byte, bounds []uint32, mark byte) {
	for i := range dst {
		dst[i] = packOne(text, int(bounds[i])+1, int(bounds[i+1]), mark)
	}
}

// packOne works on the field's last eight bytes as one word.
func packOne(text []byte, start, end int, mark byte) Field {
	const ones = 0x0101010101010101
	pointer := pointerBit | Field(min(uint32(end-start), longField))<<lengthShift | Field(start)
	var sign Field
	if text[start] == '-' {
		sign = 1
	}
	start += int(sign)
	whole := end - start
	if uint(whole-1) >= 8 {
		return pointer
	}
	word := (binary.LittleEndian.Uint64(text[end-8:]) ^ ones*'0') & (^uint64(0) << (uint(64-8*whole) & 63))
	decimals := 0
	if others := (word + ones*0x76 | word) & (ones * 0x80); others != 0 {
		decimals = 7 - bits.TrailingZeros64(others)/8
		if whole -= decimals + 1; others&(others-1) != 0 || text[end-1-decimals] != mark || decimals == 0 || whole == 0 {
			return pointer
		}
		upToMark := others<<1 - 1
		word = word&^upToMark | word<<8&upToMark
	}
	if whole > 1 && text[start] == '0' {
		return pointer
	}
	return sign*negativeBit | Field(decimals)<<decimalsShift | Field(eightDigits(word))
}

// eightDigits combines bytes of 0 to 9, the lowest byte being the first digit.
func eightDigits(word uint64) uint64 {
	word = (word * (10<<8 + 1) >> 8) & 0x00ff00ff00ff00ff
	word = (word * (100<<16 + 1) >> 16) & 0x0000ffff0000ffff
	return word * (10000<<32 + 1) >> 32
}

// Pack sets dst[i] to the field between bounds[i] and bounds[i+1], with mark as
// the decimal mark. The text must have Margin bytes before the first field and
// eight after the last.
func Pack(dst []Field, text []byte, bounds []uint32, mark byte) {
	if len(dst) == 0 {
		return
	}
	_, _ = text[bounds[0]+1-Margin], text[bounds[len(dst)]+8] // bounds rise, so all loads are inside
	done := packVector(dst, text, bounds, mark)
	packGo(dst[done:], text, bounds[done:], mark)
}

// Transpose sets dst[c*stride+r] to tile[rows[r]+c], for each row r and each
// column c below width.
func Transpose(dst []Field, stride int, tile []Field, rows []int32, width int) {
	doneRows, doneColumns := transposeVector(dst, stride, tile, rows, width)
	for c := range width {
		from := 0
		if c < doneColumns {
			from = doneRows
		}
		out, in := dst[c*stride:][from:len(rows)], tile[c:]
		for r, first := range rows[from:] {
			out[r] = in[first]
		}
	}
}
