// Package family holds the outcome distributions and links that the engine
// fits, as small functions of the linear predictor η.
//
// Scores and information leave out the dispersion: the score is the derivative
// of −deviance/2. A Family never changes, so goroutines may share one.
package family

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"bigfit/internal/numeric/kernel"
	"bigfit/internal/text/option"
	"bigfit/internal/text/suggest"
)

// Spec names a family and its link.
type Spec struct {
	Name  string
	Link  string
	Power float64 // Tweedie's variance power
}

// Family is a distribution with a link.
type Family struct {
	spec Spec
	*distribution
	link *link

	low, high float64 // the open range of η in which the mean is valid
	nuisance  float64 // the shape or scale, where the distribution has one
	barrier   Barrier

	linear        bool
	quadraticRoot bool // Newton steps on the implicit equation converge quadratically
}

// Names lists the families.
func Names() []string { return slices.Sorted(maps.Keys(distributions)) }

// LinkNames lists the links.
func LinkNames() []string { return slices.Sorted(maps.Keys(links)) }

var separators = strings.NewReplacer(".", "-", "_", "-", " ", "-")

// New returns the family that spec names, or a mistake in the options.
func New(spec Spec) (*Family, error) {
	name := separators.Replace(strings.ToLower(spec.Name))
	name = cmp.Or(otherSpellings[name], name)
	dist, ok := distributions[name]
	if !ok {
		return nil, option.Mistake(option.Family, "%v: %q is not a family\n  Choose one of %s.%s",
			option.Family, spec.Name, strings.Join(Names(), ", "), didYouMean(spec.Name, Names()))
	}
	spec.Name, spec.Link = name, cmp.Or(spec.Link, dist.links[0])
	switch {
	case !slices.Contains(dist.links, spec.Link):
		var hint string
		if links[spec.Link] == nil {
			hint = didYouMean(spec.Link, LinkNames())
		}
		return nil, option.Mistake(option.Link, "%v: the %s family has no link %q\n  Choose one of %s.%s",
			option.Link, name, spec.Link, strings.Join(dist.links, ", "), hint)
	case dist == tweedie && !(spec.Power > 1 && spec.Power < 2):
		return nil, option.Mistake(option.Power, "%v: the tweedie family needs a variance power between 1 and 2\n  Give one, such as %v.",
			option.Power, option.Power.Is(1.5))
	case dist != tweedie && spec.Power != 0:
		return nil, option.Mistake(option.Power, "%v applies to the tweedie family only, not to %s\n  Leave it out, or add %v.",
			option.Power, name, option.Family.Is("tweedie"))
	}
	return Setting{Spec: spec, Nuisance: 1}.Family(), nil
}

func didYouMean(word string, known []string) string {
	if closest, ok := suggest.Closest(word, known); ok {
		return "\n  Did you mean " + closest + "?"
	}
	return ""
}

// Setting is a Family as plain data.
type Setting struct {
	Spec
	Nuisance float64
	Barrier  Barrier
}

// Setting returns the family as plain data.
func (f *Family) Setting() Setting { return Setting{f.spec, f.nuisance, f.barrier} }

// Check refuses a Setting, which may come from anywhere, that no Family has.
func (s Setting) Check() error {
	f, err := New(s.Spec)
	if err != nil || f.spec != s.Spec {
		return fmt.Errorf("there is no family %q with the link %q and the power %v", s.Name, s.Link, s.Power)
	}
	return nil
}

