package codec

import (
	"encoding/binary"
	"math"
	"slices"

	"bigfit/internal/store/wire"
)

// floatBits is the scale of keys that are the bits of float64 values. At any
// other scale, keys are mantissas.
const floatBits = -1

// series is a list of keys on its way to becoming a vector.
type series struct {
	keys  []int64
	scale int
	depth int
	survey
}

func newSeries(keys []int64, scale, depth int) series {
	return series{keys, scale, depth, surveyKeys(keys)}
}

func (s *series) value(key int64) float64 {
	switch {
	case s.scale == floatBits:
		return math.Float64frombits(uint64(key))
	case key == MissingMantissa:
		return math.NaN()
	case key == NegativeZero:
		return math.Copysign(0, -1)
	}
	return float64(key) / powersOfTen[s.scale]
}

// packing returns the narrowest packing of the keys. Its width is 64 if there is none.
func (s *series) packing() packing {
	p := packing{base: s.min(), scale: s.scale, missing: s.missing > 0}
	p.width = widthFor(s.span() + uint64(oneIf(p.missing)))
	if s.scale == floatBits || !p.fits() {
		p.width = 64
	}
	return p
}

func (p packing) fits() bool {
	return p.width <= maxWidth && -MaxMantissa <= p.base && p.base <= MaxMantissa-int64(lowBits(p.width))
}

func appendConstant(dst []byte, value float64) []byte {
	return wire.AppendFloat(append(dst, formConstant), value)
}

func (e *Encoder) appendKeys(dst []byte, keys []int64, scale, depth int) []byte {
	s := newSeries(keys, scale, depth)
	return e.appendSeries(dst, &s)
}

// appendSeries chooses a form. Plain packing decodes fastest, so another form
// must promise to save about a third.
func (e *Encoder) appendSeries(dst []byte, s *series) []byte {
	if s.changes == 0 {
		return appendConstant(dst, s.value(s.keys[0]))
	}
	n, width := len(s.keys), s.packing().width
	const shortest = 32 // below this the forms' own bytes outweigh any saving
	if n < shortest || s.depth == maxDepth {
		return e.appendFlat(dst, s)
	}
	runs := int(s.changes) + 1
	common, others := commonKey(s)
	pays := func(values int) bool { return 3*(min(n, 16*values)+values*width) < 2*n*width }
	switch {
	case width > 1 && others <= runs && pays(others):
		return e.appendAround(dst, s, common)
	case pays(runs) && (width > 1 || 4*runs < others):
		return e.appendRuns(dst, s)
	}
	if isSmooth(s, width) {
		return e.appendDelta(dst, s)
	}
	if width > 8 && e.hasRepeats(s, width) {
		if out, ok := e.tryDictionary(dst, s, width); ok {
			return out
		}
	}
	return e.appendFlat(dst, s)
}

// commonKey returns the key most likely to be in the majority, and how many keys differ from it.
func commonKey(s *series) (key int64, others int) {
	n := len(s.keys)
	key, count := 0, int(s.zeros)
	if int(s.missing) > count {
		key, count = MissingMantissa, int(s.missing)
	}
	// Where one key is in the majority, neighbours are often equal.
	if 2*count < n && 4*int(s.changes) < 3*n {
		candidate, matches := majorityOfSample(s.keys), 0
		for _, k := range s.keys {
			matches += oneIf(k == candidate)
		}
		if matches > count {
			key, count = candidate, matches
		}
	}
	return key, n - count
}

// appendAround writes an overlay on a background of one key.
func (e *Encoder) appendAround(dst []byte, s *series, common int64) []byte {
	marks, others := e.newBitmap(len(s.keys)), e.keys.take(len(s.keys))
	k := 0
	for at := range marks {
		var flags int // kept apart from the bitmap, so that no key waits for the last one's store
		for bit, key := range s.keys[8*at : min(8*at+8, len(s.keys))] {
			differs := oneIf(key != common)
			flags, others[k] = flags|differs<<(bit&7), key
			k += differs
		}
		marks[at] = byte(flags)
	}
	dst = appendConstant(append(dst, formOverlay), s.value(common))
	return e.appendKeys(e.appendBitmap(dst, marks), others[:k], s.scale, s.depth+1)
}

