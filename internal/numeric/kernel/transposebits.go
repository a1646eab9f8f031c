package kernel

import (
	"math/bits"
	"slices"
)

// WordBits is the number of rows in one word of a bit column.
const WordBits = 64

// TransposeBits turns word k of each column into words of rows, reusing dst:
// bit c of dst[WordBits*g+i] is bit i of column WordBits*g+c.
func TransposeBits(dst []uint64, columns [][]uint64, k int) []uint64 {
	size := (len(columns) + WordBits - 1) / WordBits * WordBits
	dst = slices.Grow(dst[:0], size)[:size]
	for c, column := range columns {
		dst[c] = column[k]
	}
	clear(dst[len(columns):])
	for g := 0; g < size; g += WordBits {
		transposeSquare((*[WordBits]uint64)(dst[g:]))
	}
	return dst
}

// transposeSquare transposes a bit matrix by swapping ever smaller corners.
func transposeSquare(m *[WordBits]uint64) {
	mask := uint64(1)<<32 - 1
	for half := uint(32); half > 0; half, mask = half/2, mask^mask<<(half/2) {
		for i := uint(0); i < WordBits; i = (i + half + 1) &^ half {
			upper, lower := &m[i], &m[(i+half)%WordBits]
			swap := (*upper>>(half%WordBits) ^ *lower) & mask
			*upper ^= swap << (half % WordBits)
			*lower ^= swap
		}
	}
}

// AppendSetBits appends the coefficients that are set in row i of transposed words.
func AppendSetBits(index []int32, words []uint64, i int, coefficients []int) []int32 {
	for g := 0; g < len(words); g += WordBits {
		for word := words[g+i]; word != 0; word &= word - 1 {
			index = append(index, int32(coefficients[g+bits.TrailingZeros64(word)]))
		}
	}
	return index
}

// CountBits returns the number of ones in all the columns.
func CountBits(columns [][]uint64) (count int) {
	for _, column := range columns {
		for _, word := range column {
			count += bits.OnesCount64(word)
		}
	}
	return count
}
