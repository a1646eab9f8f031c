//go:build !noasm

package codec

import (
	"math"
	"math/bits"

	"golang.org/x/sys/cpu"
)

// Each vector kernel does a leading part of its work and says how much; the Go
// code that calls it does the rest.
var (
	useAVX2   = cpu.X86.HasAVX2 && cpu.X86.HasFMA && cpu.X86.HasPOPCNT
	useAVX512 = useAVX2 && cpu.X86.HasBMI2 && cpu.X86.HasAVX512F && cpu.X86.HasAVX512BW &&
		cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512VBMI
)

// ForEachVariant calls run with each set of kernels that this processor has
// switched on in turn. It is for tests, and nothing else may be running.
func ForEachVariant(run func(name string)) {
	hasAVX2, hasAVX512 := useAVX2, useAVX512
	defer func() { useAVX2, useAVX512 = hasAVX2, hasAVX512 }()
	useAVX2, useAVX512 = false, false
	run("go")
	if useAVX2 = hasAVX2; useAVX2 {
		run("avx2")
	}
	if useAVX512 = hasAVX512; useAVX512 {
		run("avx512")
	}
}

// plan says where eight codes of one width lie in the bytes that they fill, and
// so how to move them to and from eight 64-bit lanes. The assembly knows its layout.
type plan struct {
	shifts  [8]uint64   // of each code within its first byte
	gather  [64]byte    // for each byte of each lane, its place among the packed bytes
	pairs   [64]byte    // the same, counted from the first byte of each pair of codes
	scatter [2][64]byte // for each packed byte, its place in an even and in an odd lane
	used    [2]uint64   // which packed bytes the even and the odd lanes reach

	// Shifts and pairs again, for lanes of 32 bits, which are counted from the first byte of each four codes.
	shortShifts [8]uint32
	fours       [32]byte
}

var plans = func() (plans [maxWidth + 1]plan) {
	for width := 1; width <= maxWidth; width++ {
		p := &plans[width]
		for lane := range 8 {
			first, last, pair := lane*width/8, (lane*width+width-1)/8, lane&^1*width/8
			p.shifts[lane] = uint64(lane * width % 8)
			for b := range 8 {
				p.gather[8*lane+b], p.pairs[8*lane+b] = byte(first+b), byte(first+b-pair)
			}
			p.shortShifts[lane] = uint32(p.shifts[lane])
			for b := range 4 {
				p.fours[4*lane+b] = byte(first + b - lane&^3*width/8)
			}
			for at := first; at <= last; at++ {
				p.scatter[lane%2][at] = byte(8*lane + at - first)
				p.used[lane%2] |= 1 << at
			}
		}
	}
	return plans
}()

// reciprocal is 1/10^scale as a sum of two numbers, to about 105 bits. For an
// integer m up to 2^53, fma(m, high, m*low) is then exactly m/10^scale rounded:
// that quotient is never nearer than 1/(2*5^scale) ulp to a rounding boundary,
// which up to MaxScale is over 500 times the error.
type reciprocal struct{ high, low float64 }

var reciprocals = func() (r [MaxScale + 1]reciprocal) {
	for scale, divisor := range powersOfTen {
		high := 1 / divisor
		r[scale] = reciprocal{high, math.FMA(-high, divisor, 1) / divisor}
	}
	return r
}()

// unpackJob holds the constants of an unpacking kernel.
type unpackJob struct {
	plan                 *plan
	width                int
	mask, missing        uint64
	base, high, low, nan float64
	shortBase            int32
}

// maxShortWidth is the widest code that fits 32 bits, from any place in a byte.
const maxShortWidth = 25

// isShort reports whether every mantissa is there, and fits a lane of 32 bits.
func (p packing) isShort() bool {
	return !p.missing && p.width <= maxShortWidth && p.base >= math.MinInt32 && p.base <= math.MaxInt32-1<<p.width
}

//go:noescape
func unpackShortAVX2(dst *float64, src *byte, groups int, job *unpackJob)

//go:noescape
func unpackAVX2(dst *float64, src *byte, groups int, job *unpackJob)

//go:noescape
func unpackAVX512(dst *float64, src *byte, groups int, job *unpackJob)

func (p packing) unpackVector(dst []float64, data []byte) int {
	groups := len(dst) / 8
	if !useAVX512 && len(data) < groups*p.width+16 {
		groups = (len(data) - 16) / p.width // AVX2 loads reach up to 16 bytes too far
	}
	if !useAVX2 || groups <= 0 {
		return 0
	}
	_ = data[groups*p.width-1]
	r := reciprocals[p.scale]
	job := unpackJob{&plans[p.width], p.width, lowBits(p.width), p.missingCode(), float64(p.base), r.high, r.low, math.NaN(), int32(p.base)}
	switch {
	case useAVX512:
		unpackAVX512(&dst[0], &data[0], groups, &job)
	case p.isShort():
		unpackShortAVX2(&dst[0], &data[0], groups, &job)
	default:
		unpackAVX2(&dst[0], &data[0], groups, &job)
	}
	return 8 * groups
}

//go:noescape
func packWideAVX512(dst *byte, src *int64, groups, width int, base int64, plan *plan)

//go:noescape
func packNarrowAVX512(dst *byte, src *int64, groups, width int, base int64)

