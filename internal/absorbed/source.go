// Package absorbed is what the formula, the engine and a model share about factors whose
// effects are absorbed: estimated with the coefficients, but given no columns or errors.
package absorbed

import "bigfit/engine/design"

// The most levels that one factor may have, and the most bytes of their labels.
const (
	MaxLevels = 50_000_000
	MaxText   = 2 << 30
)

// Factor describes one absorbed factor. It has a set of effects for its intercept, if it
// has one, and then a set for each slope.
type Factor struct {
	Name      string
	Variables int // that are combined in it
	Intercept bool
	Slopes    []string
}

// Sets counts the effects that each level has.
func (f Factor) Sets() int {
	if f.Intercept {
		return len(f.Slopes) + 1
	}
	return len(f.Slopes)
}

// SetName names a set of effects as fixest does.
func (f Factor) SetName(set int) string {
	if set -= f.Sets() - len(f.Slopes); set >= 0 {
		return f.Name + "[[" + f.Slopes[set] + "]]"
	}
	return f.Name
}

// Part is one factor's share of some rows.
type Part struct {
	Level []int32
	// Scale is, for each set, what a row multiplies its level's effect by. nil means 1.
	Scale [][]float64
}

// Coder finds the parts of rows, on one goroutine.
type Coder interface {
	// Code takes the rows of a read that kept lists, or all if that is nil. None may have a
	// missing value. The parts are valid until the next call.
	Code(block, lo, hi int, kept []int32) ([]Part, error)
	Close()
}

// Way relates a way of clustering to the factors.
type Way struct {
	Factor int   // that has the same variables, or −1
	Within []int // the factors that have all its variables
}

// Source is the rows of a model that has absorbed factors, or whose largest factors can
// be absorbed. As a design.Source, it has a column for each coefficient.
type Source struct {
	design.Source
	// Regressors has the columns that are not absorbed, and no Clusters. Clustered adds
	// those, with nil for each way that is a factor.
	Regressors, Clustered design.Source

	Factors []Factor
	Ways    []Way
	// Known has each factor's levels so far. Rows may bring more.
	Known    []Labels
	NewCoder func(levels []*Index) Coder

	Start   *Effects // of an earlier fit, with the Known levels; may be nil
	Dummies *Dummies // nil unless the effects are coefficients
}

// Dummies places the parts of a model among its coefficients, when its factors were written
// as ordinary terms.
type Dummies struct {
	Regressors []int // the coefficient of each
	First      []int // by factor, the coefficient that its level 0 has or would have
	Baseline   []bool
}

// Coefficient returns that of a level, or −1 for a baseline.
func (d *Dummies) Coefficient(factor, level int) int {
	if level == 0 && d.Baseline[factor] {
		return -1
	}
	return d.First[factor] + level
}

// Recode returns the source with each of its views of the rows changed in the same way.
func (s Source) Recode(change func(design.Source) design.Source) *Source {
	s.Source, s.Regressors, s.Clustered = change(s.Source), change(s.Regressors), change(s.Clustered)
	return &s
}

// StartFrom takes the levels and the start of a refit from earlier effects, unless those are nil.
func (s *Source) StartFrom(earlier *Effects) {
	if s.Start = earlier; earlier != nil {
		for k, f := range earlier.Factors {
			s.Known[k] = f.Levels
		}
	}
}
