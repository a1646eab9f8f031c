package family

import (
	"math"
	"slices"

	"bigfit/internal/numeric/kernel"
)

// Work holds what Evaluate finds for each row of a batch. The zero value is
// ready, and is reused from batch to batch.
type Work struct {
	Mean   []float64
	Score  []float64 // derivative of −deviance/2 in η, prior weight included
	Weight []float64 // expected information in η, prior weight included

	rest, slope, unit, spare []float64
}

func (w *Work) resize(n int) {
	for _, part := range [...]*[]float64{&w.Mean, &w.Score, &w.Weight, &w.rest, &w.slope, &w.unit, &w.spare} {
		*part = slices.Grow((*part)[:0], n)[:n]
	}
}

// Evaluate fills w for the rows, and returns their deviance and their sum of
// squared Pearson residuals. A nil prior means weights of 1. If any η is outside
// the link's range, the deviance is +Inf and w holds zeros.
func (f *Family) Evaluate(y, prior, eta []float64, w *Work) (deviance, pearson float64) {
	w.resize(len(y))
	switch {
	case f.loss != nil:
		return f.loss.evaluate(f.nuisance, y, prior, eta, w)
	case f.Linear():
		return evaluateLinear(y, prior, eta, w)
	case f.Relaxed():
		return f.evaluateRelaxed(y, prior, eta, w)
	case !f.inRange(eta):
		clear(w.Score)
		clear(w.Weight)
		return infinity, infinity
	}
	f.means(eta, w)
	f.deviances(f, y, w)
	f.derivatives(y, w)
	if prior == nil {
		return kernel.Sum(w.unit), kernel.Sum(w.spare)
	}
	kernel.Mul(w.Score, w.Score, prior)
	kernel.Mul(w.Weight, w.Weight, prior)
	return kernel.Dot(w.unit, prior), kernel.Dot(w.spare, prior)
}

// Deviance is that of Evaluate, but is finite outside the link's range wherever the mean
// there gives one, as for glm's null model with no intercept.
func (f *Family) Deviance(y, prior, eta []float64, w *Work) float64 {
	deviance, _ := f.Evaluate(y, prior, eta, w)
	if !math.IsInf(deviance, 1) || !f.Bounded() {
		return deviance
	}
	f.means(eta, w)
	f.deviances(f, y, w)
	if deviance = kernel.Sum(w.unit); prior != nil {
		deviance = kernel.Dot(w.unit, prior)
	}
	if math.IsNaN(deviance) || slices.ContainsFunc(w.Mean, func(mu float64) bool { return mu < f.lowestMean || mu > f.highestMean }) {
		return infinity
	}
	return deviance
}

// derivatives sets each row's unweighted score and information, and puts its
// squared Pearson residual in spare.
func (f *Family) derivatives(y []float64, w *Work) {
	n := len(y)
	mean, rest, slope, score, weight, squares := w.Mean[:n], w.rest[:n], w.slope[:n], w.Score[:n], w.Weight[:n], w.spare[:n]
	if f.quadraticRoot { // logistic and Poisson, whose variance is the slope
		copy(weight, slope)
		for i, outcome := range y {
			residual := f.residual(outcome, mean[i], rest[i])
			score[i], squares[i] = residual, residual/slope[i]*residual
		}
		return
	}
	for i, outcome := range y {
		residual := f.residual(outcome, mean[i], rest[i])
		precision := 1 / f.variance(f, mean[i], rest[i])
		ratio := slope[i] * precision
		score[i], weight[i], squares[i] = residual*ratio, slope[i]*ratio, residual*precision*residual
	}
}

func (f *Family) inRange(eta []float64) bool {
	if !f.Edged() && 0*kernel.Sum(eta) == 0 { // a finite sum has only finite terms
		return true
	}
	for _, e := range eta {
		if !(e > f.low && e < f.high) {
			return false
		}
	}
	return true
}

func (f *Family) means(eta []float64, w *Work) {
	if f.link.means != nil {
		f.link.means(eta, w)
		return
	}
	for i, e := range eta {
		w.Mean[i], w.rest[i], w.slope[i] = f.link.mean(e)
	}
}

// residual is y − μ, kept accurate for a probability near 1.
func (f *Family) residual(y, mu, rest float64) float64 {
	if f.highestMean == 1 {
		return y*rest - (1-y)*mu
	}
	return y - mu
}

func evaluateLinear(y, prior, eta []float64, w *Work) (deviance, pearson float64) {
	copy(w.Mean, eta)
	for i, outcome := range y {
		w.spare[i], w.Weight[i] = outcome-eta[i], 1
	}
	copy(w.Score, w.spare)
	if prior != nil {
		copy(w.Weight, prior)
		kernel.Mul(w.Score, w.Score, prior)
	}
	deviance = kernel.Dot(w.Score, w.spare)
	return deviance, deviance
}

// Curvatures replaces w.Weight, after Evaluate, by the weights of a sandwich's
// bread. They differ only under an M-estimator's loss.
func (f *Family) Curvatures(prior []float64, w *Work) {
	if f.loss != nil {
		f.loss.curvatures(prior, w)
	}
}

// Drift is the largest change that moving by delta makes to any η, on a scale
// where 0.01 changes a row's weight by about 1%.
func (f *Family) Drift(prior, eta, delta []float64) float64 {
	relative, edged := f.link.hasUnits && f.loss == nil, f.Edged()
	if !edged && !relative && f.loss == nil && f.link.steepness == nil && len(delta) > 0 {
		if least, most := kernel.Extent(delta); least <= most {
			return max(-least, most)
		}
	}
	var drift float64
	for i, change := range delta {
		switch {
		case edged: // beside the wider of the slacks before and after
			slack := max(f.slack(eta[i]), f.slack(eta[i]-change), f.barrier.Knee)
			if change /= slack; !relative {
				change *= max(slack, 1)
			}
		case relative:
			change /= eta[i]
		case f.loss != nil:
			change *= math.Sqrt(valueOr1(prior, i, nil)) / f.nuisance
		case f.link.steepness != nil:
			// Separated rows creep up such a link, and must not seem settled. The cap keeps rows that
			// are already fitted from shortening a long step.
			const unsettled = 0.05
			change = max(math.Abs(change), min(math.Abs(change)*f.link.steepness(eta[i]), unsettled))
		}
		if change = math.Abs(change); change > drift {
			drift = change
		}
	}
	return drift
}

// PearsonResidual is (y − μ)·√(weight / variance).
func (f *Family) PearsonResidual(y, mu, weight float64) float64 {
	return (y - mu) * math.Sqrt(weight/max(f.variance(f, mu, 1-mu), tiny))
}

// LeastSquares reports whether the score is the residual itself, at least near zero.
func (f *Family) LeastSquares() bool { return f.linear || f.loss != nil }
