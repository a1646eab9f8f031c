package family

import (
	"math"

	"bigfit/internal/numeric/kernel"
)

// Barrier relaxes a family whose link has a range, so that an interior-point method can
// find a valid start and an optimum on the boundary. Each row gains Strength times the
// logarithm of its distance from each edge. Nearer than Knee, and past the edge, its
// log-likelihood goes on as a parabola, like Owen's (2001) pseudo-logarithm.
type Barrier struct{ Strength, Knee float64 }

// leastKnee is some tens of roundings of a typical η.
const leastKnee = 1e-14

// WithBarrier returns the family with a barrier whose curvature, at a typical mean, is
// the given share of a row's information.
func (f *Family) WithBarrier(share, mean float64) *Family {
	eta := f.link.of(mean)
	_, information := f.RowScore(mean, 1, eta)
	slack, relaxed := f.slack(eta), *f
	relaxed.barrier = Barrier{share * information * slack * slack, max(share*share, leastKnee) * slack}
	return &relaxed
}

// slack is η's distance from the nearer edge of its range.
func (f *Family) slack(eta float64) float64 { return min(eta-f.low, f.high-eta) }

// edgeShare of the largest η is a slack at which the expected information may have grown so
// large that a step along the edge is lost in rounding.
const edgeShare = 1e-7

// NearEdge reports whether some η is all but on the edge of the link's range.
func (f *Family) NearEdge(eta []float64) bool {
	if !f.Bounded() {
		return false
	}
	least, most := kernel.Extent(eta)
	return min(f.slack(least), f.slack(most)) <= edgeShare*max(math.Abs(least), math.Abs(most))
}

func (f *Family) withinKnees(eta float64) float64 {
	return clamp(eta, f.low+f.barrier.Knee, f.high-f.barrier.Knee)
}

// evaluateRelaxed is Evaluate under a barrier. Its weights are the observed information:
// near an edge, the expected one is far from the curvature.
func (f *Family) evaluateRelaxed(y, prior, eta []float64, w *Work) (deviance, pearson float64) {
	const differenceStep = 1e-4 // of the slack
	for i, e := range eta {
		w.Score[i] = f.withinKnees(e)
	}
	f.means(w.Score, w)
	f.deviances(f, y, w)
	f.derivatives(y, w)
	for i, outcome := range y {
		inside, weight := f.withinKnees(eta[i]), valueOr1(prior, i, nil)
		step := differenceStep * min(f.slack(inside), max(math.Abs(inside), 1))
		below, _ := f.RowScore(outcome, 1, inside-step)
		above, _ := f.RowScore(outcome, 1, inside+step)
		value, slope, curvature := f.barrierAt(inside)
		slope, curvature = slope+w.Score[i], curvature+max(below-above, 0)/(2*step)
		past := eta[i] - inside
		w.Score[i], w.Weight[i] = weight*(slope-curvature*past), weight*curvature
		deviance += weight * (w.unit[i] - 2*(value+(slope-curvature*past/2)*past))
		pearson += weight * w.spare[i]
	}
	return deviance, pearson
}

// barrierAt returns the barrier, its derivative, and its second derivative negated.
func (f *Family) barrierAt(eta float64) (value, slope, curvature float64) {
	if slack := eta - f.low; slack < infinity {
		value, slope, curvature = math.Log(slack), 1/slack, 1/(slack*slack)
	}
	if slack := f.high - eta; slack < infinity && f.link.hasUnits {
		value, slope, curvature = value+math.Log(slack), slope-1/slack, curvature+1/(slack*slack)
	} else if slack < infinity { // log(1 − μ), which cannot push η down without end
		odds := 1 / math.Expm1(min(slack, logLimit))
		value, slope, curvature = math.Log(-math.Expm1(-slack)), -odds, odds*(1+odds)
	}
	strength := f.barrier.Strength
	return strength * value, strength * slope, strength * curvature
}
