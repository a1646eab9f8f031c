package codec

import (
	"math"

	"bigfit/internal/store/wire"
)

// A chunk starts with a tag that says what it holds, and a flag for whether any
// row is missing. A chunk of missing rows is just its tag, and suits any kind.
const (
	TagMissing = iota
	TagNumbers // vector
	TagText    // count, size, vector of lengths, blob of text, vector of codes
	TagSparse  // see sparserows.go
)

// Limits of a chunk.
const (
	MaxIndex      = 1<<31 - 2 // of a sparse row's entry
	MaxChunkBytes = 1 << 30
)

// Chunk is one column of one block, encoded and summarised. It may be reused.
type Chunk struct {
	Rows    int
	Data    []byte
	CRC     uint32 // of data alone
	Invalid string // why the encoder could not take its input

	Missing int64
	Moments Moments
	Indices IndexRange

	// Text: the distinct values end to end, where each ends, and how often it occurs.
	Text   []byte
	Ends   []int64
	Counts []int64
}

// Encoder turns values into chunks. It neither keeps nor changes its inputs, and
// its output depends on them alone. The zero value is ready for use.
type Encoder struct {
	keys  arena[int64]
	bytes arena[byte]
	seen  keySet

	floats       []float64
	codes, frame []byte
}

// begin empties dst for so many rows, and reports whether there are any.
func (e *Encoder) begin(dst *Chunk, rows int) bool {
	e.keys.reset()
	e.bytes.reset()
	*dst = Chunk{Rows: rows, Data: dst.Data[:0], Text: dst.Text[:0], Ends: dst.Ends[:0], Counts: dst.Counts[:0]}
	return rows > 0
}

// open writes the chunk's tag and reports whether anything must follow it.
func (c *Chunk) open(tag byte, missing int64) bool {
	if c.Missing = missing; missing == int64(c.Rows) {
		c.seal(append(c.Data, TagMissing))
		return false
	}
	c.Data = wire.AppendBool(append(c.Data, tag), missing > 0)
	return true
}

func (c *Chunk) seal(data []byte) { c.Data, c.CRC = data, wire.Checksum(data) }

// Decimals encodes the values mantissas[i] / 10^scale. Each mantissa is
// MissingMantissa, NegativeZero or at most MaxMantissa in size.
func (e *Encoder) Decimals(dst *Chunk, mantissas []int64, scale int) {
	if !e.begin(dst, len(mantissas)) {
		return
	}
	if scale < 0 || scale > MaxScale {
		dst.Invalid = "a decimal scale is out of range"
		return
	}
	col := e.fromDecimals(mantissas, scale)
	if col.min() < -MaxMantissa && col.missing < int64(dst.Rows) || col.max > MaxMantissa {
		dst.Invalid = "a mantissa is out of range"
		return
	}
	e.finishNumbers(dst, &col)
}

// Numbers encodes any values exactly, except that every NaN just means missing.
func (e *Encoder) Numbers(dst *Chunk, values []float64) {
	if e.begin(dst, len(values)) {
		col := e.fromFloats(values)
		e.finishNumbers(dst, &col)
	}
}

func (e *Encoder) finishNumbers(dst *Chunk, col *numbers) {
	dst.Moments = col.moments
	if dst.open(TagNumbers, int64(dst.Rows)-col.moments.Count) {
		dst.seal(e.appendNumbers(dst.Data, col))
	}
}

// numbers is a series together with the few values that it cannot express. In
// their places it holds some other key.
type numbers struct {
	series
	moments    Moments
	marks      []byte
	exceptions []int64 // bits of float64 values
}

func (e *Encoder) appendNumbers(dst []byte, col *numbers) []byte {
	if len(col.exceptions) == 0 {
		return e.appendSeries(dst, &col.series)
	}
	col.depth++
	dst = e.appendSeries(append(dst, formOverlay), &col.series)
	return e.appendKeys(e.appendBitmap(dst, col.marks), col.exceptions, floatBits, col.depth)
}

