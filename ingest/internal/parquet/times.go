package parquet

import (
	"fmt"
	"strconv"
	"time"

	"bigfit/ingest/internal/cell"
)

// localLayout has no zone, so a column of midnights comes out as dates.
const localLayout = "2006-01-02T15:04:05.999999999"

var dateType = valueType{spell: func(dst, v []byte) []byte {
	return time.Unix(signed(v)*cell.SecondsPerDay, 0).UTC().AppendFormat(dst, time.DateOnly)
}}

func instant(v []byte, unit time.Duration) time.Time {
	n, perSecond := signed(v), int64(time.Second/unit)
	return time.Unix(n/perSecond, n%perSecond*int64(unit)).UTC()
}

func timestampType(unit time.Duration, inUTC bool) valueType {
	layout := localLayout
	if inUTC {
		layout = time.RFC3339Nano
	}
	return valueType{spell: func(dst, v []byte) []byte { return instant(v, unit).AppendFormat(dst, layout) }}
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
	return time.Unix(days*cell.SecondsPerDay, signed(v[:8])).UTC().AppendFormat(dst, localLayout)
}

// spellInterval gives months, days and milliseconds as an ISO 8601 duration.
func spellInterval(dst, v []byte) []byte {
	return fmt.Appendf(dst, "P%dM%dDT%sS", le.Uint32(v), le.Uint32(v[4:]), strconv.FormatFloat(float64(le.Uint32(v[8:]))/1000, 'f', -1, 64))
}
