package column

import (
	"encoding/binary"
	"math"
	"math/bits"

	"bigfit/ingest/internal/cell"
	"bigfit/internal/store/codec"
)

// maxDecimals is the largest power of ten that a float64 holds exactly.
const maxDecimals = 22

var powersOfTen = func() (powers [maxDecimals + 1]float64) {
	for i := range powers {
		powers[i] = math.Pow10(i)
	}
	return powers
}()

// A Decimal is a number in plain notation: digits / 10^decimals.
type Decimal struct {
	digits   uint64 // under 10^18
	decimals int
	negative bool
}

// ParseDecimal accepts the spellings of a short number (see Field) with up to 18
// significant digits, but no integer that a float64 would round.
func ParseDecimal(text []byte, mark byte) (d Decimal, ok bool) {
	if d.negative = len(text) > 0 && text[0] == '-'; d.negative {
		text = text[1:]
	}
	digits, whole := addDigits(0, text)
	if whole == 0 || whole > 1 && text[0] == '0' {
		return d, false
	}
	if d.digits = digits; whole == len(text) {
		return d, digits <= cell.MaxExact
	}
	fraction := text[whole+1:]
	d.digits, d.decimals = addDigits(digits, fraction)
	return d, text[whole] == mark && d.decimals == len(fraction) && d.decimals > 0 && d.decimals <= maxDecimals
}

// addDigits extends value by the leading digits of text while it stays under
// 10^18, and returns how many those were.
func addDigits(value uint64, text []byte) (uint64, int) {
	const ones = 0x0101010101010101
	n := 0
	for ; len(text)-n >= 8 && value < 1e10; n += 8 {
		word := binary.LittleEndian.Uint64(text[n:]) ^ ones*'0'
		if (word+ones*0x76|word)&(ones*0x80) != 0 {
			break
		}
		value = value*1e8 + eightDigits(word)
	}
	for ; n < len(text) && text[n]-'0' < 10 && value < 1e17; n++ {
		value = value*10 + uint64(text[n]-'0')
	}
	return value, n
}

func (d Decimal) mantissa() int64 {
	switch {
	case !d.negative:
		return int64(d.digits)
	case d.digits == 0:
		return codec.NegativeZero
	}
	return -int64(d.digits)
}

// Float returns the nearest float64, with ties to even.
func (d Decimal) Float() float64 {
	x := float64(int64(d.digits)) / powersOfTen[d.decimals] // one rounding, while the digits are exact
	if d.digits > cell.MaxExact {
		x = longQuotient(d.digits, d.decimals)
	}
	if d.negative {
		return -x
	}
	return x
}

var powersOfFive = func() (powers [maxDecimals + 1]uint64) {
	powers[0] = 1
	for i := 1; i < len(powers); i++ {
		powers[i] = 5 * powers[i-1]
	}
	return powers
}()

// longQuotient divides by 5^decimals in 128 bits and by 2^decimals in the
// exponent. The quotient has at least 62 bits and its lowest bit records any
// remainder, so converting it is the only rounding.
func longQuotient(digits uint64, decimals int) float64 {
	divisor := powersOfFive[decimals]
	up, divisorUp := bits.LeadingZeros64(digits), bits.LeadingZeros64(divisor)
	digits <<= up
	quotient, remainder := bits.Div64(digits>>2, digits<<62, divisor<<divisorUp)
	if remainder != 0 {
		quotient |= 1
	}
	exponent := divisorUp - up - 62 - decimals
	return float64(int64(quotient)) * math.Float64frombits(uint64(1023+exponent)<<52)
}
