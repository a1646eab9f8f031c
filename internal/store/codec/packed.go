package codec

import (
	"math"
	"math/bits"
	"slices"
)

// Limits on the decimals that Encoder.Decimals takes. Within them both the
// mantissa and the power of ten are exact as float64, so their quotient is the
// correctly rounded value that strconv.ParseFloat gives.
const (
	MaxScale    = 18
	MaxMantissa = 1 << 53
)

// Mantissas that stand for something other than themselves.
const (
	MissingMantissa = math.MinInt64
	NegativeZero    = math.MinInt64 + 1
)

const maxWidth = 52 // bits of a packed code: what fits a float64's fraction

var powersOfTen = [MaxScale + 1]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9,
	1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18}

// packing says how codes of a fixed width stand for decimals: each is
// (base + code) / 10^scale, unless missing is set and the code is all ones.
type packing struct {
	base    int64
	width   int
	scale   int
	missing bool
}

func widthFor(largest uint64) int { return bits.Len64(largest) }

func packedBytes(n, width int) int { return (n*width + 7) / 8 }

// missingCode is the code for a missing value, or one that cannot occur.
func (p packing) missingCode() uint64 {
	if p.missing {
		return lowBits(p.width)
	}
	return math.MaxUint64
}

// unpack decodes the values from position lo onwards into dst.
func (p packing) unpack(dst []float64, data []byte, lo int) {
	// Every eighth code starts on a byte, which the vector kernels need.
	head := min(-lo&7, len(dst))
	p.unpackGo(dst[:head], data, lo)
	head += p.unpackVector(dst[head:], data[packedBytes(lo+head, p.width):])
	p.unpackGo(dst[head:], data, lo+head)
}

func (p packing) unpackGo(dst []float64, data []byte, lo int) {
	mask, missing, divisor := lowBits(p.width), p.missingCode(), powersOfTen[p.scale]
	bit := lo * p.width
	for i := range dst {
		code := load(data, bit>>3) >> (bit & 7) & mask
		dst[i] = float64(p.base+int64(code)) / divisor
		if code == missing {
			dst[i] = math.NaN()
		}
		bit += p.width
	}
}

// appendCodes appends the mantissas as codes, lowest bit first.
func (p packing) appendCodes(dst []byte, mantissas []int64) []byte {
	start, size := len(dst), packedBytes(len(mantissas), p.width)
	dst = slices.Grow(dst, size+8) // the last store is a whole word
	out := dst[start : start+size+8]
	done := p.packVector(out, mantissas)
	p.packGo(out[done/8*p.width:], mantissas[done:])
	return dst[:start+size]
}

func (p packing) packGo(out []byte, mantissas []int64) {
	var pending uint64
	var filled, at uint
	width, top := uint(p.width), lowBits(p.width)
	for _, m := range mantissas {
		// A missing mantissa is so far from the base that it becomes the top code.
		pending |= min(uint64(m-p.base), top) << (filled & 7)
		le.PutUint64(out[at:at+8], pending)
		filled += width
		at += filled >> 3
		pending >>= filled & 56
		filled &= 7
	}
}
