package kernel

// SparseRows is a matrix whose row i has entries Start[i] to Start[i+1] of Index and Value.
type SparseRows struct {
	Start, Index []int32
	Value        []float64
}

// AppendRow adds a row whose entries are in consecutive columns, from the first on.
func (m *SparseRows) AppendRow(first int, values []float64) {
	for k := range values {
		m.Index = append(m.Index, int32(first+k))
	}
	m.Value, m.Start = append(m.Value, values...), append(m.Start, int32(len(m.Index)))
}

// MulVec sets dst to the first len(dst) rows times x.
func (m SparseRows) MulVec(dst, x []float64) {
	if len(dst) > 0 && !gatherRows(dst, m.Start[:len(dst)+1], m.Index, m.Value[:len(m.Index)], x) {
		panic("kernel: sparse entry out of range")
	}
}

// AddTMul adds v[i] times row i to dst, for each element of v.
func (m SparseRows) AddTMul(dst, v []float64) {
	if len(v) > 0 && !scatterRows(v, m.Start[:len(v)+1], m.Index, m.Value[:len(m.Index)], dst) {
		panic("kernel: sparse entry out of range")
	}
}

// AddOuter adds w u u' to a lower triangle that is packed by rows, where u is
// a sparse vector with strictly ascending indices. It leaves out the rows of the
// first skipped entries.
func AddOuter(packed []float64, w float64, index []int32, value []float64, skipped int) {
	if uint(skipped) > uint(len(index)) || !addOuter(packed, w, index, value[:len(index)], skipped) {
		panic("kernel: index out of order or out of range")
	}
}

// AddToRows adds value[k]*x to dst[offset[index[k]]:] for each k. The length
// of x is a multiple of 4.
func AddToRows(dst []float64, offset []int, index []int32, value, x []float64) {
	if len(x) > 0 && (len(x)%4 != 0 || !addToRows(dst, offset, index, value[:len(index)], x)) {
		panic("kernel: row out of range")
	}
}

// SumRows sets dst to the sum of value[k]*table[offset[index[k]]:] over k. The
// length of dst is a multiple of 4.
func SumRows(dst []float64, offset []int, index []int32, value, table []float64) {
	if len(dst) > 0 && (len(dst)%4 != 0 || !sumRows(dst, offset, index, value[:len(index)], table)) {
		panic("kernel: row out of range")
	}
}

// The assembly returns false where these twins would panic.

func gatherRowsGo(byRow []float64, start, index []int32, value, byColumn []float64) bool {
	for i := range byRow {
		values := value[start[i]:start[i+1]]
		var sum float64
		for k, j := range index[start[i]:][:len(values)] {
			sum += values[k] * byColumn[j]
		}
		byRow[i] = sum
	}
	return true
}

func scatterRowsGo(byRow []float64, start, index []int32, value, byColumn []float64) bool {
	for i, scale := range byRow {
		values := value[start[i]:start[i+1]]
		for k, j := range index[start[i]:][:len(values)] {
			byColumn[j] += scale * values[k]
		}
	}
	return true
}

func addOuterGo(packed []float64, w float64, index []int32, value []float64, skipped int) bool {
	for k := skipped; k < len(index); k++ {
		i := int(index[k])
		row, scale := packed[i*(i+1)>>1:][:i+1], w*value[k]
		for l, j := range index[:k+1] {
			row[j] += scale * value[l]
		}
	}
	return true
}

func addToRowsGo(dst []float64, offset []int, index []int32, value, x []float64) bool {
	for k, j := range index {
		axpyGo(value[k], x, dst[offset[j]:])
	}
	return true
}

func sumRowsGo(dst []float64, offset []int, index []int32, value, table []float64) bool {
	clear(dst)
	for k, j := range index {
		axpyGo(value[k], table[offset[j]:][:len(dst)], dst)
	}
	return true
}