// Family returns the family whose Setting s is.
func (s Setting) Family() *Family {
	f := &Family{spec: s.Spec, distribution: distributions[s.Name], link: links[s.Link], nuisance: s.Nuisance, barrier: s.Barrier}
	f.low, f.high = f.link.valid(f.lowestMean, f.highestMean)
	f.linear = f.distribution == gaussian && s.Link == "identity"
	f.quadraticRoot = s.Link == f.canonicalLink && !f.link.hasUnits
	return f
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

// Links replaces each mean by its linear predictor.
func (f *Family) Links(means []float64) {
	if f.spec.Link == "log" {
		kernel.Log(means, means)
		return
	}
	for i, mu := range means {
		means[i] = f.link.of(mu)
	}
}

// HasShape reports whether the family's nuisance is a negative binomial's shape.
func (f *Family) HasShape() bool { return f.distribution == negativeBinomial }

// Nuisance returns the shape or scale, or 1 if the family has neither.
func (f *Family) Nuisance() float64 { return f.nuisance }

// WithNuisance returns the family with another shape or scale.
func (f *Family) WithNuisance(value float64) *Family {
	changed := *f
	changed.nuisance = value
	return &changed
}

// FirstGuess returns the family with a rough shape or scale, from the outcome's
// mean and variance and the mean prior weight.
func (f *Family) FirstGuess(mean, variance, meanWeight float64) *Family {
	if f.guessFromMoments == nil {
		return f
	}
	return f.WithNuisance(f.guessFromMoments(mean, variance, meanWeight))
}

// NextGuess returns the family with a rough shape or scale, from the rows that w
// was last evaluated on.
func (f *Family) NextGuess(y, prior, eta []float64, w *Work) *Family {
	if f.guessFromRows != nil {
		if value := f.guessFromRows(y, prior, eta, w); value != 0 {
			return f.WithNuisance(value)
		}
	}
	return f
}

// Survival reports whether rows are survival times.
func (f *Family) Survival() bool { return f.survival }

// Proportion reports whether the outcome is a share of some trials.
func (f *Family) Proportion() bool { return f.highestMean == 1 }

// RatioName says what exp(coefficient) is, or "" if the link gives it no meaning.
func (f *Family) RatioName() string {
	if f.spec.Link == "log" {
		return cmp.Or(f.ratioOfMeans, "Mean ratio")
	}
	return f.link.ratioName
}

// Linear reports whether the deviance is quadratic in the coefficients.
func (f *Family) Linear() bool { return f.linear }

// Canonical reports whether the information that Evaluate gives is the observed one.
func (f *Family) Canonical() bool {
	return f.spec.Link == f.canonicalLink || f.Relaxed() && f.Concave()
}

// Concave reports whether the log-likelihood is concave in η for every outcome,
// so that it has one peak.
func (f *Family) Concave() bool { return !slices.Contains(f.bumpyLinks, f.spec.Link) }

// EstimatesDispersion reports whether the dispersion comes from the data.
func (f *Family) EstimatesDispersion() bool { return f.freeDispersion }

// HasUnits reports whether η carries the outcome's units, as a log does not.
func (f *Family) HasUnits() bool { return f.link.hasUnits }

// Bounded reports whether some η gives no valid mean.
func (f *Family) Bounded() bool { return f.Edged() && !f.Relaxed() }

// Relaxed reports whether the family has a Barrier.
func (f *Family) Relaxed() bool { return f.barrier != Barrier{} }

// Edged is Bounded for the family without its barrier.
func (f *Family) Edged() bool { return f.low > -infinity || f.high < infinity }

// Admits reports whether y is a possible outcome.
func (f *Family) Admits(y float64) bool {
	return y <= f.highestMean && (y > f.lowestMean || y == f.lowestMean && !f.strictlyPositive)
}

// zeroCountMean stands in for a count of 0, as at the start of R's glm.
const zeroCountMean = 0.1

// StartingMean moves an outcome, or a mean of weight observations, to a mean
// that the link can take. It returns NaN if there is none nearby.
func (f *Family) StartingMean(y, weight float64) float64 {
	switch {
	case f.highestMean == 1:
		y = (weight*y + 0.5) / (weight + 1)
	case f.lowestMean == 0 && y == 0:
		y = zeroCountMean / max(weight, 1)
	}
	if eta := f.link.of(y); !(eta > f.low && eta < f.high) {
		return math.NaN()
	}
	return y
}
