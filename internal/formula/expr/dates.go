package expr

import (
	"math"
	"strconv"
	"strings"
	"time"

	"bigfit/internal/formula/syntax"
)

const secondsPerDay = 86400

func seconds(t Type) float64 {
	if t == Date {
		return secondsPerDay
	}
	return 1
}

func timeOf(x float64, t Type) time.Time {
	const furthest = 1e17 // seconds; keeps the conversion defined
	return time.Unix(int64(min(max(math.Floor(x*seconds(t)), -furthest), furthest)), 0).UTC()
}

// layouts are the spellings of a date or time that need no format.
var layouts = []string{
	"2006-1-2", "2006/1/2", "2006-1-2 15:04:05", "2006-1-2T15:04:05", time.RFC3339,
	"2006-1-2 15:04", "2006-1-2T15:04", "2006/1/2 15:04:05", "2006/1/2 15:04",
}

var layoutOfFormat = strings.NewReplacer("%Y", "2006", "%y", "06", "%m", "1", "%d", "2", "%b", "Jan", "%B", "January",
	"%H", "15", "%M", "04", "%S", "05", "%F", "2006-1-2", "%T", "15:04:05")

// parseTime returns seconds since 1970, or NaN.
func parseTime(text string, layouts []string) float64 {
	for _, layout := range layouts {
		if t, err := time.Parse(layout, strings.TrimSpace(text)); err == nil {
			return float64(t.Unix()) + float64(t.Nanosecond())/1e9
		}
	}
	return math.NaN()
}

// toTime converts text, a date or a timestamp to type t. format may be empty.
func (c *Compiler) toTime(at *syntax.Node, x *Node, t Type, format string) (*Node, error) {
	fromSeconds := func(s float64) float64 {
		if t == Date {
			return math.Floor(s / secondsPerDay)
		}
		return s
	}
	switch {
	case x.Type == t:
		return x, nil
	case x.Type.temporal():
		return c.apply(at, t, each(func(v float64) float64 { return fromSeconds(v * seconds(x.Type)) }), x)
	}
	accepted := layouts
	if format != "" {
		if accepted = []string{layoutOfFormat.Replace(format)}; strings.Contains(accepted[0], "%") {
			return nil, at.Errorf("the format %q is not supported\nIt may use %%Y %%y %%m %%d %%b %%B %%H %%M %%S %%F and %%T.", format)
		}
	}
	for _, text := range x.texts {
		if math.IsNaN(parseTime(text, accepted)) {
			return nil, at.Errorf("%q is not a date\nWrite it as \"2001-12-31\" or \"2001-12-31 23:59:00\".", text)
		}
	}
	return c.measure(at, t, c.toText(at, x), math.NaN(), func(text []byte) float64 {
		return fromSeconds(parseTime(string(text), accepted))
	}), nil
}

// asTime compiles as.Date or as.POSIXct. A number counts from the origin.
func asTime(t Type) func(*call) (*Node, error) {
	return func(c *call) (*Node, error) {
		x, format, origin := c.value("x"), c.text("format", ""), parseTime(c.text("origin", "1970-01-01"), layouts)
		if zone := c.text("tz", "UTC"); zone != "UTC" && zone != "GMT" {
			c.fail(c.Named["tz"].Errorf("time zones other than UTC are not supported"))
		}
		if math.IsNaN(origin) {
			c.fail(c.Named["origin"].Errorf("the origin is not a date\nWrite it as \"1970-01-01\"."))
		}
		if c.err != nil || x.Type == Number && format == "" {
			return c.applyTo(t, each(func(v float64) float64 { return v + origin/seconds(t) }), x)
		}
		return c.toTime(c.at, x, t, format)
	}
}

// time compiles an argument that is a date or a timestamp, or text that spells one.
func (c *call) time(name string) *Node {
	x := c.perRow(name)
	if c.err == nil && x.Type.Categorical() {
		n, err := c.toTime(x.Syntax, x, Timestamp, "")
		if c.fail(err); err == nil {
			return n
		}
	}
	if c.err == nil && !x.Type.temporal() {
		c.fail(c.at.Errorf("%s() needs a date, but %s is %s\nIf it counts days since 1970, write as.Date(%[2]s).", c.at.Text, x.Syntax, x.Type))
	}
	return x
}

func timePart(part func(time.Time) int) function {
	return function{"x!", func(c *call) (*Node, error) {
		x := c.time("x")
		n, err := c.applyTo(Number, func(out *Vector, in []*Vector) {
			last, value := math.NaN(), 0.0 // rows often share a date
			for i, v := range in[0].Numbers {
				if v != last {
					if last, value = v, math.NaN(); math.Abs(v) <= math.MaxFloat64 {
						value = float64(part(timeOf(v, x.Type)))
					}
				}
				out.Numbers[i] = value
			}
		}, x)
		return keepInteger(n), err
	}}
}

func difftime(c *call) (*Node, error) {
	a, b := c.time("time1"), c.time("time2")
	units := map[string]float64{"secs": 1, "mins": 60, "hours": 3600, "days": secondsPerDay, "weeks": 7 * secondsPerDay}
	unit := units[strings.TrimSuffix(c.text("units", "days"), "s")+"s"]
	if unit == 0 {
		c.fail(c.Named["units"].Errorf(`units must be "secs", "mins", "hours", "days" or "weeks"`))
	}
	return c.applyTo(Number, pairs(func(x, y float64) float64 { return (x*seconds(a.Type) - y*seconds(b.Type)) / unit }), a, b)
}

// timeName compiles weekdays or months, given their long and short formats.
func timeName(long, short string) func(*call) (*Node, error) {
	return func(c *call) (*Node, error) {
		if c.flag("abbreviate", false) {
			return c.formatted(short)
		}
		return c.formatted(long)
	}
}

func formatTime(c *call) (*Node, error) { return c.formatted(c.text("format", "")) }

func (c *call) formatted(format string) (*Node, error) {
	x := c.time("x")
	if _, ok := strftime(time.Time{}, format); !ok {
		c.fail(c.at.Errorf("the format %q is not supported\nIt may use %%Y %%y %%m %%d %%j %%b %%B %%a %%A %%u %%w %%H %%M and %%F.", format))
	}
	if c.err == nil && !strings.Contains(format, "%H") && !strings.Contains(format, "%M") {
		x, c.err = c.toTime(c.at, x, Date, "") // so that there are few values to label
	}
	if c.err != nil {
		return nil, c.err
	}
	return c.labelled(c.at, x, func(v float64) string {
		text, _ := strftime(timeOf(v, x.Type), format)
		return text
	}), nil
}

var directives = map[byte]string{
	'Y': "2006", 'y': "06", 'm': "01", 'd': "02", 'j': "002", 'b': "Jan", 'B': "January",
	'a': "Mon", 'A': "Monday", 'H': "15", 'M': "04", 'F': "2006-01-02",
}

func strftime(t time.Time, format string) (string, bool) {
	var text strings.Builder
	for {
		before, after, found := strings.Cut(format, "%")
		text.WriteString(before)
		switch {
		case after == "":
			return text.String(), !found
		case after[0] == 'w':
			text.WriteString(strconv.Itoa(int(t.Weekday())))
		case after[0] == 'u':
			text.WriteString(strconv.Itoa(int(t.Weekday()+6)%7 + 1))
		case directives[after[0]] != "":
			text.WriteString(t.Format(directives[after[0]]))
		default:
			return "", false
		}
		format = after[1:]
	}
}
