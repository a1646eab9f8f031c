package smooth

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"bigfit/internal/numeric/kernel"
)

func identity(n int) *mat.Dense {
	m := mat.NewDense(n, n, nil)
	for i := range n {
		m.Set(i, i, 1)
	}
	return m
}

// times is a product on one thread, which passes over the zeros of a.
func times(a, b *mat.Dense) *mat.Dense {
	product := mat.NewDense(a.RawMatrix().Rows, b.RawMatrix().Cols, nil)
	for i := range a.RawMatrix().Rows {
		addRowTimes(product.RawRowView(i), a.RawRowView(i), b)
	}
	return product
}

func rowTimes(row []float64, m *mat.Dense) []float64 {
	product := make([]float64, m.RawMatrix().Cols)
	addRowTimes(product, row, m)
	return product
}

func addRowTimes(dst, row []float64, m *mat.Dense) {
	for k, value := range row {
		if value != 0 {
			kernel.Axpy(value, m.RawRowView(k), dst)
		}
	}
}

func transposed(m *mat.Dense) *mat.Dense { return mat.DenseCopyOf(m.T()) }

func kronecker(a, b *mat.Dense) *mat.Dense {
	var product mat.Dense
	product.Kronecker(a, b)
	return &product
}

func fromRows(rows [][]float64) *mat.Dense {
	return mat.NewDense(len(rows), len(rows[0]), slices.Concat(rows...))
}

func allFinite(m *mat.Dense) bool { return !math.IsNaN(0 * mat.Sum(m)) }
