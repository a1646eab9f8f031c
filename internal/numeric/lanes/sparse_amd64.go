//go:build !noasm

package lanes

import "golang.org/x/sys/cpu"

var vectorised = cpu.X86.HasAVX2 && cpu.X86.HasFMA

func gather(rows, table []Lanes, index []int32, scale []float64) bool {
	if vectorised {
		return gatherAVX2(rows, table, index, scale)
	}
	return gatherGo(rows, table, index, scale)
}

func scatter(rows, table []Lanes, index []int32, scale []float64) bool {
	if vectorised {
		return scatterAVX2(rows, table, index, scale)
	}
	return scatterGo(rows, table, index, scale)
}

func collect(byRow, byColumn []Lanes, m *Matrix) bool {
	if vectorised {
		return collectAVX2(byRow, byColumn, m)
	}
	return collectGo(byRow, byColumn, m)
}

func spread(byRow, byColumn []Lanes, m *Matrix) bool {
	if vectorised {
		return spreadAVX2(byRow, byColumn, m)
	}
	return spreadGo(byRow, byColumn, m)
}

//go:noescape
func gatherAVX2(rows, table []Lanes, index []int32, scale []float64) bool

//go:noescape
func scatterAVX2(rows, table []Lanes, index []int32, scale []float64) bool

//go:noescape
func collectAVX2(byRow, byColumn []Lanes, m *Matrix) bool

//go:noescape
func spreadAVX2(byRow, byColumn []Lanes, m *Matrix) bool
