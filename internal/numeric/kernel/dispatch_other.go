//go:build !amd64 || noasm

package kernel

import "unsafe"

func detect() uint8 { return pureGo }

// Prefetch hints that the bytes at p will be read soon. It never faults.
func Prefetch(_ unsafe.Pointer, _ int) {}

// PrefetchAt is Prefetch for the table's value at each index.
func PrefetchAt(_ []float64, _ []int32) {}

func dot(x, y []float64) float64                          { return dotGo(x, y) }
func axpy(a float64, x, y []float64)                      { axpyGo(a, x, y) }
func sum(x []float64) float64                             { return sumGo(x) }
func mul(dst, x, y []float64)                             { mulGo(dst, x, y) }
func dot4(dots *[4]float64, x *[4][]float64, y []float64) { dot4Go(dots, x, y) }
func axpy4(a *[4]float64, x *[4][]float64, y []float64)   { axpy4Go(a, x, y) }
func apply(f function, dst, x []float64)                  { applyGo(f, dst, x) }
func addWhere(a float64, mask []uint64, y []float64)      { addWhereGo(a, mask, y) }
func sumWhere(mask []uint64, x []float64) float64         { return sumWhereGo(mask, x) }
func addCommonBits(dst []float64, x, group []uint64)      { addCommonBitsGo(dst, x, group) }

func mulAddTile(c, a *[tileRows][]float64, b []float64, _ int) { mulAddTileGo(c, a, b) }

func transpose(dst []float64, stride int, columns [][]float64, lo int, w []float64) {
	transposeGo(dst, stride, columns, lo, w)
}

func extent(x []float64) (least, most float64) { return extentGo(x) }

func addOuter(packed []float64, w float64, index []int32, value []float64, skipped int) bool {
	return addOuterGo(packed, w, index, value, skipped)
}

func sumRows(dst []float64, offset []int, index []int32, value, table []float64) bool {
	return sumRowsGo(dst, offset, index, value, table)
}

func addToRows(dst []float64, offset []int, index []int32, value, x []float64) bool {
	return addToRowsGo(dst, offset, index, value, x)
}

func gatherRows(byRow []float64, start, index []int32, value, byColumn []float64) bool {
	return gatherRowsGo(byRow, start, index, value, byColumn)
}

func scatterRows(byRow []float64, start, index []int32, value, byColumn []float64) bool {
	return scatterRowsGo(byRow, start, index, value, byColumn)
}

func sumCoordinates(sums *Coordinate, table []Coordinate, index []int32, x []float64) bool {
	return sumCoordinatesGo(sums, table, index, x)
}

func moveCoordinates(table []Coordinate, index []int32, x []float64, toValue, toLag float64, next []int32) bool {
	return moveCoordinatesGo(table, index, x, toValue, toLag, next)
}
