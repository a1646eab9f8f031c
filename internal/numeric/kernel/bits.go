package kernel

import "math/bits"

// CountWidth is the number of bit columns that AddCommonBits takes at once.
const CountWidth = 32

// AddWhere adds a to y[i] wherever bit i%64 of mask[i/64] is set. Bits past
// the end of y must be zero.
func AddWhere(a float64, mask []uint64, y []float64) {
	whole := len(y) / 64
	addWhere(a, mask[:whole], y)
	addWhereGo(a, mask[whole:(len(y)+63)/64], y[64*whole:])
}

// SumWhere returns the sum of x[i] wherever bit i%64 of mask[i/64] is set.
// Bits past the end of x must be zero.
func SumWhere(mask []uint64, x []float64) float64 {
	whole := len(x) / 64
	return sumWhere(mask[:whole], x) + sumWhereGo(mask[whole:(len(x)+63)/64], x[64*whole:])
}

// AddCommonBits adds to each dst[j] the number of bits that column x shares
// with column j of group. Both interleave CountWidth columns: word k of column
// j is group[k*CountWidth+j], and word k of x is x[k*CountWidth].
func AddCommonBits(dst []float64, x, group []uint64) {
	if len(group) == 0 {
		return
	}
	if len(dst) > CountWidth || len(group)%CountWidth != 0 || len(x) <= len(group)-CountWidth {
		panic("kernel: bit columns of the wrong shape")
	}
	addCommonBits(dst, x, group)
}

func addWhereGo(a float64, mask []uint64, y []float64) {
	for k, word := range mask {
		for ; word != 0; word &= word - 1 {
			y[64*k+bits.TrailingZeros64(word)] += a
		}
	}
}

func sumWhereGo(mask []uint64, x []float64) (total float64) {
	for k, word := range mask {
		for ; word != 0; word &= word - 1 {
			total += x[64*k+bits.TrailingZeros64(word)]
		}
	}
	return total
}

func addCommonBitsGo(dst []float64, x, group []uint64) {
	for j := 0; j < len(dst); j += 4 {
		var c0, c1, c2, c3 int
		for k := 0; k < len(group); k += CountWidth {
			word, others := x[k], (*[4]uint64)(group[k+j:])
			c0 += bits.OnesCount64(word & others[0])
			c1 += bits.OnesCount64(word & others[1])
			c2 += bits.OnesCount64(word & others[2])
			c3 += bits.OnesCount64(word & others[3])
		}
		counts := [4]int{c0, c1, c2, c3}
		for k, count := range counts[:min(4, len(dst)-j)] {
			dst[j+k] += float64(count)
		}
	}
}
