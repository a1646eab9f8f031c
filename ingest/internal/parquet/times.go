package parquet

import (
	"fmt"
	"strconv"
	"time"

	"bigfit/ingest/internal/cell"
)

var dateType = valueType{spell: func(dst, v []byte) []byte {
	return time.Unix(signed(v)*cell.SecondsPerDay, 0).UTC().AppendFormat(dst, time.DateOnly)
}}

func instant(v []byte, unit time.Duration) time.Time {
	n, perSecond := signed(v), int64(time.Second/unit)
	return time.Unix(n/perSecond, n%perSecond*int64(unit)).UTC()
}

func timestampType(unit time.Duration, inUTC bool) valueType {
	return valueType{
		instants: true, inUTC: inUTC,
		number: func(v []byte) (float64, bool) {
			micros, exact := signed(v), true
			switch unit {
			case time.Millisecond:
				micros, exact = micros*1000, -cell.MaxTicks < micros && micros < cell.MaxTicks
			case time.Nanosecond:
				micros, exact = micros/1000, micros%1000 == 0
			}
			return float64(micros) / 1e6, exact && -cell.MaxTicks < micros && micros < cell.MaxTicks
		},
		spell: func(dst, v []byte) []byte { return cell.AppendInstant(dst, instant(v, unit), inUTC) },
	}
}

// timeType lets the hours run on, so that 24:00 is not 00:00.
func timeType(unit time.Duration) valueType {
	return valueType{text: true, spell: func(dst, v []byte) []byte {
		t := instant(v, unit)
		if t.Unix() < 0 {
			dst, t = append(dst, '-'), time.Unix(-t.Unix(), -int64(t.Nanosecond())).UTC()
		}
		return t.AppendFormat(fmt.Appendf(dst, "%02d", t.Unix()/3600), ":04:05.999999999")
	}}
}

// spellInt96 spells the older timestamp, which says nothing of a zone: nanoseconds into a Julian day.
func spellInt96(dst, v []byte) []byte {
	const julianDayOf1970 = 2440588
	days := signed(v[8:]) - julianDayOf1970
	return cell.AppendInstant(dst, time.Unix(days*cell.SecondsPerDay, signed(v[:8])), false)
}

// spellInterval gives months, days and milliseconds as an ISO 8601 duration.
func spellInterval(dst, v []byte) []byte {
	return fmt.Appendf(dst, "P%dM%dDT%sS", le.Uint32(v), le.Uint32(v[4:]), strconv.FormatFloat(float64(le.Uint32(v[8:]))/1000, 'f', -1, 64))
}
