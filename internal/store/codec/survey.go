package codec

import "math"

// survey is what one sweep learns about a list of keys. A key is a mantissa or
// the bits of a float64; for the latter only zeros and changes mean anything.
type survey struct {
	belowMin int64  // the least key less one, so that MissingMantissa wraps out of the way
	max      int64  // the greatest key
	missing  int64  // keys equal to MissingMantissa
	zeros    int64  // keys equal to 0
	changes  int64  // keys that differ from the one before
	sum      uint64 // modulo 2^64
	squares  uint64 // modulo 2^64
}

func (s *survey) min() int64 { return s.belowMin + 1 }

// span is the distance from the least to the greatest key that is not missing.
func (s *survey) span() uint64 { return uint64(s.max - s.min()) }

func surveyKeys(keys []int64) survey {
	s := survey{belowMin: math.MaxInt64, max: math.MinInt64}
	s.add(keys[:1], keys[0])
	done := 1 + surveyVector(&s, keys)
	s.add(keys[done:], keys[done-1])
	return s
}

// add takes two loops so that each keeps its totals in registers.
func (s *survey) add(keys []int64, previous int64) {
	belowMin, most, sum, squares := s.belowMin, s.max, s.sum, s.squares
	for _, key := range keys {
		belowMin, most = min(belowMin, key-1), max(most, key)
		sum += uint64(key)
		squares += uint64(key * key)
	}
	s.belowMin, s.max, s.sum, s.squares = belowMin, most, sum, squares

	var missing, zeros, changes int
	for _, key := range keys {
		missing += oneIf(key == MissingMantissa)
		zeros += oneIf(key == 0)
		changes += oneIf(key != previous)
		previous = key
	}
	s.missing += int64(missing)
	s.zeros += int64(zeros)
	s.changes += int64(changes)
}
