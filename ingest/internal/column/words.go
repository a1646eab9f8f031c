package column

import (
	"bytes"
	"math"

	"bigfit/ingest/internal/cell"
	"bigfit/internal/store/codec"
)

// StartWords starts a chunk that is given cell by cell to AddWord.
func (b *Builder) StartWords() { b.words.reset() }

// AddWord adds a row to the chunk.
func (b *Builder) AddWord(text []byte) {
	code := int32(-1)
	if !b.missing.has(text) {
		code = b.words.code(text)
	}
	b.words.codes = append(b.words.codes, code)
}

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
	for i, f := range fields {
		b.prefetch(fields, i)
		b.AddWord(b.spelling(f))
	}
}

// Words encodes the chunk given to AddWord: as values if one reading accepts
// all its cells, and otherwise as text.
func (b *Builder) Words(dst *codec.Chunk, ev *Evidence, spec *Spec) {
	words := b.words.values()
	*ev = Evidence{Traits: b.words.traits, Correct: cell.All}
	b.weighWords(ev, spec, words)
	viable := ev.viable()
	if len(words) == 0 || spec.Text || viable == 0 || spec.Allowed == 0 {
		b.encoder.Text(dst, words, b.words.codes)
		b.Record = append(b.Record, textRecord)
		const copies, bytesPerWord = 3, 64 // as the store counts levels, with room for the collector
		b.textBytes += copies*len(b.words.bytes) + bytesPerWord*len(words)
		if len(words) > 0 {
			ev.Traits |= StoredText
		}
		return
	}
	reading := viable.First()
	if viable.Has(b.reading()) {
		reading = b.reading()
	}
	days := cell.Dates.Has(reading) && ev.Traits&Timed == 0 && !spec.Seconds
	if ev.Traits |= StoredValues; days {
		ev.Traits |= StoredDays
	}
	if ev.Correct = viable; ev.Ambiguous.Text != nil {
		ev.Correct = reading.Set()
	}
	b.encodeValues(dst, reading, days)
	b.recordWords(words)
}

// weighWords tries the readings on each distinct value.
func (b *Builder) weighWords(ev *Evidence, spec *Spec, words [][]byte) {
	counts := resized(b.mantissas, len(words))
	b.mantissas, b.distinct = counts, resized(b.distinct, int(cell.Readings)*len(words))
	clear(counts)
	for _, code := range b.words.codes {
		if code >= 0 {
			counts[code]++
		}
	}
	open, row := cell.All, 0
	for code, word := range words {
		for b.words.codes[row] != int32(code) {
			row++
		}
		text, count := bytes.TrimSpace(word), int32(counts[code])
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
	n := len(b.words.ends)
	distinct := b.distinct[int(reading)*n:][:n]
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
