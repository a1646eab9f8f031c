package fitted

import (
	"math"

	"bigfit/internal/family"
)

// TunedFamily is Family with the shape or scale that the fit found.
func (m *Model) TunedFamily() *family.Family {
	for _, value := range []float64{m.Result.Shape, m.Result.Scale} {
		if !math.IsNaN(value) {
			return m.Family().WithNuisance(value)
		}
	}
	return m.Family()
}

// Parameters is the count that the AIC charges for, which is the df of R's logLik.
func (m *Model) Parameters() float64 {
	if fit := m.Smoothing(); fit != nil {
		return fit.Parameters
	}
	return float64(m.Result.Rank + m.Family().Nuisances())
}

// LogLikelihood is NaN if the model has no AIC.
func (m *Model) LogLikelihood() float64 { return m.Parameters() - m.Result.AIC/2 }

// BIC counts the events of a partial likelihood, as R does, and otherwise the rows.
func (m *Model) BIC() float64 {
	size := m.Result.N
	if m.Survival() {
		size = m.Result.Events
	}
	return m.Result.AIC + m.Parameters()*(math.Log(float64(size))-2)
}
