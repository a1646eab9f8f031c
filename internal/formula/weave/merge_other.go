//go:build !amd64 || noasm

package weave

func merge(ends, index []int32, value []float64, strands []Strand) {
	mergeGo(ends, index, value, strands)
}
