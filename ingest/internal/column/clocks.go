package column

import (
	"bytes"
	"encoding/binary"
	"math"
	"slices"

	"bigfit/ingest/internal/cell"
	"bigfit/ingest/internal/split"
	"bigfit/internal/store/codec"
	"bigfit/internal/text/intern"
)

// Nearly every timestamp is distinct, but few of their dates are. So the readings
// are tried on the first timestamp of each date alone, and every other is taken
// as that one plus the difference between their clocks.

const (
	clockBytes = len("15:04:05")
	// maxClockDecimals are as many as a float64 holds, for times of this age.
	maxClockDecimals = 6
)

// A clockLayout says how a timestamp ends: HH:MM:SS, any decimals, and a suffix such as a zone.
type clockLayout struct {
	decimals int
	suffix   int // its length
}

// length is that of the clock and all that follows it.
func (l clockLayout) length() int { return clockBytes + min(l.decimals, 1) + l.decimals + l.suffix }

func (l clockLayout) ticksPerSecond() int64 { return int64(powersOfTen[l.decimals]) }

// findClock returns the layout of the last thing in text that looks like a clock.
func findClock(text []byte) (layout clockLayout, ok bool) {
	for end := len(text); end > clockBytes; end-- {
		if _, ok := wholeSeconds(text[end-clockBytes:]); !ok {
			continue
		}
		if rest := text[end:]; len(rest) > 0 && rest[0] == '.' {
			_, layout.decimals = addDigits(0, rest[1:])
		}
		layout.suffix = len(text) - (end - clockBytes) - layout.length()
		return layout, layout.decimals <= maxClockDecimals
	}
	return layout, false
}

// wholeSeconds reads HH:MM:SS, up to 23:59:59, as one word.
func wholeSeconds(text []byte) (seconds int64, ok bool) {
	const zeros, overLargest, topBits = 0x30303a30303a3030, 0x767a7f767a7f767d, 0x8080808080808080
	digits := binary.LittleEndian.Uint64(text) ^ zeros
	pairs := digits*10 + digits>>8
	seconds = int64(pairs&0xff*3600 + pairs>>24&0xff*60 + pairs>>48&0xff)
	return seconds, (digits+overLargest|digits)&topBits == 0 && seconds < cell.SecondsPerDay
}

// ticks reads a clock, in units of its last decimal.
func (l clockLayout) ticks(clock []byte) (ticks int64, ok bool) {
	if ticks, ok = wholeSeconds(clock); l.decimals == 0 {
		return ticks, ok
	}
	all, n := addDigits(uint64(ticks), clock[clockBytes+1:][:l.decimals])
	return int64(all), ok && clock[clockBytes] == '.' && n == l.decimals
}

// set overwrites the clock of a timestamp.
func (l clockLayout) set(text []byte, ticks int64) {
	clock := text[len(text)-l.length() : len(text)-l.suffix]
	for i := len(clock) - 1; i >= 0; i-- {
		base := int64(10)
		switch i {
		case 2, 5, clockBytes:
			continue
		case 3, 6:
			base = 6
		}
		clock[i], ticks = '0'+byte(ticks%base), ticks/base
	}
}

// clocks is the memory for a chunk of timestamps.
type clocks struct {
	dates  intern.Table // all that comes before the clock
	firsts []firstOfDate
	shifts []int64 // of each row from its word, in ticks
	ticks  []int64 // of each word
}

type firstOfDate struct {
	code  int32
	ticks int64
}

// timestamps encodes a chunk in which most fields end as the first does, and reports whether it could.
func (b *Builder) timestamps(dst *codec.Chunk, ev *Evidence, spec *Spec, fields []Field) bool {
	if spec.Text || spec.Days || spec.Dated || spec.Allowed&cell.Dates == 0 || b.missing.hasTimes() {
		return false
	}
	first := b.firstValue(fields)
	layout, ok := findClock(first)
	if !ok || !b.addClocks(spec, layout, first[len(first)-layout.suffix:], fields) {
		return false
	}
	b.words.settle(&b.missing, true)
	if b.weighWords(ev, spec); ev.viable() == 0 || !b.shiftedTicks(b.distinctUnder(b.chooseReading(ev)), layout) {
		return false
	}
	ev.Traits |= Timed
	b.encoder.Decimals(dst, b.clocks.shifts, layout.decimals)
	said, _ := split.Trim(first)
	layout, _ = findClock(said) // without the closing quote
	b.recordWords(clockRecord, byte(layout.decimals), byte(layout.suffix))
	return true
}

// firstValue returns the first field that is neither missing nor a placeholder, if it could be a timestamp.
func (b *Builder) firstValue(fields []Field) []byte {
	for _, f := range fields {
		if !f.hasLength() {
			break
		}
		if text := b.spelling(f); !b.missing.has(text) && !cell.IsPlaceholder(text) {
			return b.raw(f)
		}
	}
	return nil
}

