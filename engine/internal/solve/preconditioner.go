package solve

import (
	"bigfit/engine/internal/exact"
	"bigfit/internal/numeric/kernel"
)

// preconditioner is the O(p) stand-in for the information: columns are centred on the
// intercept and then taken as uncorrelated. "Centred" vectors are in coordinates
// where coefficient 0 is the linear predictor at the columns' means.
type preconditioner struct {
	mean    []float64 // nil without an intercept
	inverse []float64 // 1 / curvature, or 0 for a coefficient held fixed
}

// newPreconditioner takes over the memory of moments.
func newPreconditioner(moments *exact.Moments, penalty *Penalty, intercept bool, aliased []bool) preconditioner {
	s := preconditioner{inverse: moments.Variance}
	for j, variance := range moments.Variance {
		if !intercept || j == 0 {
			variance += moments.Mean[j] * moments.Mean[j]
		}
		s.inverse[j] = 0
		if variance > 0 && !aliased[j] {
			s.inverse[j] = 1 / (moments.Weight*variance + penalty.ridge(j))
		}
	}
	if intercept {
		s.mean = moments.Mean
		s.mean[0] = 0
	}
	return s
}

// centreScore turns a score into a centred one, in place.
func (s preconditioner) centreScore(score []float64) {
	if s.mean != nil {
		kernel.Axpy(-score[0], s.mean, score)
	}
}

// centreStep turns a step into a centred one if sign is 1, and back if it is −1.
func (s preconditioner) centreStep(step []float64, sign float64) {
	if s.mean != nil {
		step[0] += sign * kernel.Dot(s.mean, step)
	}
}

// squaredScore is score′ × inverse × score, for a centred score.
func (s preconditioner) squaredScore(score []float64) (sum float64) {
	for j, value := range score {
		sum += value * value * s.inverse[j]
	}
	return sum
}
