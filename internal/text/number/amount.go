package number

import (
	"bytes"
	"unicode"
	"unicode/utf8"
)

// An Amount is a number as accounts write it: $1,200.00, -5 €, (US$7), 7.5%.
type Amount struct {
	Digits   []byte // with their decimal mark and separators, not yet checked
	Unit     rune   // a currency sign or %; 0 if there were only brackets
	Negative bool
}

// CutAmount takes the unit and the sign off text. It reports false for a plain number.
func CutAmount(text []byte) (a Amount, ok bool) {
	text, bracketed := a.cutSign(text)
	if rest, unit := cutCurrency(text); unit != 0 {
		text, a.Unit = rest, unit
		if !a.Negative {
			text, _ = a.cutSign(text)
		}
	} else if r, size := utf8.DecodeLastRune(text); r == '%' || unicode.Is(unicode.Sc, r) {
		text, a.Unit = text[:len(text)-size], r
	}
	a.Digits = bytes.TrimSpace(text)
	inNumber := func(r rune) bool {
		return unicode.IsDigit(r) || unicode.IsSpace(r) || bytes.ContainsRune([]byte(".,'’_"), r)
	}
	return a, (a.Unit != 0 || bracketed) && bytes.ContainsAny(a.Digits, "0123456789") && len(bytes.TrimFunc(a.Digits, inNumber)) == 0
}

// IsAmount reports whether text is a number with a currency or percent sign.
func IsAmount(text []byte) bool {
	if len(text) < 2 || text[0] >= 'a' && text[0] <= 'z' { // the usual word, quickly
		return false
	}
	a, ok := CutAmount(text)
	return ok && a.Unit != 0
}

func (a *Amount) cutSign(text []byte) (rest []byte, bracketed bool) {
	text = bytes.TrimSpace(text)
	switch r, size := utf8.DecodeRune(text); {
	case r == '(' && text[len(text)-1] == ')':
		a.Negative, bracketed, text = true, true, text[1:len(text)-1]
	case r == '-' || r == '−' || r == '+':
		a.Negative, text = r != '+', text[size:]
	}
	return bytes.TrimSpace(text), bracketed
}

// cutCurrency allows a country before the sign, as in R$ and US$.
func cutCurrency(text []byte) (rest []byte, unit rune) {
	for n := 0; n < 3 && len(text) > 0 && text[0] >= 'A' && text[0] <= 'Z'; n++ {
		text = text[1:]
	}
	if r, size := utf8.DecodeRune(text); unicode.Is(unicode.Sc, r) {
		return text[size:], r
	}
	return nil, 0
}
