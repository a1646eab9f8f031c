package tri

import (
	"context"

	"bigfit/internal/numeric/kernel"
)

// Sandwich overwrites meat with bread × meat × bread and returns it. It takes
// one more matrix of scratch.
func Sandwich(ctx context.Context, bread, meat *Matrix) (*Matrix, error) {
	n := bread.N
	result, strip := New(n), kernel.NewStrip()
	left, half := make([]float64, min(n, blockSize)*n), make([]float64, min(n, blockSize)*n)
	for lo := 0; lo < n; lo += blockSize {
		count := min(blockSize, n-lo)
		for i := range count {
			bread.copyRow(left[i*n:][:n], lo+i, 0)
		}
		clear(half)
		if err := meat.mulAdd(ctx, strip, left, count, func(i int) []float64 { return half[i*n:][:n] }); err != nil {
			return nil, err
		}
		if err := bread.mulAdd(ctx, strip, half, count, func(i int) []float64 { return result.Row(lo + i) }); err != nil {
			return nil, err
		}
	}
	copy(meat.Data, result.Data)
	return meat, nil
}

// copyRow fills dst from row i of the whole matrix, starting at column first.
func (m *Matrix) copyRow(dst []float64, i, first int) {
	stored := 0
	if first <= i {
		stored = copy(dst, m.Row(i)[first:])
	}
	for k := stored; k < len(dst); k++ {
		dst[k] = m.At(first+k, i)
	}
}

// pack loads a strip with rows lo to hi and columns first to end of the whole matrix.
func (m *Matrix) pack(strip *kernel.Strip, lo, hi, first, end int) {
	if first < hi {
		strip.SetRows(hi-lo, func(k int, row []float64) { m.copyRow(row[:end-first], lo+k, first) })
	} else {
		m.packTransposed(strip, first, end, lo, ones[:hi-lo])
	}
}

// mulAdd adds each of the count rows of a, times m, to out(i). Output rows may
// be cut short, but the last is the longest.
func (m *Matrix) mulAdd(ctx context.Context, strip *kernel.Strip, a []float64, count int, out func(i int) []float64) error {
	width := len(out(count - 1))
	for lo := 0; lo < m.N; lo += kernel.StripDepth {
		if err := ctx.Err(); err != nil {
			return err
		}
		for j := 0; j < width; j += stripWidth {
			m.pack(strip, lo, min(lo+kernel.StripDepth, m.N), j, min(j+stripWidth, width))
			strip.MulAdd(0, count, func(i int) (_, _ []float64) {
				row := out(i)
				return row[min(j, len(row)):min(j+stripWidth, len(row))], a[i*m.N+lo:]
			})
		}
	}
	return nil
}
