//go:build !noasm

package split

import "golang.org/x/sys/cpu"

var useAVX2 = cpu.X86.HasAVX2 && cpu.X86.HasBMI1 && cpu.X86.HasPOPCNT

func index(text []byte, from int, delimiter byte, out []uint32) (n, stop int) {
	if useAVX2 {
		return indexAVX2(text, from, delimiter, out, &bitPositions)
	}
	return indexGo(text, from, delimiter, out)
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
func indexAVX2(text []byte, from int, delimiter byte, out []uint32, positions *[256][8]byte) (n, stop int)
