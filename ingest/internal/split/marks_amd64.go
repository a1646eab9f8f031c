//go:build !noasm

package split

import "golang.org/x/sys/cpu"

var useAVX2 = cpu.X86.HasAVX2 && cpu.X86.HasPOPCNT

func markSpans(dst []marks, text []byte, delimiter byte) {
	if useAVX2 && len(dst) > 0 {
		markSpansAVX2(dst, text[:len(dst)*spanBytes], delimiter)
	} else {
		markSpansGo(dst, text, delimiter)
	}
}

func listBits(out []uint32, words []uint64, base uint32) {
	if useAVX2 && len(words) > 0 {
		listBitsAVX2(&out[0], words, base, &bitPositions)
	} else {
		listBitsGo(out, words, base)
	}
}

// bitPositions lists the set bits of each byte value.
var bitPositions = func() (table [256][8]byte) {
	for value := range table {
		n := 0
		for bit := range byte(8) {
			if value>>bit&1 == 1 {
				table[value][n] = bit
				n++
			}
		}
	}
	return table
}()

//go:noescape
func markSpansAVX2(dst []marks, text []byte, delimiter byte)

//go:noescape
func listBitsAVX2(out *uint32, words []uint64, base uint32, positions *[256][8]byte)
