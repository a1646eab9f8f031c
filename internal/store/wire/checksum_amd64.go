//go:build !noasm

package wire

import (
	"hash/crc32"

	"github.com/klauspost/cpuid/v2"
	"golang.org/x/sys/cpu"
)

// The library sums three short streams at once, which the processor does not fetch ahead, so from
// memory it runs at under half its speed. Folding (Gopal and others, 2009) reads one stream.

const (
	foldBytes     = 128
	leastFoldable = 8 * foldBytes
)

var (
	canFold     = cpu.X86.HasAVX2 && cpuid.CPU.Supports(cpuid.VPCLMULQDQ)
	foldFactors = [2]uint64{powerOfX(8*foldBytes + 31), powerOfX(8*foldBytes - 33)}
)

// powerOfX is xⁿ modulo the polynomial, with its bits in the checksum's order.
func powerOfX(n int) uint64 {
	power := uint32(1) << 31
	for range n {
		power = power>>1 ^ power&1*crc32.Castagnoli
	}
	return uint64(power)
}

// checksumAVX2 is the checksum of so many groups of foldBytes, which must be at least two.
//
//go:noescape
func checksumAVX2(data *byte, groups int, factors *[2]uint64) uint32

// checksumVector returns the checksum of a leading part of data, and its length.
func checksumVector(data []byte) (sum uint32, done int) {
	if !canFold || len(data) < leastFoldable {
		return 0, 0
	}
	groups := len(data) / foldBytes
	return checksumAVX2(&data[0], groups, &foldFactors), groups * foldBytes
}
