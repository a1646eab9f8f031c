package solve

import (
	"context"
	"math"
	"slices"

	"bigfit/engine/internal/exact"
	"bigfit/internal/numeric/bordered"
	"bigfit/internal/numeric/information"
	"bigfit/internal/numeric/kernel"
)

// preconditioner is the O(p) stand-in for the information: columns are centred on the
// intercept and then taken as uncorrelated, but for those in a bordered factor.
// "Centred" vectors are in coordinates where coefficient 0 is the linear predictor at
// the columns' means.
type preconditioner struct {
	mean    []float64 // nil without an intercept
	inverse []float64 // 1 / curvature, or 0 for a coefficient held fixed

	factor      information.Factor // may be nil
	factored    []int32            // the columns that it has
	part, spare []float64
}

// factoredPivot is the share of a column, left by those before it, below which the
// factor would be too inexact to hold it.
const factoredPivot = 1e-8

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

// adopt lets the information on some columns stand for them. It spends the matrix.
func (s *preconditioner) adopt(ctx context.Context, matrix *bordered.Matrix, penalty *Penalty) (err error) {
	for _, j := range matrix.Shape.Order {
		matrix.AddAt(int(j), int(j), penalty.ridge(int(j)))
	}
	if s.factor, err = matrix.Factor(ctx, func(j int, pivot, diagonal float64) bool {
		return s.inverse[j] == 0 || pivot < factoredPivot*diagonal
	}); err != nil {
		return err
	}
	s.factored = slices.DeleteFunc(slices.Clone(matrix.Shape.Order), func(j int32) bool { return s.factor.Skipped(int(j)) })
	s.part, s.spare = make([]float64, len(s.inverse)), make([]float64, len(s.inverse))
	return nil
}

// apply sets step to the centred step for a centred score. They may be one slice.
func (s preconditioner) apply(step, score []float64) {
	if s.factor == nil {
		kernel.Mul(step, score, s.inverse)
		return
	}
	// The factor is of the columns as they are, not centred.
	for _, j := range s.factored {
		if s.part[j] = 0; s.inverse[j] > 0 {
			s.part[j] = score[j] + s.meanOf(j)*score[0]
		}
	}
	s.factor.Solve(s.part, s.part)
	kernel.Mul(step, score, s.inverse)
	var shift float64
	for _, j := range s.factored {
		if s.inverse[j] > 0 {
			step[j], shift = s.part[j], shift+s.meanOf(j)*s.part[j]
		}
	}
	step[0] += shift
}

func (s preconditioner) meanOf(j int32) float64 {
	if s.mean == nil {
		return 0
	}
	return s.mean[j]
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

// squaredScore is a centred score times its step.
func (s preconditioner) squaredScore(score []float64) (sum float64) {
	if s.factor != nil {
		s.apply(s.spare, score)
		return max(kernel.Dot(s.spare, score), 0)
	}
	for j, value := range score {
		sum += value * value * s.inverse[j]
	}
	return sum
}

// reach is about the largest x′ × inverse × x of any row.
func (s preconditioner) reach() float64 {
	if s.factor != nil {
		return slices.Max(s.inverse) / math.Sqrt(factoredPivot) // a column may be nearly all explained by others
	}
	return slices.Max(s.inverse)
}
