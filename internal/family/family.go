// Package family holds the outcome distributions and links that the engine
// fits, as small functions of the linear predictor η.
//
// Scores and information leave out the dispersion: the score is the derivative
// of −deviance/2. A Family never changes, so goroutines may share one.
package family

import (
	"maps"
	"math"
	"slices"
	"strings"

	"bigfit/internal/text/usage"
)

// Spec names a family and its link.
type Spec struct {
	Name  string  `json:"name"`
	Link  string  `json:"link,omitempty"`
	Power float64 `json:"power,omitempty"` // Tweedie's variance power
}

// Family is a distribution with a link.
type Family struct {
	spec Spec
	*distribution
	link *link

	low, high float64 // the open range of η in which the mean is valid
	nuisance  float64 // the negative binomial shape or the Huber scale

	huber, linear bool
	closedForm    bool // the implicit equation needs no iteration
	quadraticRoot bool // Newton steps on it converge quadratically
}

var otherSpellings = map[string]string{
	"": "gaussian", "inversegaussian": "inverse-gaussian", "invgauss": "inverse-gaussian",
	"invgaussian": "inverse-gaussian", "negative-binomial": "negbin",
	"quasi-binomial": "quasibinomial", "quasi-poisson": "quasipoisson",
}

// Names lists the families.
func Names() []string { return slices.Sorted(maps.Keys(distributions)) }

// LinkNames lists the links.
func LinkNames() []string { return slices.Sorted(maps.Keys(links)) }

// New returns the family that spec names, or a usage error.
func New(spec Spec) (*Family, error) {
	name := strings.NewReplacer(".", "-", "_", "-", " ", "-").Replace(strings.ToLower(spec.Name))
	if usual, ok := otherSpellings[name]; ok {
		name = usual
	}
	dist, ok := distributions[name]
	if !ok {
		return nil, usage.Errorf("--family: %q is not a family\n  Choose one of %s.", spec.Name, strings.Join(Names(), ", "))
	}
	spec.Name = name
	if spec.Link == "" {
		spec.Link = dist.links[0]
	}
	if !slices.Contains(dist.links, spec.Link) {
		return nil, usage.Errorf("--link: the %s family has no link %q\n  Choose one of %s.", name, spec.Link, strings.Join(dist.links, ", "))
	}
	if name == "tweedie" && !(spec.Power > 1 && spec.Power < 2) {
		return nil, usage.Errorf("--power: the tweedie family needs a variance power between 1 and 2\n  Give one, such as --power 1.5.")
	}
	if name != "tweedie" && spec.Power != 0 {
		return nil, usage.Errorf("--power applies to the tweedie family only, not to %s\n  Leave it out, or add --family tweedie.", name)
	}
	f := &Family{spec: spec, distribution: dist, link: links[spec.Link], nuisance: 1}
	f.low, f.high = f.link.valid(dist.lowestMean, dist.highestMean)
	f.huber, f.linear = name == "huber", name == "gaussian" && spec.Link == "identity"
	f.closedForm = f.huber || f.linear
	f.quadraticRoot = f.Canonical() && !f.link.hasUnits
	return f, nil
}

// Spec returns the family's canonical names.
func (f *Family) Spec() Spec { return f.spec }

// Mean returns the inverse link at eta, and its derivative.
func (f *Family) Mean(eta float64) (mu, slope float64) {
	mu, _, slope = f.link.mean(eta)
	return mu, slope
}

// Link returns the linear predictor whose mean is mu.
func (f *Family) Link(mu float64) float64 { return f.link.of(mu) }

// Nuisance returns the negative binomial shape or the Huber scale.
func (f *Family) Nuisance() float64 { return f.nuisance }

// WithNuisance returns the family with another shape or scale.
func (f *Family) WithNuisance(value float64) *Family {
	changed := *f
	changed.nuisance = value
	return &changed
}

// Cox reports whether rows are survival times. Its row functions are Poisson's,
// which is how the updates see a Cox model once the hazards are held fixed.
func (f *Family) Cox() bool { return f.spec.Name == "cox" }

// Huber reports whether the family is Huber's M-estimator.
func (f *Family) Huber() bool { return f.huber }

// Negbin reports whether the family is the negative binomial.
func (f *Family) Negbin() bool { return f.spec.Name == "negbin" }

// Linear reports whether the deviance is quadratic in the coefficients.
func (f *Family) Linear() bool { return f.linear }

// Canonical reports whether the expected information is also the observed one.
func (f *Family) Canonical() bool { return f.spec.Link == f.canonicalLink }

// Concave reports whether the log-likelihood is concave in η for every outcome,
// so that it has one peak.
func (f *Family) Concave() bool { return !slices.Contains(f.bumpyLinks, f.spec.Link) }

// EstimatesDispersion reports whether the dispersion comes from the data.
func (f *Family) EstimatesDispersion() bool { return f.freeDispersion }

// HasUnits reports whether η carries the outcome's units, as a log does not.
func (f *Family) HasUnits() bool { return f.link.hasUnits }

// Bounded reports whether some η gives no valid mean.
func (f *Family) Bounded() bool { return f.low > -infinity || f.high < infinity }

// Admits reports whether y is a possible outcome.
func (f *Family) Admits(y float64) bool {
	return y <= f.highestMean && (y > f.lowestMean || y == f.lowestMean && !f.strictlyPositive)
}

// Needs describes the outcomes that the family admits.
func (f *Family) Needs() string { return f.needs + " for the " + f.spec.Name + " family" }

// StartingMean moves an outcome, or a mean of weight observations, to a mean
// that the link can take. It returns NaN if there is none nearby.
func (f *Family) StartingMean(y, weight float64) float64 {
	switch {
	case f.highestMean == 1:
		y = (weight*y + 0.5) / (weight + 1)
	case f.lowestMean == 0 && y == 0:
		y = 0.1 / max(weight, 1)
	}
	if eta := f.link.of(y); !(eta > f.low && eta < f.high) {
		return math.NaN()
	}
	return y
}
