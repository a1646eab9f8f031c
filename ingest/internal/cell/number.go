package cell

import (
	"bytes"
	"math"
	"strconv"
)

// MaxExact is the largest magnitude up to which a float64 holds every integer.
const MaxExact = 1 << 53

const typographicMinus = "\u2212"

var marks = [...]byte{Point: '.', Comma: ','}

// Mark returns the decimal mark of Point or Comma.
func (r Reading) Mark() byte { return marks[r] }

// number reads text with the given decimal mark. It rewrites the spelling in
// Go's syntax and leaves the rounding to strconv.
func (rules *Rules) number(text []byte, mark byte) (x float64, grouped, ok bool) {
	text, negative := cutSign(text)
	if len(text) == 0 || !isDigit(text[0]) && text[0] != mark {
		if !isAny(text, "inf", "infinity") {
			return 0, false, false
		}
		return withSign(math.Inf(1), negative), false, true
	}
	var room [48]byte
	plain, rest, grouped := rules.wholePart(room[:0], text, mark)
	if !rules.Declared && isCode(plain, len(rest) == 0) {
		return 0, false, false
	}
	if len(rest) > 0 && rest[0] == mark {
		end := 1 + leadingDigits(rest[1:])
		plain, rest = append(append(plain, '.'), rest[1:end]...), rest[end:]
	}
	if len(rest) > 0 && !isExponent(rest) {
		return 0, false, false
	}
	x, err := strconv.ParseFloat(string(append(plain, rest...)), 64)
	return withSign(x, negative), grouped, err == nil
}

func cutSign(text []byte) (rest []byte, negative bool) {
	if text[0] == '-' || text[0] == '+' {
		return text[1:], text[0] == '-'
	}
	return bytes.CutPrefix(text, []byte(typographicMinus))
}

func withSign(x float64, negative bool) float64 {
	if negative {
		return -x
	}
	return x
}

// wholePart appends the digits before the decimal mark to dst, without their
// thousands separators.
func (rules *Rules) wholePart(dst, text []byte, mark byte) (digits, rest []byte, grouped bool) {
	n := leadingDigits(text)
	dst, text = append(dst, text[:n]...), text[n:]
	if n == 0 || n > 3 || dst[0] == '0' || len(text) < 4 || text[0] == mark {
		return dst, text, false
	}
	for _, separator := range rules.Thousands {
		if all, after, ok := appendGroups(dst, text, separator); ok {
			return all, after, true
		}
	}
	return dst, text, false
}

// appendGroups reads groups of three digits, or the Indian form 12,34,567.
func appendGroups(dst, text []byte, separator string) (digits, rest []byte, ok bool) {
	lead, pairs, triples := len(dst), 0, 0
	for len(text) > len(separator) && string(text[:len(separator)]) == separator {
		text = text[len(separator):]
		n := leadingDigits(text)
		switch {
		case n == 3:
			triples++
		case n == 2 && triples == 0 && lead <= 2 && separator == ",":
			pairs++
		default:
			return nil, nil, false
		}
		dst, text = append(dst, text[:n]...), text[n:]
	}
	return dst, text, triples == 1 || triples > 1 && pairs == 0
}

// isCode reports whether a number would lose something that its digits say:
// leading zeros, or the end of a long integer.
func isCode(digits []byte, integer bool) bool {
	const maxExact = "9007199254740992"
	if len(digits) > 1 && digits[0] == '0' {
		return true
	}
	return integer && (len(digits) > len(maxExact) || len(digits) == len(maxExact) && string(digits) > maxExact)
}

func isExponent(text []byte) bool {
	if len(text) < 2 || text[0]|0x20 != 'e' {
		return false
	}
	if text = text[1:]; text[0] == '+' || text[0] == '-' {
		text = text[1:]
	}
	return len(text) > 0 && leadingDigits(text) == len(text)
}

// Plain reads a number that has no thousands separators, under Point or Comma.
func (rules *Rules) Plain(text []byte, r Reading) (float64, bool) {
	if len(text) == 0 {
		return 0, false
	}
	x, grouped, ok := rules.number(text, marks[r])
	return x, ok && !grouped
}

// Number reads a number with a decimal point and no thousands separators, in
// any spelling that a column declared numeric accepts.
func Number(text []byte) (float64, bool) {
	rules := Rules{Declared: true}
	return rules.Plain(text, Point)
}
