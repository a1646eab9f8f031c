package kernel

import "unsafe"

// The largest shape of a Strip, chosen so that it stays in the level-1 cache.
const (
	StripDepth = 128
	StripWidth = 24
)

const (
	tileRows  = 8 // rows of the result that are held in registers together
	cacheLine = 64
)

// Strip is a small matrix B, laid out for the product C += A B. Larger
// products are sums of these. A Strip serves one goroutine.
type Strip struct {
	data  []float64 // depth rows of StripWidth
	depth int
}

// NewStrip returns an empty strip.
func NewStrip() *Strip { return &Strip{} }

// setDepth makes room as it is needed, since thousands of small fits each take several strips.
func (s *Strip) setDepth(depth int) {
	if s.depth = depth; len(s.data) >= depth*StripWidth {
		return
	}
	size := min(2*depth, StripDepth) * StripWidth
	data := make([]float64, size+cacheLine/8)
	skip := -uintptr(unsafe.Pointer(&data[0])) % cacheLine / 8
	s.data = data[skip:][:size:size]
}

// SetColumns sets B[k][j] to w[k]*columns[j][lo+k], for each k in w.
func (s *Strip) SetColumns(columns [][]float64, lo int, w []float64) {
	s.setDepth(len(w))
	Transpose(s.data, StripWidth, columns, lo, w)
}

// SetRows makes B depth rows deep and has fill write each row, zeroed first.
func (s *Strip) SetRows(depth int, fill func(k int, row []float64)) {
	s.setDepth(depth)
	clear(s.data[:depth*StripWidth])
	for k := range depth {
		fill(k, s.data[k*StripWidth:][:StripWidth])
	}
}

// MulAdd does c += a B for each pair that rows gives from first to end. Each c
// may have its own length, up to the number of columns that were set.
func (s *Strip) MulAdd(first, end int, rows func(i int) (c, a []float64)) {
	if s.depth == 0 {
		return
	}
	var c, a [tileRows][]float64
	for ; first < end; first += tileRows {
		count, width := min(tileRows, end-first), 0
		for i := range count {
			ci, ai := rows(first + i)
			c[i], a[i], width = ci, ai[:s.depth], max(width, len(ci))
		}
		if width > StripWidth {
			panic("kernel: row wider than a strip")
		}
		for i := count; i < tileRows; i++ {
			c[i], a[i] = s.data[:0], a[0]
		}
		mulAddTile(&c, &a, s.data[:s.depth*StripWidth], width)
	}
}

// Transpose sets dst[k*stride+j] to w[k]*columns[j][lo+k], for each k in w.
func Transpose(dst []float64, stride int, columns [][]float64, lo int, w []float64) {
	if len(w) == 0 || len(columns) == 0 {
		return
	}
	if lo < 0 || len(columns) > stride || len(dst) < (len(w)-1)*stride+len(columns) {
		panic("kernel: transposed shape does not fit")
	}
	checkLengths(columns, lo+len(w))
	transpose(dst, stride, columns, lo, w)
}

func transposeGo(dst []float64, stride int, columns [][]float64, lo int, w []float64) {
	for j, column := range columns {
		for k, v := range column[lo:][:len(w)] {
			dst[k*stride+j] = w[k] * v
		}
	}
}

func mulAddTileGo(c, a *[tileRows][]float64, b []float64) {
	for i := 0; i < tileRows; i += 2 {
		upper, lower := c[i], c[i+1]
		for j := 0; j < max(len(upper), len(lower)); j += 4 {
			sums := twoByFour(a[i], a[i+1], b[j:])
			for k := range 4 {
				if j+k < len(upper) {
					upper[j+k] += sums[k]
				}
				if j+k < len(lower) {
					lower[j+k] += sums[4+k]
				}
			}
		}
	}
}

func twoByFour(upper, lower, b []float64) [8]float64 {
	var u0, u1, u2, u3, l0, l1, l2, l3 float64
	lower = lower[:len(upper)]
	for k, u := range upper {
		l, row := lower[k], (*[4]float64)(b[k*StripWidth:])
		u0, l0 = u0+u*row[0], l0+l*row[0]
		u1, l1 = u1+u*row[1], l1+l*row[1]
		u2, l2 = u2+u*row[2], l2+l*row[2]
		u3, l3 = u3+u*row[3], l3+l*row[3]
	}
	return [8]float64{u0, u1, u2, u3, l0, l1, l2, l3}
}
