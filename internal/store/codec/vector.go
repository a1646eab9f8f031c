package codec

import (
	"math"
	"math/bits"

	"bigfit/internal/store/wire"
)

// A vector stores numbers whose count the reader already knows. It starts with
// one of these forms, of which the last four are built from further vectors:
const (
	formConstant   = iota // float64
	formRaw               // blob of float64
	formPacked            // width, scale, missing flag, base, blob of codes
	formDictionary        // count, vector of distinct values, vector of codes
	formRuns              // bitmap of where runs start, vector with a value for each run
	formOverlay           // background vector, bitmap, vector with a value for each mark
	formDelta             // scale, vector of differences between mantissas
)

const (
	maxDepth    = 4   // of vectors inside the outermost
	overlayStep = 512 // positions overlaid at a time
)

// vector is a parsed vector, from which any range can be decoded in time
// proportional to its length.
type vector struct {
	form       byte
	constant   float64
	packing    packing
	data       []byte    // raw or packed; may point into the mapping
	table      []float64 // a dictionary's values, or all values of the delta form
	marks      bitmap
	inner      *vector // dictionary codes, or the values of runs or marks
	background *vector
}

// Decoder owns the memory of parsed chunks, which lasts until Reset.
type Decoder struct {
	vectors arena[vector]
	bytes   arena[byte]
	words   arena[uint64]
	ints    arena[int32]
	floats  arena[float64]
	sparse  arena[sparseIndices]
	entries arena[[]byte]

	frame   []byte
	tile    []float64
	gaps    []int32
	overlay [maxDepth + 1]struct {
		at     []int32
		values []float64
	}
}

// Reset frees the memory of every chunk parsed so far for reuse.
func (d *Decoder) Reset() {
	d.vectors.reset()
	d.bytes.reset()
	d.words.reset()
	d.ints.reset()
	d.floats.reset()
	d.sparse.reset()
	d.entries.reset()
}

// vector parses a vector of n values. The result is unusable if the input is bad.
func (d *Decoder) vector(in *wire.Input, n, depth int) *vector {
	if in.Require(n > 0 && depth <= maxDepth); in.Bad {
		return nil
	}
	v := &d.vectors.take(1)[0]
	*v = vector{form: in.Byte(formDelta)}
	switch v.form {
	case formConstant:
		v.constant = in.Float()
	case formRaw:
		v.data = d.blob(in, 8*n, 0)
	case formPacked:
		p := packing{width: int(in.Byte(maxWidth)), scale: int(in.Byte(MaxScale)), missing: in.Bool(), base: in.Signed()}
		in.Require(p.width > 0 && p.fits())
		v.packing, v.data = p, d.blob(in, packedBytes(n, p.width), 0)
	case formDictionary:
		v.table = d.values(in, in.Count(n), depth+1)
		v.inner = d.vector(in, n, depth+1)
	case formRuns:
		if v.marks = d.bitmap(in, n); !in.Bad {
			in.Require(v.marks.rank(1) == 1)
			v.inner = d.vector(in, v.marks.rank(n), depth+1)
		}
	case formOverlay:
		v.background = d.vector(in, n, depth+1)
		if v.marks = d.bitmap(in, n); !in.Bad {
			v.inner = d.vector(in, v.marks.rank(n), depth+1)
		}
	case formDelta:
		divisor := powersOfTen[in.Byte(MaxScale)]
		v.table = d.values(in, n, depth+1)
		sum := 0.0
		for i, difference := range v.table {
			sum += difference
			v.table[i] = sum / divisor
		}
	}
	return v
}

// values parses a vector and decodes all of it.
func (d *Decoder) values(in *wire.Input, n, depth int) []float64 {
	v := d.vector(in, n, depth)
	if in.Bad {
		return nil
	}
	values := d.floats.take(n)
	in.Require(d.decode(values, v, 0, depth) == nil)
	return values
}

