package family

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// Shape sums the negative binomial log-likelihood's derivatives in its shape θ,
// at fixed means.
type Shape struct {
	Score, Curvature float64 // first and second derivatives
	Saturated        float64 // the log-likelihood with each mean at its outcome

	HighestMean float64

	theta float64
	small [256]countTerms
}

// countTerms are the parts of a row's sums that depend on its count alone.
type countTerms struct{ digamma, trigamma, saturated float64 }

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
	terms := countTerms{saturated: logGamma(y+s.theta) - logGamma(s.theta) + s.saturatedRest(y)}
	last := float64(len(s.small) - 1)
	if y < last {
		terms.digamma, terms.trigamma = mathext.Digamma(y+s.theta)-mathext.Digamma(s.theta), mathext.Zeta(2, y+s.theta)-mathext.Zeta(2, s.theta)
		return terms
	}
	// From the last small count on, the asymptotic series are exact to rounding.
	a, b := 1/(s.theta+last), 1/(s.theta+y)
	gap, known := (y-last)*a*b, s.small[len(s.small)-1] // gap is a − b
	terms.digamma = known.digamma + math.Log1p((y-last)*a) + gap*(0.5+(a+b)/12*(1-(a*a+b*b)/10))
	terms.trigamma = known.trigamma - gap*(1+(a+b)/2+(a*a+a*b+b*b)/6)
	return terms
}

// Add adds rows with counts y and means mu. A nil prior means weights of 1.
func (s *Shape) Add(y, prior, mu []float64) {
	for i, count := range y {
		weight, terms, total := valueOr1(prior, i, nil), s.terms(count), mu[i]+s.theta
		s.Score += weight * (terms.digamma - math.Log1p(mu[i]/s.theta) + (mu[i]-count)/total)
		s.Curvature += weight * (terms.trigamma + mu[i]/(s.theta*total) - (mu[i]-count)/(total*total))
		s.Saturated += weight * terms.saturated
		s.HighestMean = max(s.HighestMean, mu[i])
	}
}

// Contents returns the places of the sums.
func (s *Shape) Contents() []any { return []any{&s.Score, &s.Curvature, &s.Saturated, &s.HighestMean} }

// Merge adds other's sums to s, and empties other.
func (s *Shape) Merge(other *Shape) {
	s.Score += other.Score
	s.Curvature += other.Curvature
	s.Saturated += other.Saturated
	s.HighestMean = max(s.HighestMean, other.HighestMean)
	other.Score, other.Curvature, other.Saturated = 0, 0, 0
}

// Next is the shape after a Newton step towards the maximum, or +Inf if that lies at
// or beyond the Poisson. The step is in u = log(1 + mean/θ), in which the likelihood
// is nearly quadratic for shapes both small and large.
func (s *Shape) Next(mean float64) float64 {
	const furthest = 2                           // in u, or in log θ where the likelihood is not concave
	change := -s.theta * (s.theta + mean) / mean // of θ with u
	slope := s.Score * change
	bend := s.Curvature*change*change - slope*(2*s.theta+mean)/mean
	if !(bend < 0) {
		return s.theta * math.Exp(math.Copysign(furthest, s.Score))
	}
	u := math.Log1p(mean / s.theta)
	return mean / math.Expm1(max(u+clamp(-slope/bend, -furthest, furthest), 0))
}

// Change is the most that going from one shape to another changes a row's log variance.
func (s *Shape) Change(from, to float64) float64 {
	return math.Abs(math.Log1p(s.HighestMean/to) - math.Log1p(s.HighestMean/from))
}
