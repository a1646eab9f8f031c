package column

import (
	"math"
	"math/bits"
	"strconv"
	"unsafe"

	"bigfit/ingest/internal/cell"
	"bigfit/ingest/internal/split"
	"bigfit/internal/numeric/kernel"
	"bigfit/internal/store/codec"
)

// plainNumbers encodes a chunk of numbers that have the expected decimal mark
// and no thousands separators, and reports whether that is what it held.
func (b *Builder) plainNumbers(dst *codec.Chunk, ev *Evidence, spec *Spec, fields []Field) bool {
	b.mantissas, ev.Values = resized(b.mantissas, len(fields)), int32(len(fields))
	short := survey(fields)
	found := findings{
		fewest: min(bits.TrailingZeros32(short.decimals), maxDecimals), most: max(bits.Len32(short.decimals)-1, 0),
		largest: uint64(digitsMask), padded: short.padded != 0,
	}
	if found.isRegular() && (short.pointers == 0 || b.countGaps(ev, fields)) {
		widen(b.mantissas, fields, &toDecimals[found.most])
		b.recordNumbers(found, fields)
		b.encoder.Decimals(dst, b.mantissas, found.most)
	} else if !b.mixedNumbers(dst, ev, spec, &found, fields) {
		return false
	}
	b.weighNumbers(ev, spec, fields, found.most == 0 && !found.verbatim)
	return true
}

// countGaps reports whether every field is a short number or missing, and if so
// takes the missing ones off the count of values.
func (b *Builder) countGaps(ev *Evidence, fields []Field) bool {
	values := ev.Values
	for _, f := range fields {
		if !f.isShort() {
			if values--; !b.missing.has(b.raw(f)) {
				return false
			}
		}
	}
	ev.Values = values
	return true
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

// isRegular reports whether one rule gives every spelling from its value.
func (f *findings) isRegular() bool {
	return !f.long && !f.verbatim && (f.fewest >= f.most || !f.padded)
}

// mixedNumbers is the general case of plainNumbers, which goes field by field.
func (b *Builder) mixedNumbers(dst *codec.Chunk, ev *Evidence, spec *Spec, found *findings, fields []Field) bool {
	b.decimals, b.values = resized(b.decimals, len(fields)), resized(b.values, len(fields))
	widen(b.mantissas, fields, &toDecimals[0])
	for i, f := range fields {
		if f.isShort() {
			b.decimals[i] = uint8(f.decimals())
		} else if b.prefetch(fields, i); !b.otherNumber(ev, spec, found, i, b.raw(f)) {
			return false
		}
	}
	b.recordNumbers(*found, fields)
	if !found.inexact && rescale(b.mantissas, b.decimals, *found) {
		b.encoder.Decimals(dst, b.mantissas, found.most)
	} else {
		b.encoder.Numbers(dst, b.floats())
	}
	return true
}

// prefetch asks for the text of a field some rows after i. A column's cells lie
// a line of text apart, which is too irregular for the processor to foresee.
func (b *Builder) prefetch(fields []Field, i int) {
	const ahead = 12
	if i += ahead; i < len(fields) && !fields[i].isShort() {
		kernel.Prefetch(unsafe.Pointer(&b.text[fields[i].position()]), fields[i].length())
	}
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
		b.mantissas[i], b.decimals[i] = codec.MissingMantissa, gapCell
		ev.Values--
		return true
	}
	if d, ok := ParseDecimal(text, b.mark); ok {
		b.setDecimal(found, i, d)
		return true
	}
	b.mantissas[i], b.decimals[i], b.values[i] = codec.MissingMantissa, verbatimCell, math.NaN()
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
	if found.most > codec.MaxScale {
		return false
	}
	if found.fewest >= found.most {
		return true
	}
	if found.largest > codec.MaxMantissa/uint64(powersOfTen[found.most-found.fewest]) {
		for i, m := range mantissas {
			if m > codec.NegativeZero && max(m, -m) > codec.MaxMantissa/int64(powersOfTen[found.most-int(decimals[i])]) {
				return false
			}
		}
	}
	var factors [256]int64
	for d := found.fewest; d <= found.most; d++ {
		factors[d] = int64(powersOfTen[found.most-d])
	}
	for i, m := range mantissas {
		if m > codec.NegativeZero {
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
		case m == codec.NegativeZero:
			b.values[i] = math.Copysign(0, -1)
		default:
			b.values[i] = float64(m) / powersOfTen[d]
		}
	}
	return b.values
}

// spelling returns what a field says, valid until the next call.
func (b *Builder) spelling(f Field) []byte { return split.Text(b.asWritten(f)) }

// asWritten is spelling with any quotes and spaces still on.
func (b *Builder) asWritten(f Field) []byte {
	if f.isShort() {
		b.spelled = f.appendSpelling(b.spelled[:0], b.mark)
		return b.spelled
	}
	return b.raw(f)
}

// Floats encodes a chunk of numbers that never were text. NaN is missing. It may
// change values.
func (b *Builder) Floats(dst *codec.Chunk, ev *Evidence, spec *Spec, values []float64) {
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