// addClocks fills the dictionary and the shifts, and reports whether any shift is of use.
// A field of another layout is a word of its own.
func (b *Builder) addClocks(spec *Spec, layout clockLayout, suffix []byte, fields []Field) bool {
	c, length := &b.clocks, layout.length()
	b.words.reset()
	c.dates.Reset()
	c.firsts, c.shifts, b.words.codes = c.firsts[:0], resized(c.shifts, len(fields)), resized(b.words.codes, len(fields))
	const nearRowBytes = 128 // the processor follows shorter rows by itself
	far, anyShift := len(b.text) > nearRowBytes*len(fields), int64(0)
	var probed []byte
	for i, f := range fields {
		if far {
			b.prefetch(fields, i)
		}
		var ticks int64
		var text []byte
		ok := f.hasLength() && f.length() > length
		if ok {
			text = b.text[f.position():][:f.length()]
			ticks, ok = layout.ticks(text[len(text)-length:])
		}
		if !ok || len(suffix) > 0 && !bytes.HasSuffix(text, suffix) {
			b.words.codes[i], c.shifts[i] = b.words.Code(b.asWritten(f)), 0
			continue
		}
		date := c.dates.Code(text[:len(text)-length])
		if int(date) == len(c.firsts) {
			if !differOnlyInDigits(text, probed) && !b.endsInClock(spec, layout, text) {
				return false
			}
			c.firsts, probed = append(c.firsts, firstOfDate{b.words.Code(text), ticks}), text
		}
		first := &c.firsts[date]
		b.words.codes[i], c.shifts[i] = first.code, ticks-first.ticks
		anyShift |= ticks - first.ticks
	}
	return anyShift != 0
}

func differOnlyInDigits(a, b []byte) bool {
	return slices.EqualFunc(a, b, func(x, y byte) bool { return x == y || x-'0' < 10 && y-'0' < 10 })
}

// endsInClock asks the readings whether what looks like a field's clock is one: a day's
// first and last seconds must then lie a day apart. That rules out AM and PM, for one.
func (b *Builder) endsInClock(spec *Spec, layout clockLayout, field []byte) bool {
	const lastSecond = cell.SecondsPerDay - 1
	var ends [2]cell.Value
	b.spelled = append(b.spelled[:0], field...)
	for k := range ends {
		layout.set(b.spelled, int64(k)*lastSecond*layout.ticksPerSecond())
		ends[k] = spec.Rules.Read(split.Text(b.spelled), spec.Allowed&cell.Dates)
	}
	r := ends[0].Accepted.First()
	return ends[0].Accepted != 0 && ends[0].Accepted == ends[1].Accepted && !ends[0].ShortYear && ends[1].As[r]-ends[0].As[r] == lastSecond
}

// shiftedTicks adds each row's word to its shift, unless the ticks cannot hold some word's time exactly.
func (b *Builder) shiftedTicks(seconds []float64, layout clockLayout) bool {
	c, perSecond := &b.clocks, float64(layout.ticksPerSecond())
	c.ticks = append(c.ticks[:0], codec.MissingMantissa)
	for _, x := range seconds {
		switch ticks := math.Round(x * perSecond); {
		case math.IsNaN(x):
			c.ticks = append(c.ticks, codec.MissingMantissa)
		case math.Abs(ticks) < cell.MaxTicks && ticks/perSecond == x:
			c.ticks = append(c.ticks, int64(ticks))
		default:
			return false
		}
	}
	for i, code := range b.words.codes {
		c.shifts[i] += c.ticks[code+1]
	}
	return true
}

// respellClocks gives each row of a clockRecord its own word.
func (b *Builder) respellClocks(r *recordReader, values []float64) {
	layout := clockLayout{decimals: min(r.number(), maxClockDecimals), suffix: r.number()}
	b.words.settle(&b.missing, false)
	words, codes, uses := slices.Clone(b.words.values), slices.Clone(b.words.codes), b.countUses()
	b.words.Table, b.words.codes = intern.Table{}, b.words.codes[:0]
	ticksOf := func(row int32) int64 { return int64(math.Round(values[row] * float64(layout.ticksPerSecond()))) }
	for row, code := range codes {
		if b.spelled = b.spelled[:0]; code != missingCode {
			b.spelled = append(b.spelled, words[code]...)
		}
		if first := uses[code+1].first; !math.IsNaN(values[row]) && values[row] != values[first] {
			if r.failed = r.failed || len(b.spelled) < layout.length(); r.failed {
				return
			}
			ticks, _ := layout.ticks(b.spelled[len(b.spelled)-layout.length():])
			layout.set(b.spelled, ticks+ticksOf(int32(row))-ticksOf(first))
		}
		b.AddWord(b.spelled)
	}
}
