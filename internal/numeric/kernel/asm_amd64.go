//go:build !noasm

package kernel

import "unsafe"

// Prefetch hints that the bytes at p will be read soon. It never faults.
//
//go:noescape
func Prefetch(p unsafe.Pointer, bytes int)

// PrefetchAt is Prefetch for the table's value at each index.
//
//go:noescape
func PrefetchAt(table []float64, index []int32)

// Functions without a suffix choose their instruction set themselves, which
// saves a call on short vectors.

//go:noescape
func dot(x, y []float64) float64

//go:noescape
func axpy(a float64, x, y []float64)

//go:noescape
func sum(x []float64) float64

//go:noescape
func mul(dst, x, y []float64)

//go:noescape
func dot4(dots *[4]float64, x *[4][]float64, y []float64)

//go:noescape
func axpy4(a *[4]float64, x *[4][]float64, y []float64)

//go:noescape
func addWhere(a float64, mask []uint64, y []float64)

//go:noescape
func sumWhere(mask []uint64, x []float64) float64

//go:noescape
func gatherRows(byRow []float64, start, index []int32, value, byColumn []float64) bool

//go:noescape
func scatterRows(byRow []float64, start, index []int32, value, byColumn []float64) bool

//go:noescape
func addOuter(packed []float64, w float64, index []int32, value []float64, skipped int) bool

//go:noescape
func sumRows(dst []float64, offset []int, index []int32, value, table []float64) bool

//go:noescape
func addToRows(dst []float64, offset []int, index []int32, value, x []float64) bool

//go:noescape
func extent(x []float64) (least, most float64)

//go:noescape
func expAVX2(dst, x []float64)

//go:noescape
func logAVX2(dst, x []float64)

//go:noescape
func log1pAVX2(dst, x []float64)

//go:noescape
func expAVX512(dst, x []float64)

//go:noescape
func logAVX512(dst, x []float64)

//go:noescape
func log1pAVX512(dst, x []float64)

//go:noescape
func commonBitsAVX2(counts *[CountWidth]int64, x, group []uint64)

//go:noescape
func addCommonBitsAVX512(dst []float64, x, group []uint64)

//go:noescape
func transposeAVX2(dst *float64, stride int, columns *[4][]float64, lo int, w []float64)

//go:noescape
func mulAddTileAVX2(c *[4][]float64, first int, a *[4][]float64, b *float64)

//go:noescape
func mulAddTileAVX512(c, a *[tileRows][]float64, b *float64, width int)

//go:noescape
func sumCoordinates(sums *Coordinate, table []Coordinate, index []int32, x []float64) bool

//go:noescape
func moveCoordinates(table []Coordinate, index []int32, x []float64, toValue, toLag float64, next []int32) bool

// The assembly jumps to these twins, which tools that read only Go cannot see.
var _ = []any{
	dotGo, axpyGo, sumGo, extentGo, mulGo, dot4Go, axpy4Go,
	gatherRowsGo, scatterRowsGo, addOuterGo, addToRowsGo, sumRowsGo,
	sumCoordinatesGo, moveCoordinatesGo,
}
