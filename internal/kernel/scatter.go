package kernel

// AddOuter adds w u u' to a lower triangle that is packed by rows, where u is
// a sparse vector with strictly ascending indices.
func AddOuter(packed []float64, w float64, index []int32, value []float64) {
	addOuterGo(packed, w, index, value[:len(index)])
}

// AddToRows adds value[k]*x to dst[offset[index[k]]:] for each k. The length
// of x is a multiple of 4.
func AddToRows(dst []float64, offset []int, index []int32, value, x []float64) {
	addToRowsGo(dst, offset, index, value[:len(index)], x)
}

func addOuterGo(packed []float64, w float64, index []int32, value []float64) {
	for k, i := range index {
		row, scale := packed[int(i)*(int(i)+1)>>1:], w*value[k]
		for l, j := range index[:k+1] {
			row[j] += scale * value[l]
		}
	}
}

func addToRowsGo(dst []float64, offset []int, index []int32, value, x []float64) {
	for k, j := range index {
		axpyGo(value[k], x, dst[offset[j]:][:len(x)])
	}
}
