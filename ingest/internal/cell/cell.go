// Package cell reads the text of one cell as a number, a logical value, a date
// or a timestamp.
//
// A spelling such as 1,234 or 01/02/2024 has more than one Reading. This
// package gives the value under each; choosing between them takes the whole
// column and is left to the caller.
package cell

import (
	"bytes"
	"math/bits"
	"slices"
	"strings"

	"bigfit/internal/text/number"
)

// A Reading is one way to turn spellings into values.
type Reading uint8

// The readings, in order of preference.
const (
	Point      Reading = iota // a number with a decimal point
	Comma                     // a number with a decimal comma
	Logical                   // 0 or 1
	DayFirst                  // seconds since 1970, as are the next two
	MonthFirst                //
	YearFirst                 // differs from the others only for two-digit years
	Readings                  // how many there are
)

// A Set holds readings, one bit each.
type Set uint8

// The readings of each kind of value.
const (
	Numbers  Set = 1<<Point | 1<<Comma
	Logicals Set = 1 << Logical
	Dates    Set = 1<<DayFirst | 1<<MonthFirst | 1<<YearFirst
	All          = Numbers | Logicals | Dates
)

// Set returns the set that holds r alone.
func (r Reading) Set() Set { return 1 << r }

// Has reports whether r is in the set.
func (s Set) Has(r Reading) bool { return s&r.Set() != 0 }

// First returns the most preferred reading of a set that is not empty.
func (s Set) First() Reading { return Reading(bits.TrailingZeros8(uint8(s))) }

// Len returns the number of readings in the set.
func (s Set) Len() int { return bits.OnesCount8(uint8(s)) }

// Rules adjust which spellings are accepted.
type Rules struct {
	// Thousands lists the separators allowed between groups of digits.
	Thousands []string
	// Declared says that the column's kind is known. Spellings that would
	// otherwise mark a code are then accepted: leading zeros, integers too long
	// for a float64, amounts such as $5, and dates written as eight digits.
	Declared bool
}

// UsualThousands are the separators of digit groups in common use.
var UsualThousands = []string{",", ".", " ", "'", "\u00a0", "\u202f", "\u2009", "\u2019"}

// A Value is what one spelling means under each reading that accepts it.
type Value struct {
	Accepted  Set
	As        [Readings]float64
	Grouped   Set  // the readings that took a character for a thousands separator
	Timed     bool // has a time zone, or a time of day other than midnight
	ShortYear bool // a date whose century was guessed
	Unit      rune // of an amount
}

// Read tries the wanted readings on text, which has no spaces around it.
func (rules *Rules) Read(text []byte, wanted Set) (v Value) {
	if len(text) == 0 {
		return v
	}
	rules.readNumber(text, false, wanted, &v)
	if rules.Declared && wanted&Numbers != 0 && v.Accepted == 0 {
		if amount, ok := number.CutAmount(text); ok {
			v.Unit = amount.Unit
			rules.readNumber(amount.Digits, amount.Negative, wanted, &v)
		}
	}
	if wanted.Has(Logical) {
		if x, ok := logical(text, rules.Declared); ok {
			v.accept(Logical, x)
		}
	}
	if wanted&Dates != 0 && v.Accepted == 0 {
		rules.readDate(text, wanted, &v)
	}
	return v
}

func (rules *Rules) readNumber(text []byte, negated bool, wanted Set, v *Value) {
	if isLetter(text[0]) && text[0]|0x20 != 'i' { // the usual word, quickly; Inf is a number
		return
	}
	for r, mark := range marks {
		if !wanted.Has(Reading(r)) {
			continue
		}
		if x, grouped, ok := rules.number(text, mark); ok {
			v.accept(Reading(r), withSign(x, negated))
			if grouped {
				v.Grouped |= Reading(r).Set()
			}
		}
	}
}

func (v *Value) accept(r Reading, x float64) {
	v.Accepted |= r.Set()
	v.As[r] = x
}

// Ambiguous reports whether the readings that accept the spelling disagree.
func (v *Value) Ambiguous() bool {
	for r := range Readings {
		if v.Accepted.Has(r) && v.As[r] != v.As[v.Accepted.First()] {
			return true
		}
	}
	return false
}

func logical(text []byte, declared bool) (float64, bool) {
	switch {
	case isAny(text, "true", "t"), declared && text[0] == '1' && len(text) == 1:
		return 1, true
	case isAny(text, "false", "f"), declared && text[0] == '0' && len(text) == 1:
		return 0, true
	}
	return 0, false
}

var (
	placeholders = []string{".", "na", "nan", "-nan", "nat", "null", "n/a", "#n/a", "#na", "<na>", `\n`, "none", "#null!"}
	totalLabels  = []string{"total", "totals", "grand total", "grand totals", "subtotal", "sub-total", "sum"}
)

// IsPlaceholder reports whether text stands for a missing value in any column
// but a text column.
func IsPlaceholder(text []byte) bool {
	return len(text) == 0 || isAny(text, placeholders...)
}

// IsTotalLabel reports whether text is what a report calls its row of totals.
func IsTotalLabel(text []byte) bool {
	const longest = len("grand totals:")
	if len(text) > longest || len(text) < len("sum") || strings.IndexByte("tsg", text[0]|0x20) < 0 {
		return false
	}
	return isAny(bytes.TrimSuffix(text, []byte(":")), totalLabels...)
}

// IsPlainWord reports, quickly, that text is no value, placeholder, total label or amount
// under any rules. It may say no of text that is none of those.
func IsPlainWord(text []byte) bool {
	switch {
	case len(text) < 2 || !isLetter(text[0]):
		return false
	case isDigit(text[1]):
		return true
	case len(text) < 3 || !isLetter(text[1]):
		return false
	case isDigit(text[2]):
		return true
	}
	return isLetter(text[2]) && !meaningfulStarts[[3]byte{text[0] | 0x20, text[1] | 0x20, text[2] | 0x20}] && !number.IsAmount(text)
}

// meaningfulStarts has the first three letters of each word that this package knows.
var meaningfulStarts = func() map[[3]byte]bool {
	starts := map[[3]byte]bool{}
	for _, word := range slices.Concat(monthNames, weekdayNames, placeholders, totalLabels, []string{"true", "false", "inf"}) {
		if len(word) >= 3 {
			starts[[3]byte([]byte(word))] = true
		}
	}
	return starts
}()

// isAny compares text with each word, ignoring letter case.
func isAny(text []byte, words ...string) bool {
	for _, word := range words {
		if len(text) == len(word) && strings.EqualFold(string(text), word) {
			return true
		}
	}
	return false
}

func isDigit(c byte) bool  { return c-'0' < 10 }
func isLetter(c byte) bool { return c|0x20-'a' < 26 }

// leadingDigits returns how many digits text starts with.
func leadingDigits(text []byte) int {
	n := 0
	for n < len(text) && isDigit(text[n]) {
		n++
	}
	return n
}
