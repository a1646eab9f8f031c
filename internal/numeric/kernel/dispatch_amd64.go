//go:build !noasm

package kernel

import "golang.org/x/sys/cpu"

func detect() uint8 {
	x86 := &cpu.X86
	switch {
	case !x86.HasAVX2 || !x86.HasFMA || !x86.HasBMI2:
		return pureGo
	case x86.HasAVX512F && x86.HasAVX512DQ && x86.HasAVX512BW && x86.HasAVX512VL:
		return avx512
	}
	return avx2
}

// apply pads the last vector, so that a value's result does not depend on its place.
func apply(f function, dst, x []float64) {
	if level == pureGo {
		applyGo(f, dst, x)
		return
	}
	whole := len(x) &^ 7
	applyVectors(f, dst[:whole], x[:whole])
	if whole < len(x) {
		tail := [8]float64{1, 1, 1, 1, 1, 1, 1, 1}
		copy(tail[:], x[whole:])
		applyVectors(f, tail[:], tail[:])
		copy(dst[whole:], tail[:])
	}
}

func applyVectors(f function, dst, x []float64) {
	switch wide := level == avx512; {
	case f == exponential && wide:
		expAVX512(dst, x)
	case f == exponential:
		expAVX2(dst, x)
	case f == logarithm && wide:
		logAVX512(dst, x)
	case f == logarithm:
		logAVX2(dst, x)
	case wide:
		log1pAVX512(dst, x)
	default:
		log1pAVX2(dst, x)
	}
}

func addCommonBits(dst []float64, x, group []uint64) {
	switch {
	case level == pureGo:
		addCommonBitsGo(dst, x, group)
	case level == avx512 && cpu.X86.HasAVX512VPOPCNTDQ:
		addCommonBitsAVX512(dst, x, group)
	default:
		var counts [CountWidth]int64
		commonBitsAVX2(&counts, x, group)
		for j := range dst {
			dst[j] += float64(counts[j])
		}
	}
}

func transpose(dst []float64, stride int, columns [][]float64, lo int, w []float64) {
	if level == pureGo || len(columns) < 4 || len(w) < 4 {
		transposeGo(dst, stride, columns, lo, w)
		return
	}
	rows := len(w) &^ 3
	for j := 0; j < len(columns); j += 4 {
		first := min(j, len(columns)-4) // the last four may overlap those before
		transposeAVX2(&dst[first], stride, (*[4][]float64)(columns[first:]), lo, w[:rows])
	}
	if rows < len(w) {
		transposeGo(dst[rows*stride:], stride, columns, lo+rows, w[rows:])
	}
}

func mulAddTile(c, a *[tileRows][]float64, b []float64, width int) {
	switch level {
	case avx512:
		mulAddTileAVX512(c, a, &b[0], width)
	case avx2:
		mulAddQuarters(c, a, b)
	default:
		mulAddTileGo(c, a, b)
	}
}

// mulAddQuarters works in the 4 x 12 pieces that sixteen registers can hold.
func mulAddQuarters(c, a *[tileRows][]float64, b []float64) {
	for i := 0; i < tileRows; i += 4 {
		rows, a := (*[4][]float64)(c[i:]), (*[4][]float64)(a[i:])
		shortest := min(len(rows[0]), len(rows[1]), len(rows[2]), len(rows[3]))
		for j := 0; j < max(len(rows[0]), len(rows[1]), len(rows[2]), len(rows[3])); j += 12 {
			if shortest >= j+12 {
				mulAddTileAVX2(rows, j, a, &b[j])
				continue
			}
			var product [4][12]float64
			mulAddTileAVX2(&[4][]float64{product[0][:], product[1][:], product[2][:], product[3][:]}, 0, a, &b[j])
			for k, row := range rows {
				if len(row) > j {
					axpy(1, product[k][:min(12, len(row)-j)], row[j:])
				}
			}
		}
	}
}
