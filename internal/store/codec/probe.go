package codec

import (
	"math"
	"slices"

	"github.com/klauspost/compress/s2"
)

// The probes here look at a few keys to decide whether a form is worth trying.
// They affect the size of a chunk, never its contents.

// golden is 2^64 divided by the golden ratio, for multiplicative hashing.
const golden = 0x9e3779b97f4a7c15

// samplePosition returns the k-th of count ascending positions below n, where
// count is at most n. They are jittered so as not to beat against a period.
func samplePosition(k, count, n int) int {
	stride := n / count
	mixed := uint64(k+1) * golden
	mixed = (mixed ^ mixed>>32) * golden
	return k*stride + int(mixed>>32*uint64(stride)>>32)
}

func abs(x int64) int64 { return max(x, -x) }

// majorityOfSample is the Boyer-Moore vote on a sample.
func majorityOfSample(keys []int64) int64 {
	var candidate int64
	count, lead := min(len(keys), 128), 0
	for k := range count {
		key := keys[samplePosition(k, count, len(keys))]
		if lead == 0 {
			candidate = key
		}
		lead += 2*oneIf(key == candidate) - 1
	}
	return candidate
}

const stepSample = 24

// sampleSteps returns a typical difference between neighbours, and a size that
// few of them exceed.
func sampleSteps(keys []int64) (usual, largest int64) {
	var steps [stepSample]int64
	for k := range steps {
		i := samplePosition(k, stepSample, len(keys)-1)
		steps[k] = keys[i+1] - keys[i]
	}
	slices.Sort(steps[:])
	return steps[stepSample/2], max(abs(steps[1]), abs(steps[stepSample-2]))
}

// isSmooth reports whether differences would take far fewer bits than the keys.
// A reader sums them as float64, so the keys must leave a bit to spare.
func isSmooth(s *series, width int) bool {
	if width < 6 || width > maxWidth || s.missing > 0 || s.depth+2 > maxDepth || max(-s.min(), s.max) > MaxMantissa/2 {
		return false
	}
	_, largest := sampleSteps(s.keys)
	return 3*widthFor(uint64(4*largest)) < 2*width
}

// hasRepeats reports whether a sample holds more equal keys than it would if
// they were spread over a good part of their range.
func (e *Encoder) hasRepeats(s *series, width int) bool {
	count := min(max(len(s.keys)/32, 32), 512)
	e.seen.reset(count)
	repeats := 0
	for k := range count {
		_, isNew := e.seen.add(s.keys[samplePosition(k, count, len(s.keys))])
		repeats += oneIf(!isNew)
	}
	// By the birthday problem, k equally likely keys give about count²/2k repeats.
	return repeats >= 4 && (width > 16 || count-repeats < 1<<width/8) && count*count < 2*repeats*mostDistinct(len(s.keys), width)
}

// mostDistinct is how many keys a dictionary may have. Their codes must save a third of the
// width, of which compression may bring three bits.
func mostDistinct(n, width int) int { return min(n/2, 8<<min(2*width/3, 16)) }

// mayCompress reports whether data might fit a budget, by the frequencies of its bytes or by
// repeated stretches. Finding out from zstd costs ten times as much.
func mayCompress(data []byte, budget int) bool {
	const stretches, stretch = 32, 64
	const benefitOfDoubt = 1.15 // short repeats, which neither probe sees, save about this much in real tables
	if len(data) < 2*stretches*stretch {
		return true
	}
	var counts [256]int32
	for k := range stretches {
		for _, b := range data[stretch*samplePosition(k, stretches, len(data)/stretch):][:stretch] {
			counts[b]++
		}
	}
	var entropy float64 // in bits a byte; a sample's is a little low
	for _, count := range counts {
		if share := float64(count) / (stretches * stretch); count > 0 {
			entropy -= share * math.Log2(share)
		}
	}
	if entropy*float64(len(data)) < 8*benefitOfDoubt*float64(budget) {
		return true
	}
	matched := s2.EstimateBlockSize(data)
	return matched > 0 && matched < len(data)*9/10
}

// keySet numbers distinct keys in the order in which they are added.
type keySet struct {
	keys  []int64
	slots []int32 // open addressing: 1 + a position in keys, or 0 if free
	shift uint
}

// reset empties the set and makes room for size keys and one more.
func (s *keySet) reset(size int) {
	width := widthFor(uint64(size)) + 1
	s.keys, s.slots, s.shift = s.keys[:0], resize(s.slots, 1<<width), uint(64-width)
	clear(s.slots)
}

func (s *keySet) add(key int64) (number int, isNew bool) {
	for at := int(uint64(key^key>>32) * golden >> s.shift); ; at = (at + 1) & (len(s.slots) - 1) {
		switch slot := int(s.slots[at]); {
		case slot == 0:
			s.keys = append(s.keys, key)
			s.slots[at] = int32(len(s.keys))
			return len(s.keys) - 1, true
		case s.keys[slot-1] == key:
			return slot - 1, false
		}
	}
}
