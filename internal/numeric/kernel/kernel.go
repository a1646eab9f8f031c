// Package kernel holds the inner loops of a fit.
//
// Each has a pure-Go twin, which also documents it. On amd64, AVX2 or AVX-512
// assembly is chosen at run time unless the build tag noasm is set. Variants
// may round differently from each other, but a variant's result never depends
// on alignment or on the goroutine. A slice that is too short panics.
package kernel

// Instruction sets, in the order that the assembly also relies on.
const (
	pureGo = iota
	avx2
	avx512
)

// level is the instruction set in use. Only tests change it.
var level = detect()

// Dot returns the sum of x[i]*y[i] over the elements of x.
func Dot(x, y []float64) float64 { return dot(x, y[:len(x)]) }

// Axpy adds a*x[i] to y[i] for each element of x.
func Axpy(a float64, x, y []float64) { axpy(a, x, y[:len(x)]) }

// Sum returns the sum of x.
func Sum(x []float64) float64 { return sum(x) }

// Mul sets dst[i] to x[i]*y[i] for each element of x. dst may be x or y.
func Mul(dst, x, y []float64) { mul(dst[:len(x)], x, y[:len(x)]) }

// Extent returns the least and the greatest of x, which has at least one element and no NaN.
func Extent(x []float64) (least, most float64) {
	_ = x[0]
	return extent(x)
}

// Dot4 returns the dot product of y with each of four columns, in one sweep.
func Dot4(x *[4][]float64, y []float64) (dots [4]float64) {
	checkLengths(x[:], len(y))
	dot4(&dots, x, y)
	return dots
}

// Axpy4 adds a[k]*x[k] to y for each of four columns, in one sweep.
func Axpy4(a *[4]float64, x *[4][]float64, y []float64) {
	checkLengths(x[:], len(y))
	axpy4(a, x, y)
}

func checkLengths(columns [][]float64, n int) {
	for _, column := range columns {
		if len(column) < n {
			panic("kernel: column too short")
		}
	}
}

func dotGo(x, y []float64) float64 {
	var s0, s1, s2, s3 float64
	for ; len(x) >= 4 && len(y) >= 4; x, y = x[4:], y[4:] {
		s0 += x[0] * y[0]
		s1 += x[1] * y[1]
		s2 += x[2] * y[2]
		s3 += x[3] * y[3]
	}
	for i, v := range x {
		s0 += v * y[i]
	}
	return (s0 + s1) + (s2 + s3)
}

func axpyGo(a float64, x, y []float64) {
	y = y[:len(x)]
	for i, v := range x {
		y[i] += a * v
	}
}

func sumGo(x []float64) float64 {
	var s0, s1, s2, s3 float64
	for ; len(x) >= 4; x = x[4:] {
		s0, s1, s2, s3 = s0+x[0], s1+x[1], s2+x[2], s3+x[3]
	}
	for _, v := range x {
		s0 += v
	}
	return (s0 + s1) + (s2 + s3)
}

func extentGo(x []float64) (least, most float64) {
	least, most = x[0], x[0]
	for _, v := range x {
		if v < least || v > most {
			least, most = min(least, v), max(most, v)
		}
	}
	return least, most
}

func mulGo(dst, x, y []float64) {
	dst, y = dst[:len(x)], y[:len(x)]
	for i, v := range x {
		dst[i] = v * y[i]
	}
}

func dot4Go(dots *[4]float64, x *[4][]float64, y []float64) {
	x0, x1, x2, x3 := x[0][:len(y)], x[1][:len(y)], x[2][:len(y)], x[3][:len(y)]
	var s0, s1, s2, s3 float64
	for i, v := range y {
		s0, s1, s2, s3 = s0+x0[i]*v, s1+x1[i]*v, s2+x2[i]*v, s3+x3[i]*v
	}
	*dots = [4]float64{s0, s1, s2, s3}
}

func axpy4Go(a *[4]float64, x *[4][]float64, y []float64) {
	x0, x1, x2, x3 := x[0][:len(y)], x[1][:len(y)], x[2][:len(y)], x[3][:len(y)]
	a0, a1, a2, a3 := a[0], a[1], a[2], a[3]
	for i, v := range y {
		y[i] = v + a0*x0[i] + a1*x1[i] + a2*x2[i] + a3*x3[i]
	}
}
