package family

import (
	"math"

	"bigfit/internal/numeric/kernel"

	"gonum.org/v1/gonum/mathext"
)

var _ = define("negbin", distribution{
	links:       []string{"log", "identity", "sqrt"},
	bumpyLinks:  []string{"identity", "sqrt"},
	highestMean: infinity, needs: "a count of 0 or more", ratioOfMeans: "Rate ratio",
	variance:  func(f *Family, mu, _ float64) float64 { return mu + mu*mu/f.nuisance },
	deviances: negbinDeviances,
	// Its constant depends on the shape, so it is Shape.Saturated.
	aic:              func(fit Fit) float64 { return discreteAIC(fit) + 2 },
	guessFromMoments: func(mean, variance, _ float64) float64 { return momentShape(mean*mean, variance-mean) },
	guessFromRows:    shapeFromRows,
}, "negative-binomial")

func negbinDeviances(f *Family, y []float64, w *Work) {
	shape := f.nuisance
	for i, outcome := range y {
		w.spare[i] = (w.Mean[i] - outcome) / (outcome + shape)
	}
	logRatios(w.unit, y, w.Mean)
	kernel.Log1p(w.spare, w.spare)
	for i, outcome := range y {
		w.unit[i] = 2 * (outcome*w.unit[i] + (outcome+shape)*w.spare[i])
	}
}

// A rough shape stays between these, so that one odd sample cannot throw the updates.
const leastRoughShape, greatestRoughShape = 0.01, 100

// momentShape is the shape that gives this excess of variance over the mean.
func momentShape(squaredMean, excess float64) float64 {
	if !(excess > squaredMean/greatestRoughShape) {
		return greatestRoughShape
	}
	return max(squaredMean/excess, leastRoughShape)
}

func shapeFromRows(y, prior, _ []float64, w *Work) float64 {
	var squaredMeans, excess float64
	for i, mean := range w.Mean {
		squaredMeans += prior[i] * mean * mean
		excess += prior[i] * ((y[i]-mean)*(y[i]-mean) - mean)
	}
	return momentShape(squaredMeans, excess)
}

// Shape sums the negative binomial log-likelihood's derivatives in its shape θ,
// at fixed means.
type Shape struct {
	Score, Curvature float64 // first and second derivatives
	Saturated        float64 // the log-likelihood with each mean at its outcome
	SaturatedSlope   float64 // its derivative

	theta float64
	small [256]countTerms
}

// countTerms are the parts of a row's sums that depend on its count alone.
type countTerms struct{ digamma, trigamma, saturated, logRatio float64 }

// NewShape returns empty sums at shape theta.
func NewShape(theta float64) *Shape {
	s := &Shape{theta: theta}
	// Recurrences keep the digits that a difference of digammas loses at a large θ.
	var rising float64
	for y := 1; y < len(s.small); y++ {
		count, step := float64(y), theta+float64(y-1)
		rising += math.Log(step)
		s.small[y] = countTerms{
			digamma:   s.small[y-1].digamma + 1/step,
			trigamma:  s.small[y-1].trigamma - 1/(step*step),
			saturated: rising + s.saturatedRest(count),
			logRatio:  math.Log1p(count / theta),
		}
	}
	return s
}

func (s *Shape) saturatedRest(y float64) float64 {
	return xLogX(y) - logGamma(y+1) - y*math.Log(y+s.theta) - s.theta*math.Log1p(y/s.theta)
}

func (s *Shape) terms(y float64) countTerms {
	if whole := int(y); float64(whole) == y && uint(whole) < uint(len(s.small)) {
		return s.small[whole]
	}
	return countTerms{
		digamma:   mathext.Digamma(y+s.theta) - mathext.Digamma(s.theta),
		trigamma:  mathext.Zeta(2, y+s.theta) - mathext.Zeta(2, s.theta),
		saturated: logGamma(y+s.theta) - logGamma(s.theta) + s.saturatedRest(y),
		logRatio:  math.Log1p(y / s.theta),
	}
}

// Add adds rows with counts y and means mu. A nil prior means weights of 1.
func (s *Shape) Add(y, prior, mu []float64) {
	for i, count := range y {
		weight, terms, total := valueOr1(prior, i, nil), s.terms(count), mu[i]+s.theta
		s.Score += weight * (terms.digamma - math.Log1p(mu[i]/s.theta) + (mu[i]-count)/total)
		s.Curvature += weight * (terms.trigamma + mu[i]/(s.theta*total) - (mu[i]-count)/(total*total))
		s.Saturated += weight * terms.saturated
		s.SaturatedSlope += weight * (terms.digamma - terms.logRatio)
	}
}

// Merge adds other's sums to s, and empties other.
func (s *Shape) Merge(other *Shape) {
	s.Score += other.Score
	s.Curvature += other.Curvature
	s.Saturated += other.Saturated
	s.SaturatedSlope += other.SaturatedSlope
	other.Score, other.Curvature, other.Saturated, other.SaturatedSlope = 0, 0, 0, 0
}

// LogStep is a Newton step in log θ towards the maximum, at most 2 long.
func (s *Shape) LogStep() float64 {
	slope := s.theta * s.Score
	bend := s.theta*s.theta*s.Curvature + slope
	if bend >= 0 {
		return math.Copysign(2, slope)
	}
	return clamp(-slope/bend, -2, 2)
}
