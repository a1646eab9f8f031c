package information

import (
	"context"
	"math"
	"sync"

	"bigfit/internal/numeric/kernel"
)

// Implicit is a covariance that is known by its products. It is safe for concurrent use.
type Implicit interface {
	Size() int
	MulVec(dst, x []float64)
	NewVariance() func(index []int, value []float64) float64
}

// Mapped is the Covariance of linear combinations of some other coefficients.
type Mapped struct {
	Working Implicit
	Map     kernel.SparseRows // a row for each combination
	Factor  float64           // that multiplies every element

	variances sync.Pool
}

// Size implements Covariance.
func (m *Mapped) Size() int { return len(m.Map.Start) - 1 }

// Complete implements Covariance.
func (*Mapped) Complete() bool { return true }

// MulVec implements Implicit.
func (m *Mapped) MulVec(dst, x []float64) {
	in, out := make([]float64, m.Working.Size()), make([]float64, m.Working.Size())
	m.Map.AddTMul(in, x)
	m.Working.MulVec(out, in)
	m.Map.MulVec(dst, out)
	for j := range dst {
		dst[j] *= m.Factor
	}
}

// Row implements Covariance.
func (m *Mapped) Row(i int, dst []float64) {
	unit := make([]float64, m.Size())
	unit[i] = 1
	m.MulVec(dst[:m.Size()], unit)
}

// At implements Covariance, by the variances of the two coefficients' standardised sum and difference.
func (m *Mapped) At(i, j int) float64 {
	variance, _ := m.variances.Get().(func([]int, []float64) float64)
	if variance == nil {
		variance = m.NewVariance()
	}
	defer m.variances.Put(variance)
	pair, one := []int{min(i, j), max(i, j)}, []float64{1}
	if i == j {
		return variance(pair[:1], one)
	}
	a, b := math.Sqrt(variance(pair[:1], one)), math.Sqrt(variance(pair[1:], one))
	if !(a > 0 && b > 0) {
		return 0
	}
	return (variance(pair, []float64{1 / a, 1 / b}) - variance(pair, []float64{1 / a, -1 / b})) / 4 * a * b
}

// NewVariance implements Covariance.
func (m *Mapped) NewVariance() func(index []int, value []float64) float64 {
	variance, sum, used := m.Working.NewVariance(), make([]float64, m.Working.Size()), make([]bool, m.Working.Size())
	var places []int
	var weights []float64
	return func(index []int, value []float64) float64 {
		places, weights = places[:0], weights[:0]
		var last []int32
		for a, j := range index {
			own, row := m.Map.Index[m.Map.Start[j]:m.Map.Start[j+1]], m.Map.Value[m.Map.Start[j]:m.Map.Start[j+1]]
			// The rows of one smooth fill the same run of places.
			if n := len(own); n > 0 && n == len(last) && own[0] == last[0] && int(own[n-1]-own[0]) == n-1 && own[n-1] == last[n-1] {
				kernel.Axpy(value[a], row, sum[own[0]:])
				continue
			}
			for e, place := range own {
				if sum[place] += value[a] * row[e]; !used[place] {
					used[place], places = true, append(places, int(place))
				}
			}
			last = own
		}
		for _, place := range places {
			weights, sum[place], used[place] = append(weights, sum[place]), 0, false
		}
		return m.Factor * variance(places, weights)
	}
}

// Wald implements Covariance.
func (m *Mapped) Wald(ctx context.Context, index []int, b []float64) (float64, error) {
	return waldByElements(ctx, m, index, b)
}
