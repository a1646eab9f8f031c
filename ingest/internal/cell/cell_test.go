package cell

import (
	"bigfit/internal/text/number"
	"bytes"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"
)

var usual = Rules{Thousands: UsualThousands}

const no = -12345 // the reading does not accept the spelling

func valueUnder(v Value, r Reading) float64 {
	if !v.Accepted.Has(r) {
		return no
	}
	return v.As[r]
}

func TestNumbers(t *testing.T) {
	for text, want := range map[string][2]float64{
		"12": {12, 12}, "+5": {5, 5}, "\u22122.5": {-2.5, no}, ".5": {.5, no}, "5.": {5, no}, "1E3": {1000, 1000},
		"1,5e-1": {no, .15}, "-Inf": {math.Inf(-1), math.Inf(-1)},
		"1,234": {1234, 1.234}, "1.234": {1.234, 1234}, "0,123": {no, .123}, "1234,567": {no, 1234.567},
		"1,234.5": {1234.5, no}, "1.234.567,5": {no, 1234567.5}, "1\u00a0234,5": {no, 1234.5}, "1'234": {1234, 1234},
		"12,34,567": {1234567, no}, "1,23,4": {no, no}, "1,234 567": {no, no},
		"007": {no, no}, "-01": {no, no}, "0": {0, 0},
		"9007199254740992": {1 << 53, 1 << 53}, "9007199254740993": {no, no},
		"12e456": {no, no}, "0x10": {no, no}, "1_000": {no, no}, ".": {no, no}, "-": {no, no}, "1e": {no, no}, ".e1": {no, no},
	} {
		v := usual.Read([]byte(text), All)
		if got := [2]float64{valueUnder(v, Point), valueUnder(v, Comma)}; got != want {
			t.Errorf("%q under point and comma: %v, want %v", text, got, want)
		}
	}
}

func instant(t *testing.T, text string) float64 {
	t.Helper()
	if text == "" {
		return no
	}
	moment, err := time.Parse(time.RFC3339Nano, text)
	if err != nil {
		t.Fatal(err)
	}
	return float64(moment.UnixMicro()) / 1e6
}

func TestDatesWithOneMeaning(t *testing.T) {
	for want, spellings := range map[string]string{
		"2024-01-31T00:00:00Z": "2024-01-31|2024/1/31|2024.01.31|31 Jan 2024|31-JAN-24|31jan2024|31. January 2024|Jan 31, 2024|" +
			"Jan. 31 2024|Wednesday, January 31st, 2024|2024-Jan-31|2024-01-31 00:00:00.000|2024-01-30T24:00",
		"2024-09-01T13:05:00Z": "2024-09-01T13:05:00Z|2024-09-01 13:05|2024-09-01 1:05 PM|1 Sept 2024, 1:05:00pm|2024-09-01T18:35:00+05:30|" +
			"2024-09-01 09:05:00 -0400|2024-09-01 14:05:00+01|Sun, 01 Sep 2024 13:05:00 GMT|01SEP2024:13:05:00|20240901T130500Z|2024-09-01 13:05:00 +0000 UTC",
		"1969-12-31T00:00:01.25Z": "1969-12-31 12:00:01.25 am|1969-12-31T00:00:01,250000000",
		"":                        "2023-02-29|2024-13-01|2024-01-31 25:00|2024-01-31 10:00 CST|2024-01-31 13:00 PM|2024-01/31|1.2.10|2:3:1|25-34|May 2024|2024-01-31x|1 2 2024",
	} {
		for text := range strings.SplitSeq(spellings, "|") {
			v := usual.Read([]byte(text), All)
			for r := DayFirst; r <= YearFirst; r++ {
				if got := valueUnder(v, r); got != instant(t, want) {
					t.Errorf("%q under reading %d: %v, want %q", text, r, got, want)
				}
			}
		}
	}
}

func TestDateOrders(t *testing.T) {
	for text, want := range map[string][3]string{
		"01/02/2003": {"2003-02-01", "2003-01-02", ""},
		"01-02-03":   {"2003-02-01", "2003-01-02", "2001-02-03"},
		"31.12.1999": {"1999-12-31", "", ""},
		"12/31/69":   {"", "1969-12-31", ""},
	} {
		v := usual.Read([]byte(text), All)
		for i, day := range want {
			if day != "" {
				day += "T00:00:00Z"
			}
			if got := valueUnder(v, DayFirst+Reading(i)); got != instant(t, day) {
				t.Errorf("%q in order %d: %v, want %q", text, i, got, day)
			}
		}
	}
}

func TestTimestampsAreCorrectlyRounded(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		moment := time.Unix(rapid.Int64Range(0, 250e9).Draw(t, "seconds"), rapid.Int64Range(0, 1e9-1).Draw(t, "nanos")).UTC()
		want, _ := strconv.ParseFloat(strconv.FormatInt(moment.Unix(), 10)+moment.Format(".000000000"), 64)
		if got := valueUnder(usual.Read([]byte(moment.Format(time.RFC3339Nano)), All), DayFirst); got != want {
			t.Fatalf("%v: %v, want %v", moment, got, want)
		}
	})
}

func FuzzRead(f *testing.F) {
	for _, seed := range []string{"-1.5e3", "1,234.5", "31 Jan 2024 1:05 PM +01", "20240901T1305", "TRUE", "4.9e-324"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		v := usual.Read([]byte(text), All)
		if !v.Accepted.Has(Point) || v.Grouped.Has(Point) {
			return
		}
		want, err := strconv.ParseFloat(strings.Replace(text, typographicMinus, "-", 1), 64)
		if err != nil || math.Float64bits(want) != math.Float64bits(v.As[Point]) {
			t.Fatalf("%q: %v, but strconv gives %v, %v", text, v.As[Point], want, err)
		}
	})
}

func TestPlainWordsMeanNothing(t *testing.T) {
	parts := slices.Concat(monthNames, weekdayNames, placeholders, totalLabels,
		strings.Fields("t F true FALSE Inf infinity US USD R p zone $ € % 1 05 2024 1.5 e - / , : ( ) Jan Tue"), []string{" "})
	declared, plain := Rules{Thousands: UsualThousands, Declared: true}, 0
	for _, a := range parts {
		for _, b := range append(parts, "") {
			for _, end := range []string{"", "5", " 5 2024", " 2024-01-02"} {
				text := []byte(a + b + end)
				if !IsPlainWord(text) {
					continue
				}
				text, plain = bytes.TrimSpace(text), plain+1
				if declared.Read(text, All).Accepted != 0 || IsPlaceholder(text) || IsTotalLabel(text) || number.IsAmount(text) {
					t.Errorf("%q is no plain word", text)
				}
			}
		}
	}
	if plain == 0 {
		t.Error("no word was plain")
	}
}
