package xlsx

import (
	"bytes"
	"encoding/xml"
	"math"
	"strconv"
	"strings"
	"time"
)

// A display is what a number format makes of a number.
type display uint8

const (
	asNumber display = iota
	asDate           // with or without a time
	asClock          // a time of day alone
)

// readDisplays returns the display of each cell style.
func (w *Workbook) readDisplays() (displays []display, err error) {
	if w.parts[strings.ToLower(w.stylesPart)] == nil {
		return nil, nil
	}
	custom := map[uint16]display{}
	var formats []uint16
	err = w.eachElement(w.stylesPart, maxStyleBytes, func(parent string, e xml.StartElement) {
		id, _ := strconv.ParseUint(attribute(e, "numFmtId"), 10, 16) // none is 0, the general format
		switch {
		case parent == "numFmts":
			custom[uint16(id)] = displayOf(attribute(e, "formatCode"))
		case parent == "cellXfs" && e.Name.Local == "xf":
			formats = append(formats, uint16(id))
		}
	})
	for _, id := range formats {
		d, ok := custom[id]
		if !ok {
			d = builtInDisplay(id)
		}
		displays = append(displays, d)
	}
	return displays, err
}

// builtInDisplay follows the table in ECMA-376, part 1, 18.8.30, with the East Asian and Thai formats.
func builtInDisplay(id uint16) display {
	switch {
	case id >= 18 && id <= 21, id == 32, id == 33, id == 45, id == 47, id == 75, id == 76, id == 78, id == 80:
		return asClock
	case id >= 14 && id <= 22, id >= 27 && id <= 36, id >= 50 && id <= 58, id >= 71 && id <= 77, id == 81:
		return asDate
	}
	return asNumber
}

// displayOf reads a format code. Elapsed time, as in [h]:mm, stays a number of days.
func displayOf(code string) display {
	var letters []byte
	code = strings.NewReplacer("general", "", "am/pm", "h", "a/p", "h").Replace(strings.ToLower(code))
	for len(code) > 0 && code[0] != ';' {
		c := code[0]
		switch code = code[1:]; c {
		case '"':
			_, code, _ = strings.Cut(code, `"`)
		case '[':
			var inside string
			if inside, code, _ = strings.Cut(code, "]"); inside != "" && strings.Trim(inside, "hms") == "" {
				return asNumber
			}
		case '\\', '_', '*':
			code = code[min(1, len(code)):]
		case '#', '?':
			return asNumber
		default:
			letters = append(letters, c)
		}
	}
	switch has := func(oneOf string) bool { return bytes.ContainsAny(letters, oneOf) }; {
	case has("yd"):
		return asDate
	case has("hs"):
		return asClock
	case has("m"):
		return asDate
	}
	return asNumber
}

// appendMoment spells a serial date, to the millisecond that Excel keeps. It
// reports false for a number that is no date.
func appendMoment(dst []byte, serial float64, d display, from1904 bool) ([]byte, bool) {
	const (
		millisPerDay = 86_400_000
		serialOf1970 = 25569
		lastSerial   = 2958466 // the end of 9999
		daysTo1904   = 1462
		leapDay1900  = 60 // which Excel counts, though there was none
	)
	if d == asClock && serial >= 0 && serial < 1 {
		return time.UnixMilli(int64(math.Round(serial*millisPerDay))).UTC().AppendFormat(dst, "15:04:05.999"), true
	}
	switch {
	case from1904:
		serial += daysTo1904
	case serial >= 0 && serial < leapDay1900:
		serial++
	}
	if !(math.Abs(serial) < lastSerial) {
		return dst, false
	}
	millis, layout := int64(math.Round(serial*millisPerDay))-serialOf1970*millisPerDay, "2006-01-02T15:04:05.999"
	if millis%millisPerDay == 0 {
		layout = time.DateOnly
	}
	return time.UnixMilli(millis).UTC().AppendFormat(dst, layout), true
}
