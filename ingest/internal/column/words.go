package column

import (
	"bytes"
	"math"
	"slices"

	"bigfit/ingest/internal/cell"
	"bigfit/internal/store/codec"
	"bigfit/internal/text/intern"
)

// StartWords starts a chunk that is given cell by cell to AddWord.
func (b *Builder) StartWords() { b.words.reset() }

// AddWord adds a row to the chunk.
func (b *Builder) AddWord(text []byte) { b.words.codes = append(b.words.codes, b.words.Code(text)) }

// Constant encodes a chunk whose rows are all the same.
func (b *Builder) Constant(dst *codec.Chunk, ev *Evidence, spec *Spec, text string, rows int) {
	b.StartWords()
	b.AddWord([]byte(text))
	for len(b.words.codes) < rows {
		b.words.codes = append(b.words.codes, b.words.codes[0])
	}
	b.Words(dst, ev, spec)
}

func (b *Builder) addFields(fields []Field) {
	b.words.reset()
	b.words.codes = resized(b.words.codes, len(fields))
	var spans [256]intern.Span
	for from := 0; from < len(fields); from += len(spans) {
		some, codes := fields[from:min(from+len(spans), len(fields))], b.words.codes[from:]
		var longest Field // with the pointer bit flipped, a short number counts as longer than any pointer
		for i, f := range some {
			spans[uint8(i)], longest = intern.Span{Start: uint32(f.position()), Length: uint32(f.length())}, max(longest, f^pointerBit)
		}
		if (longest ^ pointerBit).hasLength() {
			b.words.Codes(codes, b.text, spans[:len(some)])
			continue
		}
		for i, f := range some {
			b.prefetch(fields, from+i)
			codes[i] = b.words.Code(b.asWritten(f))
		}
	}
	b.words.settle(&b.missing, true)
}

// Words encodes the chunk given to AddWord.
func (b *Builder) Words(dst *codec.Chunk, ev *Evidence, spec *Spec) {
	b.words.settle(&b.missing, false)
	b.encodeWords(dst, ev, spec)
}

// encodeWords encodes a settled dictionary: as values if one reading accepts
// all its cells, and otherwise as text.
func (b *Builder) encodeWords(dst *codec.Chunk, ev *Evidence, spec *Spec) {
	words := b.words.values
	b.weighWords(ev, spec)
	if len(words) == 0 || spec.Text || ev.viable() == 0 || spec.Allowed == 0 {
		b.encoder.Text(dst, words, b.words.codes)
		b.Record = append(b.Record, textRecord)
		const copies, bytesPerWord = 3, 128 // with room for the collector
		b.textBytes += copies*len(b.words.Bytes()) + bytesPerWord*len(words)
		if len(words) > 0 {
			ev.Traits |= StoredText
		}
		return
	}
	reading := b.chooseReading(ev)
	days := cell.Dates.Has(reading) && ev.Traits&Timed == 0 && !spec.Seconds
	if days {
		ev.Traits |= StoredDays
	}
	b.encodeValues(dst, reading, days)
	b.recordWords(wordRecord)
}

// chooseReading picks the viable reading under which a chunk's values are stored.
func (b *Builder) chooseReading(ev *Evidence) cell.Reading {
	viable := ev.viable()
	reading := viable.First()
	if viable.Has(b.reading()) {
		reading = b.reading()
	}
	if ev.Correct = viable; ev.Ambiguous.Text != nil {
		ev.Correct = reading.Set()
	}
	ev.Traits |= StoredValues
	return reading
}

// A use says where a distinct value occurs.
type use struct{ first, count int32 }

// countUses lists the uses of missing values, and then of each distinct one.
func (b *Builder) countUses() []use {
	b.uses = resized(b.uses, len(b.words.values)+1)
	clear(b.uses)
	for row, code := range slices.Backward(b.words.codes) {
		u := &b.uses[code+1]
		u.first, u.count = int32(row), u.count+1
	}
	return b.uses
}

// weighWords tries the readings on each distinct value of a settled dictionary.
func (b *Builder) weighWords(ev *Evidence, spec *Spec) {
	words, uses := b.words.values, b.countUses()[1:]
	*ev = Evidence{Traits: b.words.traits, Correct: cell.All}
	b.distinct = resized(b.distinct, int(cell.Readings)*len(words))
	open, hasNUL := cell.All, bytes.IndexByte(b.words.Bytes(), 0) >= 0
	for code, word := range words {
		row, count := int(uses[code].first), uses[code].count
		if open == 0 && !hasNUL && cell.IsPlainWord(word) {
			ev.Values += count
			continue
		}
		text := bytes.TrimSpace(word)
		v := spec.read(text)
		if v.Accepted == 0 && cell.IsPlaceholder(text) {
			ev.Placeholders += count
			b.keep(code, len(words), &v)
			continue
		}
		ev.Values += count
		ev.Traits |= traitsOf(&v, text)
		b.weighOddities(ev, spec, &v, text, row, count)
		for left := v.Accepted; left != 0; left &= left - 1 {
			ev.Fits[left.First()] += count
		}
		if open = b.weigh(ev, &v, open, row, word); open != 0 {
			b.keep(code, len(words), &v)
		}
	}
}

// distinctUnder returns what weighWords found each distinct value to mean under a viable reading.
func (b *Builder) distinctUnder(reading cell.Reading) []float64 {
	n := len(b.words.values)
	return b.distinct[int(reading)*n:][:n]
}

// keep saves what one of n distinct values means under each reading.
func (b *Builder) keep(code, n int, v *cell.Value) {
	for r := range cell.Readings {
		if b.distinct[int(r)*n+code] = v.As[r]; !v.Accepted.Has(r) {
			b.distinct[int(r)*n+code] = math.NaN()
		}
	}
}

func (spec *Spec) read(text []byte) cell.Value {
	v := spec.Rules.Read(text, spec.Allowed)
	if (spec.Days || spec.Dated) && v.Accepted != 0 {
		if v.Timed = math.Mod(v.As[v.Accepted.First()], cell.SecondsPerDay) != 0; v.Timed && spec.Days {
			v.Accepted = 0
		}
	}
	return v
}

func traitsOf(v *cell.Value, text []byte) Traits {
	switch {
	case v.Accepted&cell.Dates != 0 && v.Timed:
		return Timed
	case !v.Accepted.Has(cell.Logical):
		return 0
	case len(text) > 1:
		return SawWord
	case v.As[cell.Logical] == 1:
		return SawTrue
	}
	return SawFalse
}

// encodeValues encodes the chunk under one of the readings that weighWords found
// viable.
func (b *Builder) encodeValues(dst *codec.Chunk, reading cell.Reading, days bool) {
	distinct := b.distinctUnder(reading)
	if days {
		for i := range distinct {
			distinct[i] /= cell.SecondsPerDay
		}
	}
	b.values = resized(b.values, len(b.words.codes))
	for i, code := range b.words.codes {
		if b.values[i] = math.NaN(); code >= 0 {
			b.values[i] = distinct[code]
		}
	}
	b.encoder.Numbers(dst, b.values)
}
