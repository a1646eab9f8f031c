package column

import (
	"bigfit/internal/store/codec"
)

// A shortSummary sums up the short numbers among some fields.
type shortSummary struct {
	pointers uint32 // not zero if there are other fields
	decimals uint32 // bit d is set if some number has d decimals
	padded   uint32 // not zero if some number ends in a zero after the mark
}

func survey(fields []Field) (s shortSummary) {
	done := surveyVector(&s, fields)
	for _, f := range fields[done:] {
		if !f.isShort() {
			s.pointers = 1
			continue
		}
		s.decimals |= 1 << f.decimals()
		if f&digitsMask%10 == 0 {
			s.padded |= uint32(f.decimals())
		}
	}
	return s
}

// factors multiply the digits of a short number, by its count of decimals.
type factors [8]uint32

// toDecimals[n] gives numbers at least n decimals.
var toDecimals = func() (all [len(factors{})]factors) {
	for n := range all {
		for d := range all[n] {
			all[n][d] = uint32(powersOfTen[max(n-d, 0)])
		}
	}
	return all
}()

// widen sets dst to the mantissas of short numbers, and to missing elsewhere.
func widen(dst []int64, fields []Field, by *factors) {
	done := widenVector(dst, fields, by)
	dst = dst[done:len(fields)]
	for i, f := range fields[done:] {
		negative := int64(int32(f<<1) >> 31) // all ones or none: signs are too random to branch on
		dst[i] = int64(f&digitsMask)*int64(by[f.decimals()]) ^ negative - negative
		if f&^decimalsMask == negativeBit {
			dst[i] = codec.NegativeZero
		}
		if !f.isShort() {
			dst[i] = codec.MissingMantissa
		}
	}
}
