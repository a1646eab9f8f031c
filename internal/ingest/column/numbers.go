package column

import (
	"encoding/binary"
	"math"
	"strconv"

	"bigfit/internal/colstore"
	"bigfit/internal/ingest/cell"
	"bigfit/internal/ingest/split"
)

// plainNumbers encodes a chunk of numbers that have the expected decimal mark
// and no thousands separators, and reports whether that is what it held.
func (b *Builder) plainNumbers(dst *colstore.Chunk, ev *Evidence, spec *Spec, fields []Field) bool {
	b.mantissas = resized(b.mantissas, len(fields))
	if some, all := widen(b.mantissas, fields); some.isShort() && some.decimals() == all.decimals() {
		b.encoder.Decimals(dst, b.mantissas, some.decimals())
		b.Record = append(b.Record, fixedRecord, b.mark, byte(some.decimals()))
		ev.Values = int32(len(fields))
		b.weighNumbers(ev, spec, fields, some.decimals() == 0)
		return true
	}
	found, ok := b.mixedNumbers(ev, spec, fields)
	if !ok {
		return false
	}
	b.recordNumbers(found, fields)
	if !found.inexact && rescale(b.mantissas, b.decimals, found) {
		b.encoder.Decimals(dst, b.mantissas, found.most)
	} else {
		b.encoder.Numbers(dst, b.floats())
	}
	b.weighNumbers(ev, spec, fields, found.most == 0 && !found.verbatim)
	return true
}

// widen sets dst to the signed digits of short numbers. It returns the bits
// that are set in some of the fields and in all of them.
func widen(dst []int64, fields []Field) (some, all Field) {
	done, some, all := widenVector(dst, fields)
	dst = dst[done:]
	for i, f := range fields[done:] {
		some, all = some|f, all&f
		negative := int64(int32(f<<1) >> 31)
		dst[i] = int64(f&digitsMask) ^ negative - negative
		if f&^decimalsMask == negativeBit {
			dst[i] = colstore.NegativeZero
		}
	}
	return some, all
}

// Values of Builder.decimals, and of a cellRecord, besides a count of decimals.
const (
	// longCell is added where the digits are too many to follow from the
	// float64. The value is in Builder.values; the digits are in mantissas.
	longCell = 0x40
	// gapCell is missing in any kind of column.
	gapCell = 0xfe
	// verbatimCell is spelled in some other way. Its value is in Builder.values.
	verbatimCell = 0xff
)

// findings sum up the spellings of a chunk of numbers.
type findings struct {
	fewest, most int    // decimals
	largest      uint64 // digits
	padded       bool   // some number ends in a zero after the mark
	long         bool
	verbatim     bool
	inexact      bool // some value is not in mantissas
}

// mixedNumbers fills in decimals, and mantissas or values, for every field.
func (b *Builder) mixedNumbers(ev *Evidence, spec *Spec, fields []Field) (found findings, ok bool) {
	b.decimals, b.values = resized(b.decimals, len(fields)), resized(b.values, len(fields))
	found.fewest, found.largest = maxDecimals, uint64(digitsMask)
	ev.Values = int32(len(fields))
	var padded, counts uint32
	for i, f := range fields {
		if !f.isShort() {
			if !b.otherNumber(ev, spec, &found, i, b.raw(f)) {
				return found, false
			}
			continue
		}
		b.decimals[i] = uint8(f.decimals())
		counts |= 1 << f.decimals()
		if uint32(f&digitsMask)%10 == 0 {
			padded |= uint32(f & decimalsMask)
		}
	}
	for decimals := range 8 {
		if counts>>decimals&1 == 1 {
			found.fewest, found.most = min(found.fewest, decimals), max(found.most, decimals)
		}
	}
	found.padded = found.padded || padded != 0
	return found, true
}

// raw returns the text of a field that is not a short number.
func (b *Builder) raw(f Field) []byte {
	if f.length() == longField {
		return split.Field(b.text[f.position():], b.delimiter)
	}
	return b.text[f.position():][:f.length()]
}

// otherNumber reads row i from a field that is not a short number.
func (b *Builder) otherNumber(ev *Evidence, spec *Spec, found *findings, i int, field []byte) bool {
	text, _ := split.Trim(field)
	if b.missing.has(text) {
		b.mantissas[i], b.decimals[i] = colstore.MissingMantissa, gapCell
		ev.Values--
		return true
	}
	if d, ok := ParseDecimal(text, b.mark); ok {
		b.setDecimal(found, i, d)
		return true
	}
	b.mantissas[i], b.decimals[i], b.values[i] = colstore.MissingMantissa, verbatimCell, math.NaN()
	found.verbatim = true
	if x, ok := spec.Rules.Plain(text, b.reading()); ok {
		b.values[i], found.inexact = x, true
		return true
	}
	ev.Values--
	ev.Placeholders++
	return cell.IsPlaceholder(text)
}

func (b *Builder) setDecimal(found *findings, i int, d Decimal) {
	const fifteenDigits = 1e15
	b.mantissas[i], b.decimals[i] = d.mantissa(), uint8(d.decimals)
	found.fewest, found.most = min(found.fewest, d.decimals), max(found.most, d.decimals)
	found.largest = max(found.largest, d.digits)
	found.padded = found.padded || d.decimals > 0 && d.digits%10 == 0
	if d.digits >= fifteenDigits && d.decimals > 0 {
		b.decimals[i] |= longCell
		b.values[i], found.long, found.inexact = d.Float(), true, true
	}
}

