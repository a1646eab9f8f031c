package cell

import (
	"math"
	"math/big"
	"time"
)

// MaxTicks is how many units of a time's last decimal can be had again, by rounding, from
// its float64 in seconds.
const MaxTicks = 1 << 51

// AppendInstant spells a time. One that is not in UTC gets no zone, so that a column of
// midnights comes out as dates.
func AppendInstant(dst []byte, t time.Time, inUTC bool) []byte {
	if inUTC {
		return t.UTC().AppendFormat(dst, time.RFC3339Nano)
	}
	return t.UTC().AppendFormat(dst, "2006-01-02T15:04:05.999999999")
}

// AppendSeconds is AppendInstant for whole microseconds, given in seconds. It appends nothing for NaN.
func AppendSeconds(dst []byte, seconds float64, inUTC bool) []byte {
	if math.IsNaN(seconds) {
		return dst
	}
	return AppendInstant(dst, time.UnixMicro(int64(math.Round(seconds*1e6))), inUTC)
}

// timeOfDay is what follows a date. The zero value is midnight with no zone.
type timeOfDay struct {
	seconds int // after midnight UTC; may lie outside the day
	nanos   int
	zoned   bool
}

// after returns the float64 nearest to the instant, in seconds since 1970.
func (t timeOfDay) after(midnight int64) float64 {
	whole := midnight + int64(t.seconds)
	if t.nanos == 0 {
		return float64(whole)
	}
	if micros := whole*1e6 + int64(t.nanos/1e3); t.nanos%1e3 == 0 && -MaxExact <= micros && micros <= MaxExact {
		return float64(micros) / 1e6
	}
	exact := big.NewRat(int64(t.nanos), 1e9)
	x, _ := exact.Add(exact, big.NewRat(whole, 1)).Float64()
	return x
}

// clock consumes the rest of the text: nothing, or a time with an optional zone.
func (s *scanner) clock() (t timeOfDay, ok bool) {
	if len(s.rest) == 0 {
		return t, true
	}
	s.skip(",")
	compact := s.next() == 'T' && leadingDigits(s.rest[1:]) >= len("1504")
	if !s.skipWord(" at ") && !s.skip("Tt _:") {
		return t, false
	}
	s.skip(" ")
	hour, hourDigits := s.integer(2)
	if hourDigits == 0 || !compact && !s.skip(":") {
		return t, false
	}
	minute, minuteDigits := s.integer(2)
	second, secondDigits := 0, 2
	if s.skip(":") || compact && isDigit(s.next()) {
		second, secondDigits = s.integer(2)
		t.nanos = s.fraction()
	}
	hour, okHour := s.halfOfDay(hour)
	offset, zoned, okZone := s.zone()
	t.seconds = hour*3600 + minute*60 + second
	valid := minuteDigits == 2 && secondDigits == 2 && minute < 60 && second <= 60 && t.seconds <= SecondsPerDay
	t.seconds, t.zoned = t.seconds-offset, zoned
	return t, valid && okHour && okZone && len(s.rest) == 0
}

// fraction consumes the decimals of a second and returns nanoseconds.
func (s *scanner) fraction() int {
	if len(s.rest) < 2 || !isDigit(s.rest[1]) || !s.skip(".,") {
		return 0
	}
	nanos, digits := s.integer(9)
	for range 9 - digits {
		nanos *= 10
	}
	s.rest = s.rest[leadingDigits(s.rest):]
	return nanos
}

// halfOfDay applies an AM or PM to the hour.
func (s *scanner) halfOfDay(hour int) (int, bool) {
	s.skipWord(" ", "\u202f")
	switch {
	case s.skipWord("am", "a.m."):
		return hour % 12, hour <= 12
	case s.skipWord("pm", "p.m."):
		return hour%12 + 12, hour <= 12
	}
	return hour, true
}

// zone consumes a zone and returns its offset east of UTC in seconds. Names
// such as CST are not accepted, since each stands for several offsets.
func (s *scanner) zone() (offset int, zoned, ok bool) {
	s.skip(" ")
	zoned = s.skipWord("z", "utc", "gmt")
	west := s.next() == '-'
	if !s.skip("+-") {
		return 0, zoned, true
	}
	hours, digits := s.integer(2)
	s.skip(":")
	minutes, minuteDigits := s.integer(2)
	if offset = hours*3600 + minutes*60; west {
		offset = -offset
	}
	s.skipWord(" utc")
	return offset, true, digits > 0 && minuteDigits != 1 && hours < 24 && minutes < 60
}
