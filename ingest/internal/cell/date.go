package cell

import (
	"bytes"
	"strings"
	"time"
)

// SecondsPerDay converts the values of the date readings to days.
const SecondsPerDay = 86400

// calendarDate is a year, month and day that may not exist.
type calendarDate struct{ year, month, day int }

// readDate accepts a date with an optional weekday before it and an optional
// time of day after it.
func (rules *Rules) readDate(text []byte, wanted Set, v *Value) {
	const shortest, longest = len("1/1/24"), 64
	if len(text) < shortest || len(text) > longest {
		return
	}
	s := scanner{rest: text}
	s.skipWeekday()
	dates, ok := s.date(rules.Declared)
	if !ok {
		return
	}
	clock, ok := s.clock()
	if !ok {
		return
	}
	v.Timed, v.ShortYear = clock != timeOfDay{}, s.shortYear
	for i, date := range dates {
		if r := DayFirst + Reading(i); i > 0 && date == dates[i-1] && wanted.Has(r) && v.Accepted.Has(r-1) {
			v.accept(r, v.As[r-1])
		} else if wanted.Has(r) {
			if midnight, ok := date.midnight(); ok {
				v.accept(r, clock.after(midnight))
			}
		}
	}
}

func (d calendarDate) midnight() (int64, bool) {
	if d.year < 1 || d.month < 1 || d.month > 12 || d.day < 1 || d.day > 31 {
		return 0, false
	}
	t := time.Date(d.year, time.Month(d.month), d.day, 0, 0, 0, 0, time.UTC)
	return t.Unix(), d.day <= 28 || t.Day() == d.day
}

// datePart is a run of digits or, with digits zero, the name of a month.
type datePart struct{ value, digits int }

func (p datePart) isName() bool { return p.digits == 0 }

// small returns the part as a day or month, or 0 if it is too long for one.
func (p datePart) small() int {
	if p.digits > 2 {
		return 0
	}
	return p.value
}

// year returns the part as a year, or 0. Two digits mean 1969 to 2068.
func (p datePart) year() int {
	switch {
	case p.digits == 4:
		return p.value
	case p.digits != 2:
		return 0
	case p.value < 69:
		return 2000 + p.value
	}
	return 1900 + p.value
}

// date returns the date as read day first, month first and year first.
func (s *scanner) date(declared bool) (dates [3]calendarDate, ok bool) {
	same := func(d calendarDate) [3]calendarDate { return [3]calendarDate{d, d, d} }
	a, ok := s.datePart()
	if !ok {
		return dates, false
	}
	if a.digits == len("20240131") {
		return same(calendarDate{a.value / 10000, a.value / 100 % 100, a.value % 100}), declared || s.next() == 'T'
	}
	gap1 := s.dateGap()
	b, okB := s.datePart()
	gap2 := s.dateGap()
	c, okC := s.datePart()
	if !okB || !okC || c.isName() || a.isName() && b.isName() {
		return dates, false
	}
	if !a.isName() && !b.isName() && (gap1 != gap2 || strings.IndexByte("-/.", gap1) < 0) {
		return dates, false
	}
	s.shortYear = a.digits != 4 && c.digits != 4
	dayFirst := calendarDate{c.year(), b.small(), a.small()}
	monthFirst := calendarDate{c.year(), a.small(), b.small()}
	yearFirst := calendarDate{a.year(), b.small(), c.small()}
	switch {
	case a.digits == 4:
		return same(yearFirst), true
	case a.isName():
		return same(monthFirst), true
	case b.isName():
		return same(dayFirst), true
	case gap1 == '.' && c.digits == 2 && a.digits+b.digits < 4 && !declared:
		return dates, false // more likely a version, such as 1.2.10
	}
	return [3]calendarDate{dayFirst, monthFirst, yearFirst}, true
}

// scanner consumes a date or a time from the front of its text.
type scanner struct {
	rest      []byte
	shortYear bool // the date had a year of two digits
}

func (s *scanner) next() byte {
	if len(s.rest) == 0 {
		return 0
	}
	return s.rest[0]
}

// skip consumes one of the given bytes, if it comes next.
func (s *scanner) skip(oneOf string) bool {
	for i := 0; i < len(oneOf) && len(s.rest) > 0; i++ { // too few for IndexByte to pay
		if s.rest[0] == oneOf[i] {
			s.rest = s.rest[1:]
			return true
		}
	}
	return false
}

// skipWord consumes the first of the words that comes next, in any case.
func (s *scanner) skipWord(words ...string) bool {
	for _, word := range words {
		if len(s.rest) >= len(word) && isAny(s.rest[:len(word)], word) {
			s.rest = s.rest[len(word):]
			return true
		}
	}
	return false
}

// integer consumes at most limit digits.
func (s *scanner) integer(limit int) (value, digits int) {
	digits = min(leadingDigits(s.rest), limit)
	for _, c := range s.rest[:digits] {
		value = value*10 + int(c-'0')
	}
	s.rest = s.rest[digits:]
	return value, digits
}

// name consumes one of the names, whole or cut to three letters or more, and
// returns its position counted from 1.
func (s *scanner) name(names []string) int {
	n := 0
	for n < len(s.rest) && isLetter(s.rest[n]) {
		n++
	}
	if n < 3 {
		return 0
	}
	for i, name := range names {
		if n <= len(name) && s.rest[0]|0x20 == name[0] && isAny(s.rest[:n], name[:n]) {
			s.rest = s.rest[n:]
			return i + 1
		}
	}
	return 0
}

var (
	monthNames   = strings.Fields("january february march april may june july august september october november december")
	weekdayNames = strings.Fields("monday tuesday wednesday thursday friday saturday sunday")
)

func (s *scanner) skipWeekday() {
	if isLetter(s.next()) && s.name(weekdayNames) > 0 {
		s.rest = bytes.TrimLeft(s.rest, "., ")
	}
}

func (s *scanner) datePart() (datePart, bool) {
	if isLetter(s.next()) {
		month := s.name(monthNames)
		return datePart{value: month}, month > 0
	}
	value, digits := s.integer(len("20240131"))
	if digits <= 2 && isLetter(s.next()) {
		s.skipWord("st", "nd", "rd", "th")
	}
	return datePart{value, digits}, digits > 0
}

// dateGap consumes what separates two parts and returns its first byte.
func (s *scanner) dateGap() byte {
	gap := s.next()
	if !s.skip("-/., ") {
		return 0
	}
	s.skip(" ")
	return gap
}