// maxPairedWidth is the widest code of which two fit a word, after a shift to
// their place in a byte.
const maxPairedWidth = 28

// packJob holds the constants of an AVX2 packing kernel. The narrow one shifts
// each of eight codes left by its element of shifts. The paired one shifts each
// of four pairs left by the first four, and the pair before it right by the rest.
type packJob struct {
	base    int64
	width   int
	top     uint64
	shifts  [8]uint64
	offsets [4]int // of the byte in which each pair starts
}

//go:noescape
func packNarrowAVX2(dst *byte, src *int64, groups int, job *packJob)

//go:noescape
func packPairedAVX2(dst *byte, src *int64, groups int, job *packJob)

func (p packing) packAVX2(dst *byte, src *int64, groups int) {
	job := packJob{base: p.base, width: p.width, top: lowBits(p.width)}
	if p.width <= 8 {
		for k := range job.shifts {
			job.shifts[k] = uint64(k * p.width)
		}
		packNarrowAVX2(dst, src, groups, &job)
		return
	}
	for k := range job.offsets {
		bit := 2 * k * p.width
		job.offsets[k], job.shifts[k], job.shifts[4+k] = bit/8, uint64(bit%8), uint64(2*p.width-bit%8)
	}
	packPairedAVX2(dst, src, groups, &job)
}

// packVector needs eight spare bytes at the end of out.
func (p packing) packVector(out []byte, mantissas []int64) int {
	groups := len(mantissas) / 8
	if !useAVX2 || groups == 0 || !useAVX512 && p.width > maxPairedWidth {
		return 0
	}
	_ = out[groups*p.width+7]
	switch {
	case !useAVX512:
		p.packAVX2(&out[0], &mantissas[0], groups)
	case p.width <= 8:
		packNarrowAVX512(&out[0], &mantissas[0], groups, p.width, p.base)
	default:
		packWideAVX512(&out[0], &mantissas[0], groups, p.width, p.base, &plans[p.width])
	}
	return 8 * groups
}

// surveyLanes is a survey for each of up to eight lanes, field by field.
type surveyLanes struct{ belowMin, max, missing, zeros, changes, sum, squares [8]int64 }

//go:noescape
func surveyAVX512(lanes *surveyLanes, keys *int64, groups int)

//go:noescape
func surveyAVX2(lanes *surveyLanes, keys *int64, groups int)

// surveyVector adds keys from the second on, and returns how many.
func surveyVector(s *survey, keys []int64) int {
	width := 4
	if useAVX512 {
		width = 8
	}
	groups := (len(keys) - 1) / width
	if !useAVX2 || groups == 0 {
		return 0
	}
	var lanes surveyLanes
	if useAVX512 {
		surveyAVX512(&lanes, &keys[0], groups)
	} else {
		surveyAVX2(&lanes, &keys[0], groups)
	}
	for k := range width {
		s.belowMin, s.max = min(s.belowMin, lanes.belowMin[k]), max(s.max, lanes.max[k])
		s.missing += lanes.missing[k]
		s.zeros += lanes.zeros[k]
		s.changes += lanes.changes[k]
		s.sum += uint64(lanes.sum[k])
		s.squares += uint64(lanes.squares[k])
	}
	return width * groups
}

// gapTable has, for each byte of sizes, the shuffle that spreads its four gaps
// over 32-bit lanes and the number of bytes that they take.
type gapTable struct {
	shuffles [256][16]byte
	lengths  [256]byte
}

var gapShuffles = func() (t gapTable) {
	const zero = 0x80
	for sizes := range 256 {
		for i := range 16 {
			if t.shuffles[sizes][i] = zero; i%4 <= sizes>>(i/4*2)&3 {
				t.shuffles[sizes][i] = t.lengths[sizes]
				t.lengths[sizes]++
			}
		}
	}
	return t
}()

// expandGapsAVX2 stops early rather than start a 16-byte load after src[last].
//
//go:noescape
func expandGapsAVX2(dst *int32, sizes, src *byte, groups, last int, table *gapTable) (done, used int)

func expandGapsVector(dst []int32, sizes, data []byte) (gaps, used int) {
	groups := len(dst) / 4
	if !useAVX2 || groups == 0 || len(data) < 16 {
		return 0, 0
	}
	_ = sizes[groups-1]
	groups, used = expandGapsAVX2(&dst[0], &sizes[0], &data[0], groups, len(data)-16, &gapShuffles)
	return 4 * groups, used
}

// runPermutations has, for the start bits of the last three of four positions, the halves of the value that each takes.
var runPermutations = func() (table [8][8]uint32) {
	for starts := range table {
		for half := range table[starts] {
			table[starts][half] = uint32(2*bits.OnesCount(uint(starts&(1<<(half/2)-1))) + half%2)
		}
	}
	return table
}()

//go:noescape
func spreadRunsAVX2(last, run *float64, groups int, starts uint64, table *[8][8]uint32)

func spreadRunsVector(dst []float64, from, run int, starts uint64) int {
	groups := (len(dst) - from) / 4
	if !useAVX2 || groups == 0 {
		return 0
	}
	_ = dst[run-bits.OnesCount64(starts>>(65-4*groups))] // no run lies after its positions, so all loads are inside
	spreadRunsAVX2(&dst[len(dst)-4], &dst[run], groups, starts, &runPermutations)
	return 4 * groups
}