func (e *Encoder) except(col *numbers, n, i int, value float64) {
	if col.marks == nil {
		col.marks, col.exceptions = e.newBitmap(n), e.keys.take(n)[:0]
	}
	col.marks[i/8] |= 1 << (i % 8)
	col.exceptions = append(col.exceptions, int64(math.Float64bits(value)))
}

func (e *Encoder) fromDecimals(mantissas []int64, scale int) numbers {
	col := numbers{series: newSeries(mantissas, scale, 0)}
	if col.min() == NegativeZero {
		keys := e.keys.take(len(mantissas))
		for i, m := range mantissas {
			if keys[i] = m; m == NegativeZero {
				keys[i] = 0
				e.except(&col, len(keys), i, math.Copysign(0, -1))
			}
		}
		col.series = newSeries(keys, scale, 0)
	}
	e.dropTrailingZeros(&col.series)
	var ok bool
	if col.moments, ok = exactMoments(&col.series); !ok {
		e.floats = resize(e.floats, len(col.keys))
		for i, key := range col.keys {
			e.floats[i] = col.value(key)
		}
		col.moments = floatMoments(e.floats)
	}
	return col
}

// dropTrailingZeros lowers the scale as far as the mantissas allow.
func (e *Encoder) dropTrailingZeros(s *series) {
	spare := s.scale
	for _, key := range s.keys {
		if spare == 0 {
			return
		}
		for key != MissingMantissa && key%int64(powersOfTen[spare]) != 0 {
			spare--
		}
	}
	if spare == 0 {
		return
	}
	keys, divisor := e.keys.take(len(s.keys)), int64(powersOfTen[spare])
	for i, key := range s.keys {
		if keys[i] = key; key != MissingMantissa {
			keys[i] = key / divisor
		}
	}
	*s = newSeries(keys, s.scale-spare, s.depth)
}

func (e *Encoder) fromFloats(values []float64) numbers {
	keys := e.keys.take(len(values))
	col, ok := e.asDecimals(keys, values, guessScale(values))
	if !ok {
		for i, v := range values {
			if math.IsNaN(v) {
				v = math.NaN()
			}
			keys[i] = int64(math.Float64bits(v))
		}
		col = numbers{series: newSeries(keys, floatBits, 0)}
	}
	if ok = ok && len(col.exceptions) == 0; ok {
		e.dropTrailingZeros(&col.series)
		col.moments, ok = exactMoments(&col.series)
	}
	if !ok {
		col.moments = floatMoments(values)
	}
	return col
}

// asDecimals fills keys with the values' mantissas, unless too many have none.
func (e *Encoder) asDecimals(keys []int64, values []float64, scale int) (col numbers, ok bool) {
	var standIn int64
	for i, v := range values {
		m, exact := mantissaOf(v, scale)
		switch {
		case exact:
			keys[i], standIn = m, m
		case math.IsNaN(v):
			keys[i] = MissingMantissa
		case len(col.exceptions) >= len(values)/4:
			return col, false
		default:
			keys[i] = standIn
			e.except(&col, len(values), i, v)
		}
	}
	col.series = newSeries(keys, scale, 0)
	return col, true
}

// mantissaOf reports whether v is exactly what some mantissa decodes to at this scale.
func mantissaOf(v float64, scale int) (int64, bool) {
	scaled := math.RoundToEven(v * powersOfTen[scale])
	if !(math.Abs(scaled) <= MaxMantissa) {
		return 0, false
	}
	m := int64(scaled)
	return m, math.Float64bits(float64(m)/powersOfTen[scale]) == math.Float64bits(v)
}

// guessScale returns the greatest scale that a sample of the values needs. Where
// a sampled value is zero or missing, and so says nothing, a later one stands in.
// Values that need over 14 digits are more likely computed than written.
func guessScale(values []float64) int {
	scale, count, i := 0, min(len(values), 64), -1
	for k := range count {
		i = max(i+1, samplePosition(k, count, len(values)))
		for i < len(values) && (values[i] == 0 || math.IsNaN(values[i])) {
			i++
		}
		for s := scale; i < len(values) && s <= MaxScale; s++ {
			if m, exact := mantissaOf(values[i], s); exact && abs(m) < 1e14 {
				scale = s
				break
			}
		}
	}
	return scale
}
