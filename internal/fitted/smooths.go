package fitted

import (
	"iter"
	"math"

	"bigfit/internal/formula"
	"bigfit/internal/numeric/information"
	"bigfit/internal/numeric/kernel"
	"bigfit/internal/opaque"
	"bigfit/internal/penalised"
)

// Smoothing returns what the fit found of its smooths and random effects. It is nil if there are
// none, or if the fit failed.
func (m *Model) Smoothing() *penalised.Fit { return opaque.Inside(m.Result).Penalised }

// Component is one smooth, for one level of its by, or one variance component.
type Component struct {
	formula.Component
	penalised.Fitted
}

// Components lists them in the order of their coefficients.
func (m *Model) Components() (all []Component) {
	if m.Smoothing() == nil {
		return nil
	}
	for k, c := range m.Formula.Components() {
		all = append(all, Component{c, m.Smoothing().Terms[k]})
	}
	return all
}

// EDF is the effective degrees of freedom of the model, which is its rank unless it has such terms.
func (m *Model) EDF() float64 {
	if fit := m.Smoothing(); fit != nil {
		return fit.EDF
	}
	return float64(m.Result.Rank)
}

// RandomEffect is the prediction of one level's effect.
type RandomEffect struct {
	Term, Level        string
	Estimate, StdError float64
}

// RandomEffects yields each term's, with its levels in order.
func (m *Model) RandomEffects() iter.Seq[RandomEffect] {
	return func(yield func(RandomEffect) bool) {
		for _, c := range m.Components() {
			for k := 0; c.Smooth == nil && k < c.Count; k++ {
				effect := RandomEffect{c.Label, c.Level(k), m.Estimate(c.First + k), m.StdError(c.First + k)}
				if c.Variance == 0 { // they are only rounding
					effect.Estimate, effect.StdError = 0, 0*effect.StdError
				}
				if !yield(effect) {
					return
				}
			}
		}
	}
}

// Along returns a smooth's value at a point, and its standard error or NaN. It serves one goroutine.
func (m *Model) Along(c Component) func(point ...float64) (value, stdError float64) {
	index, variance := make([]int, c.Count), func([]int, []float64) float64 { return math.NaN() }
	for k := range index {
		index[k] = c.First + k
	}
	if m.Covariance() != nil {
		variance = m.Covariance().NewVariance()
	}
	return func(point ...float64) (value, stdError float64) {
		row := c.Smooth.Row(point)
		return kernel.Dot(row, m.Result.Coefficients[c.First:]), math.Sqrt(max(variance(index, row), 0))
	}
}

// savedWeights are those of each component's penalties, by its Key.
func (m *Model) savedWeights() map[string][]float64 {
	weights := map[string][]float64{}
	for _, c := range m.Components() {
		weights[c.Key] = c.Weights
	}
	return weights
}

// ColumnWeights returns the estimates as weights on the columns of a row.
func (m *Model) ColumnWeights() []float64 {
	if !m.Formula.Penalised() {
		return m.Result.Coefficients
	}
	weights := make([]float64, m.Formula.Width())
	m.Formula.ToColumns().MulVec(weights, m.Result.Coefficients)
	return weights
}

// ColumnCovariance is the covariance of those, for a model that has one.
func (m *Model) ColumnCovariance() information.Covariance {
	if own, mapped := m.Covariance().(*information.Mapped); mapped {
		return &information.Mapped{Working: own, Map: m.Formula.ToColumns(), Factor: 1}
	}
	return m.Covariance()
}
