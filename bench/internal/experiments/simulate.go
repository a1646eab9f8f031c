package experiments

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"bigfit/engine/design"
	"bigfit/sparse"
)

// normalColumns returns n rows of normal columns with the given variances of
// their own, plus a part of variance shared that all columns have in common.
func normalColumns(r *rand.Rand, n int, own []float64, shared float64) [][]float64 {
	common := make([]float64, n)
	for i := range common {
		common[i] = math.Sqrt(shared) * r.NormFloat64()
	}
	columns := make([][]float64, len(own))
	for j, variance := range own {
		columns[j] = make([]float64, n)
		for i := range n {
			columns[j][i] = common[i] + math.Sqrt(variance)*r.NormFloat64()
		}
	}
	return columns
}

func predictor(columns [][]float64, theta []float64) []float64 {
	eta := make([]float64, len(columns[0]))
	for j, x := range columns {
		floats.AddScaled(eta, theta[j], x)
	}
	return eta
}

func logistic(eta float64) float64 { return 1 / (1 + math.Exp(-eta)) }

// outcome draws from a family under its canonical link, with unit dispersion.
func outcome(r *rand.Rand, family string, eta float64) float64 {
	switch family {
	case "binomial":
		return distuv.Bernoulli{P: logistic(eta), Src: r}.Rand()
	case "poisson":
		return distuv.Poisson{Lambda: math.Exp(eta), Src: r}.Rand()
	}
	return eta + r.NormFloat64()
}

// simulate draws outcomes for the columns, under a model with no intercept.
func simulate(r *rand.Rand, family string, columns [][]float64, theta []float64) *design.Memory {
	y := each(predictor(columns, theta), func(eta float64) float64 { return outcome(r, family, eta) })
	return design.FromColumns(columns, y, false)
}

// newSparseRows returns an empty table of p sparse columns, for addRow.
func newSparseRows(p int) *design.Memory {
	return &design.Memory{Batch: design.Batch{X: sparse.Batch{Layout: &sparse.Layout{P: p, Sparse: true}, Start: []int32{0}}}}
}

func addRow(m *design.Memory, index []int32, value []float64, y float64) {
	m.X.Index, m.X.Value = append(m.X.Index, index...), append(m.X.Value, value...)
	m.X.Start, m.Y = append(m.X.Start, int32(len(m.X.Index))), append(m.Y, y)
	m.X.N++
}

func row(m *design.Memory, i int) (index []int32, value []float64) {
	lo, hi := m.X.Start[i], m.X.Start[i+1]
	return m.X.Index[lo:hi], m.X.Value[lo:hi]
}

func dot(index []int32, value, theta []float64) (sum float64) {
	for k, j := range index {
		sum += value[k] * theta[j]
	}
	return sum
}
