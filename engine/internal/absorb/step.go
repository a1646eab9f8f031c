package absorb

import (
	"context"
	"math"
	"slices"

	"bigfit/internal/numeric/hugepage"
	"bigfit/internal/numeric/kernel"
	"bigfit/internal/numeric/lanes"
)

// newtonStep solves for the step from the last pass.
func (f *Fit) newtonStep(ctx context.Context, w weighting) (*step, error) {
	k, corner := len(f.Aliased), f.at.corner
	damped := f.dampedFactor(w)
	if damped >= 0 {
		f.ownScores = f.ownScores[:0]
		for _, sums := range f.byLevel[0][f.information.Offset(damped, 0):][:len(f.factors[damped].Rows)] {
			f.ownScores = append(f.ownScores, sums[0])
		}
	}
	solved, err := f.eliminate(ctx, f.inDoubt())
	if err != nil {
		return nil, err
	}
	s := &step{coefficients: make([]float64, k), solved: solved}
	score := f.regressorsBy(0)
	f.cholesky.Solve(s.coefficients, score)
	s.gain = max(f.at.Pearson-corner.At(0, 0), 0) + kernel.Dot(score, s.coefficients)

	var shapeChange float64
	if f.hasShape() && w != starting {
		shapeChange = f.stepShape(s)
	}
	f.clearAliased(s)

	// The step before is kept until this one is taken, so two vectors take turns.
	if s.effects = f.spareEffects; f.step == nil || len(s.effects) != f.information.Size() {
		s.effects = hugepage.Make[float64](f.information.Size())
	}
	if f.spareEffects = nil; f.step != nil {
		f.spareEffects = f.step.effects
	}
	s.bySet = f.bySet(s.effects)
	f.combine(s.effects, s.coefficients)
	for e := range s.effects {
		s.effects[e] += f.ownStep(e, shapeChange)
	}
	if s.reach = f.reach(s, shapeChange); damped >= 0 {
		f.damp(s, damped)
	}
	return s, nil
}

// reach bounds how far a step moves any η, from its parts.
func (f *Fit) reach(s *step, shapeChange float64) (reach float64) {
	if f.Family.HasUnits() || slices.ContainsFunc(f.factors, func(own *factor) bool { return len(own.Slopes) > 0 }) {
		return math.Inf(1)
	}
	for j, change := range s.coefficients {
		reach += math.Abs(change) * f.at.extents[j]
	}
	for k, own := range f.factors {
		var most float64
		for e := f.information.Offset(k, 0); e < f.information.Offset(k, 0)+len(own.Rows); e++ {
			most = max(most, math.Abs(f.ownStep(e, shapeChange)))
		}
		reach += most
	}
	return reach
}

// ownStep is the change in an effect, but for what follows the coefficients.
func (f *Fit) ownStep(e int, shapeChange float64) float64 {
	shape := f.width - 1
	return f.byLevel[0][e][0] - shapeChange*f.byLevel[shape/lanes.Width][e][shape%lanes.Width]
}

// dampedFactor is the factor with most levels among those that have an intercept, or −1 if the step needs no damping.
func (f *Fit) dampedFactor(w weighting) (damped int) {
	damped = -1
	for k, own := range f.factors {
		if own.Intercept && w != starting && !f.Family.HasUnits() && (damped < 0 || len(own.Rows) > len(f.factors[damped].Rows)) {
			damped = k
		}
	}
	return damped
}

// damp keeps a few small levels from holding up the rest. A Newton step moves each level's rows by
// u on average, where u is its score over its information. A Poisson level by itself needs log(1 + u),
// and no other is trusted further than wildDrift/4. The step still leads downhill.
func (f *Fit) damp(s *step, k int) {
	poisson := f.Family.Canonical() && f.Family.Spec().Link == "log"
	for level, information := range f.information.OfIntercepts(k) {
		if own := f.factors[k]; !(information > 0) || own.Pinned != nil && own.Pinned[level] {
			continue
		}
		u := f.ownScores[level] / information
		if poisson {
			s.bySet[k][0][level] += math.Log1p(max(u, -0.95)) - u
		} else {
			s.bySet[k][0][level] += min(max(u, -wildDrift/4), wildDrift/4) - u
		}
	}
}

// regressorsBy returns the products of the regressors with one column.
func (f *Fit) regressorsBy(column int) []float64 {
	products := make([]float64, len(f.Aliased))
	for j := range products {
		products[j] = f.at.corner.At(1+j, column)
	}
	return products
}

// combine sets effects to what keeps the regressors' residuals as they are under these coefficients.
func (f *Fit) combine(effects, coefficients []float64) {
	clear(effects)
	for k, panel := range f.gamma {
		var by lanes.Lanes
		for lane := range by {
			if j := k*lanes.Width + lane - 1; j >= 0 && j < len(coefficients) {
				by[lane] = coefficients[j]
			}
		}
		for e := range effects {
			values := &panel[e]
			effects[e] += by[0]*values[0] + by[1]*values[1] + by[2]*values[2] + by[3]*values[3]
		}
	}
}
