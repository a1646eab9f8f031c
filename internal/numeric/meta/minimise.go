package meta

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

const (
	// The search ends when a step would move the covariance by goal standard errors. If rounding
	// stops it first, enough will do.
	goal, enough = 1e-7, 1e-3
	rounding     = 1e-12 // of the objective, relatively

	maxRounds, roundSteps, maxHalvings = 200, 40, 40
	// A step need only improve on the worst of the last few points, by this share of its slope.
	remembered, armijo = 10, 1e-4
)

// start is no variance, or that of the studies' values.
func (p *problem) start(wide bool) *mat.SymDense {
	k, share := p.values[0].Len(), 1/float64(len(p.values))
	spread, mean := mat.NewSymDense(k, nil), mat.NewVecDense(k, nil)
	for _, values := range p.values {
		mean.AddScaledVec(mean, share, values)
	}
	var residual mat.VecDense
	for i := 0; wide && i < len(p.values); i++ {
		residual.SubVec(p.values[i], mean)
		spread.SymRankOne(spread, share, &residual)
	}
	return spread
}

// minimise searches the positive semidefinite matrices, on whose boundary the optimum often lies.
// Each round starts in coordinates where the studies' mean weight is the identity. There the
// Fisher information is near a multiple of the identity too, so a gradient step is nearly Newton's.
func (p *problem) minimise(ctx context.Context, between *mat.SymDense) (*point, error) {
	at, distance := p.evaluate(between), math.Inf(1)
	for round, stalled := 0, false; round < maxRounds && !math.IsInf(at.value, 0) && distance > goal && !stalled; round++ {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		var u mat.TriDense
		at.weight.UTo(&u)
		u.ScaleTri(1/math.Sqrt(float64(len(p.values))), &u)
		p.transform(&u)
		at, distance, stalled = p.descend(p.evaluate(congruent(&u, at.between)))
	}
	if !(distance < enough) || math.IsInf(at.value, 0) {
		return nil, ErrNotConverged
	}
	return at, nil
}

// descend is the spectral projected gradient method of Birgin, Martínez and Raydan (2000).
func (p *problem) descend(at *point) (_ *point, distance float64, stalled bool) {
	towards := func(rate float64) *mat.SymDense {
		return plus(project(plus(at.between, -rate, at.gradient)), -1, at.between)
	}
	recent, rate, first := []float64{at.value}, 1/at.curvature, at.value
	for range roundSteps {
		scoring := towards(1 / at.curvature)
		if distance = math.Sqrt(at.curvature * inner(scoring, scoring)); !(distance > goal) {
			return at, distance, false
		}
		step := towards(rate)
		limit, slope := slices.Max(recent)+rounding*math.Abs(at.value), inner(step, at.gradient)
		next := p.evaluate(plus(at.between, 1, step))
		for halvings := 0; !(next.value <= limit+armijo*slope); halvings++ {
			if halvings == maxHalvings {
				return at, distance, true
			}
			step.ScaleSym(0.5, step)
			next, slope = p.evaluate(plus(at.between, 1, step)), slope/2
		}
		if bend := inner(step, plus(next.gradient, -1, at.gradient)); bend > 0 {
			rate = inner(step, step) / bend
		} else {
			rate = max(2*rate, 1/next.curvature)
		}
		at, recent = next, append(recent[max(len(recent)-remembered+1, 0):], next.value)
	}
	return at, distance, first-at.value <= rounding*math.Abs(first)
}

// project returns the nearest positive semidefinite matrix.
func project(s *mat.SymDense) *mat.SymDense {
	nearest := mat.NewSymDense(s.SymmetricDim(), nil)
	var eigen mat.EigenSym
	if !eigen.Factorize(s, true) {
		return nearest
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	for j, value := range eigen.Values(nil) {
		nearest.SymRankOne(nearest, max(value, 0), vectors.ColView(j))
	}
	return nearest
}
