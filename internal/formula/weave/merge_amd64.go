//go:build !noasm

package weave

import "golang.org/x/sys/cpu"

func merge(ends, index []int32, value []float64, strands []Strand) {
	if cpu.X86.HasAVX2 {
		mergeAVX2(ends, index, value, strands)
	} else {
		mergeGo(ends, index, value, strands)
	}
}

// mergeAVX2 is mergeGo for at least one row and one strand.
//
//go:noescape
func mergeAVX2(ends, index []int32, value []float64, strands []Strand)