func (e *Encoder) appendRuns(dst []byte, s *series) []byte {
	starts, values := e.newBitmap(len(s.keys)), e.keys.take(len(s.keys))
	k, previous := 0, ^s.keys[0]
	for at := range starts {
		var flags int
		for bit, key := range s.keys[8*at : min(8*at+8, len(s.keys))] {
			differs := oneIf(key != previous)
			flags, values[k], previous = flags|differs<<(bit&7), key, key
			k += differs
		}
		starts[at] = byte(flags)
	}
	return e.appendKeys(e.appendBitmap(append(dst, formRuns), starts), values[:k], s.scale, s.depth+1)
}

func (e *Encoder) newBitmap(n int) []byte {
	bitmap := e.bytes.take(bitmapBytes(n))
	clear(bitmap)
	return bitmap
}

// appendDelta writes differences. The first, and any other jump, would widen
// them all, so those far outside the usual range are overlaid.
func (e *Encoder) appendDelta(dst []byte, s *series) []byte {
	n := len(s.keys)
	steps, marks, jumps := e.keys.take(n), e.newBitmap(n), e.keys.take(n)[:0]
	usual, largest := sampleSteps(s.keys)
	previous := int64(0)
	for i, key := range s.keys {
		steps[i], previous = key-previous, key
		if i == 0 || abs(steps[i]) > 2*largest {
			marks[i/8] |= 1 << (i % 8)
			jumps, steps[i] = append(jumps, steps[i]), usual
		}
	}
	dst = e.appendKeys(append(dst, formDelta, byte(s.scale), formOverlay), steps, 0, s.depth+2)
	return e.appendKeys(e.appendBitmap(dst, marks), jumps, 0, s.depth+2)
}

// tryDictionary writes codes for the distinct keys, unless there are too many.
func (e *Encoder) tryDictionary(dst []byte, s *series, width int) ([]byte, bool) {
	n := len(s.keys)
	most := mostDistinct(n, width)
	distinct, codes := e.keys.take(most)[:0], e.keys.take(n)
	e.seen.reset(most)
	for i, key := range s.keys {
		code, isNew := e.seen.add(key)
		if isNew {
			if len(distinct) == most {
				return dst, false
			}
			distinct = append(distinct, key)
		}
		codes[i] = int64(code)
	}
	start := len(dst)
	dst = wire.AppendCount(append(dst, formDictionary), len(distinct))
	dst = e.appendKeys(dst, distinct, s.scale, maxDepth)
	dst = e.appendKeys(dst, codes, 0, maxDepth)
	if len(dst)-start > packedBytes(n, width)*2/3 {
		return dst[:start], false
	}
	return dst, true
}

// appendFlat writes the keys packed or raw.
func (e *Encoder) appendFlat(dst []byte, s *series) []byte {
	p, n := s.packing(), len(s.keys)
	switch p.width {
	case 64:
		dst = append(slices.Grow(dst, 2+8*n), formRaw, codecPlain)
		for _, key := range s.keys {
			dst = wire.AppendFloat(dst, s.value(key))
		}
		return dst
	case 1:
		e.codes = p.appendCodes(e.codes[:0], s.keys)
		return e.appendBitmap(p.appendTo(dst), e.codes)
	}
	// A compressor finds patterns only in codes that do not straddle bytes.
	aligned := p
	aligned.width = 1 << widthFor(uint64(p.width-1))
	if aligned.width <= 16 && aligned.fits() {
		e.codes = aligned.appendCodes(e.codes[:0], s.keys)
		if budget := packedBytes(n, p.width) * 4 / 5; mayCompress(e.codes, budget) {
			if out, ok := e.tryZstd(aligned.appendTo(dst), e.codes, budget); ok {
				return out
			}
		}
	}
	return p.appendCodes(append(p.appendTo(dst), codecPlain), s.keys)
}

func (p packing) appendTo(dst []byte) []byte {
	dst = wire.AppendBool(append(dst, formPacked, byte(p.width), byte(p.scale)), p.missing)
	return binary.AppendVarint(dst, p.base)
}