// decode fills dst with the values of v from position lo onwards.
func (d *Decoder) decode(dst []float64, v *vector, lo, depth int) error {
	if len(dst) == 0 {
		return nil
	}
	switch v.form {
	case formConstant:
		fill(dst, v.constant)
	case formRaw:
		data := v.data[8*lo:]
		for i := range dst {
			dst[i] = math.Float64frombits(le.Uint64(data[8*i:]))
		}
	case formPacked:
		v.packing.unpack(dst, v.data, lo)
	case formDictionary:
		return d.decodeDictionary(dst, v, lo, depth)
	case formRuns:
		return d.decodeRuns(dst, v, lo, depth)
	case formOverlay:
		return d.decodeOverlay(dst, v, lo, depth)
	case formDelta:
		copy(dst, v.table[lo:])
	}
	return nil
}

func fill(dst []float64, value float64) {
	const seed = 16 // values set one by one before copying takes over
	for i := range dst[:min(seed, len(dst))] {
		dst[i] = value
	}
	for done := seed; done < len(dst); done *= 2 {
		copy(dst[done:], dst[:done])
	}
}

func (d *Decoder) decodeDictionary(dst []float64, v *vector, lo, depth int) error {
	if err := d.decode(dst, v.inner, lo, depth+1); err != nil {
		return err
	}
	table := v.table
	for i, code := range dst {
		k := int(code)
		if uint(k) >= uint(len(table)) || math.IsNaN(code) {
			return wire.ErrMalformed
		}
		dst[i] = table[k]
	}
	return nil
}

// decodeRuns puts one value for each run at the front of dst, and then spreads
// them out from the back, so that none is overwritten before it is used.
func (d *Decoder) decodeRuns(dst []float64, v *vector, lo, depth int) error {
	first, end := v.marks.rank(lo+1)-1, v.marks.rank(lo+len(dst))
	if err := d.decode(dst[:end-first], v.inner, first, depth+1); err != nil {
		return err
	}
	run := end - first - 1
	for hi := len(dst); hi > 0; {
		last := lo + hi - 1
		from := max(hi-last%64-1, 0)
		run, hi = spreadRuns(dst[:hi], from, run, v.marks.words[last/64]<<(63-last%64)), from
	}
	return nil
}

// spreadRuns fills dst[from:], last first, starting with dst[run]. The top bit of starts says whether the last
// position starts its run, and so on down. It returns the run of the position before from.
func spreadRuns(dst []float64, from, run int, starts uint64) int {
	done := spreadRunsVector(dst, from, run, starts)
	run -= bits.OnesCount64(starts >> (64 - done))
	starts <<= done
	for i := len(dst) - done - 1; i >= from; i-- {
		dst[i] = dst[run]
		run -= int(starts >> 63)
		starts <<= 1
	}
	return run
}

func (d *Decoder) decodeOverlay(dst []float64, v *vector, lo, depth int) error {
	if err := d.decode(dst, v.background, lo, depth+1); err != nil {
		return err
	}
	scratch := &d.overlay[depth]
	for from := 0; from < len(dst); from += overlayStep {
		part := dst[from:min(from+overlayStep, len(dst))]
		first, end := v.marks.rank(lo+from), v.marks.rank(lo+from+len(part))
		if first == end {
			continue
		}
		scratch.at = v.marks.appendMarks(scratch.at[:0], lo+from, lo+from+len(part))
		scratch.values = resize(scratch.values, end-first)
		if err := d.decode(scratch.values, v.inner, first, depth+1); err != nil {
			return err
		}
		for k, i := range scratch.at {
			part[i] = scratch.values[k]
		}
	}
	return nil
}

// isBits reports whether v is stored as one bit for each value, 0 or 1.
func (v *vector) isBits() bool { return v.form == formPacked && v.packing == packing{width: 1} }

// isSparse reports whether v is stored as marked values among zeros.
func (v *vector) isSparse() bool {
	return v.form == formOverlay && v.background.form == formConstant && v.background.constant == 0
}