// rescale gives all mantissas the same number of decimals, if they can hold it.
func rescale(mantissas []int64, decimals []uint8, found findings) bool {
	if found.most > colstore.MaxScale {
		return false
	}
	if found.fewest >= found.most {
		return true
	}
	if found.largest > colstore.MaxMantissa/uint64(powersOfTen[found.most-found.fewest]) {
		for i, m := range mantissas {
			if m > colstore.NegativeZero && max(m, -m) > colstore.MaxMantissa/int64(powersOfTen[found.most-int(decimals[i])]) {
				return false
			}
		}
	}
	var factors [256]int64
	for d := found.fewest; d <= found.most; d++ {
		factors[d] = int64(powersOfTen[found.most-d])
	}
	for i, m := range mantissas {
		if m > colstore.NegativeZero {
			mantissas[i] = m * factors[decimals[i]]
		}
	}
	return true
}

// floats completes values from mantissas and decimals.
func (b *Builder) floats() []float64 {
	for i, d := range b.decimals {
		switch m := b.mantissas[i]; {
		case d == gapCell:
			b.values[i] = math.NaN()
		case d >= longCell:
		case m == colstore.NegativeZero:
			b.values[i] = math.Copysign(0, -1)
		default:
			b.values[i] = float64(m) / powersOfTen[d]
		}
	}
	return b.values
}

// weighNumbers completes the evidence of a chunk that plainNumbers accepted.
// One value is nearly always enough to rule out the other decimal mark.
func (b *Builder) weighNumbers(ev *Evidence, spec *Spec, fields []Field, integers bool) {
	ev.Correct = cell.All
	if ev.Values+ev.Placeholders > 0 {
		ev.Traits = StoredValues
	}
	if ev.Values == 0 {
		return
	}
	own := b.reading()
	other := (cell.Numbers &^ own.Set()).First()
	open := cell.All &^ own.Set()
	if ev.Fits[own], ev.Correct = ev.Values, own.Set(); integers && spec.Allowed.Has(other) {
		ev.Fits[other], ev.Correct, open = ev.Values, cell.Numbers, cell.All&^cell.Numbers
	}
	for i := 0; i < len(fields) && open != 0; i++ {
		text := b.spelling(fields[i])
		if b.missing.has(text) || cell.IsPlaceholder(text) {
			continue
		}
		v := spec.Rules.Read(text, spec.Allowed&cell.Numbers&(open|own.Set()))
		open = b.weigh(ev, &v, open, i, text)
		if open.Has(other) {
			ev.Fits[other]++
		}
	}
	if open.Has(other) && ev.Ambiguous.Text == nil {
		ev.Correct = cell.Numbers
	}
}

// weigh notes what one value shows about the readings that are still open, and
// returns those that remain so.
func (b *Builder) weigh(ev *Evidence, v *cell.Value, open cell.Set, row int, text []byte) cell.Set {
	ev.Grouped |= v.Grouped
	if v.Accepted.Len() > 1 && ev.Ambiguous.Text == nil && v.Ambiguous() {
		ev.Ambiguous = b.sample(row, text)
	}
	if failed := open &^ v.Accepted; failed != 0 {
		sample := b.sample(row, text)
		for r := range cell.Readings {
			if failed.Has(r) {
				ev.Misfit[r] = sample
			}
		}
	}
	return open & v.Accepted
}

// spelling returns the text of a field, valid until the next call.
func (b *Builder) spelling(f Field) []byte {
	if f.isShort() {
		b.spelled = f.appendSpelling(b.spelled[:0], b.mark)
		return b.spelled
	}
	return split.Text(b.raw(f))
}

// Floats encodes a chunk of numbers that never were text. NaN is missing. It may
// change values.
func (b *Builder) Floats(dst *colstore.Chunk, ev *Evidence, spec *Spec, values []float64) {
	for _, code := range b.missing.numbers {
		for i, x := range values {
			if x == code {
				values[i] = math.NaN()
			}
		}
	}
	if spec.Text || !spec.Allowed.Has(cell.Point) {
		b.words.reset()
		for _, x := range values {
			b.spelled = appendShortest(b.spelled[:0], x, '.')
			b.AddWord(b.spelled)
		}
		b.Words(dst, ev, spec)
		return
	}
	*ev = Evidence{Correct: cell.All}
	for i, x := range values {
		if math.IsNaN(x) {
			continue
		}
		if ev.Values++; ev.Values == 1 {
			b.weigh(ev, &cell.Value{Accepted: cell.Point.Set()}, cell.All, i, strconv.AppendFloat(b.spelled[:0], x, 'g', -1, 64))
			ev.Correct, ev.Traits = cell.Point.Set(), StoredValues
		}
	}
	ev.Fits[cell.Point] = ev.Values
	b.encoder.Numbers(dst, values)
	b.Record = append(b.Record, shortestRecord, '.')
}

// recordNumbers appends the shortest record that gives the spellings back.
func (b *Builder) recordNumbers(found findings, fields []Field) {
	switch regular := !found.long && !found.verbatim; {
	case regular && found.fewest >= found.most:
		b.Record = append(b.Record, fixedRecord, b.mark, byte(found.most))
	case regular && !found.padded:
		b.Record = append(b.Record, shortestRecord, b.mark)
	default:
		b.body = append(b.body[:0], b.decimals...)
		for i, d := range b.decimals {
			if m := b.mantissas[i]; d == verbatimCell {
				text := b.spelling(fields[i])
				b.body = append(binary.AppendUvarint(b.body, uint64(len(text))), text...)
			} else if d != gapCell && d >= longCell {
				b.body = append(b.body, byte(max(m, -m)))
			}
		}
		b.appendCompressed(cellRecord, b.mark)
	}
}
