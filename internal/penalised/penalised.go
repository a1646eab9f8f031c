// Package penalised is what a formula and the engine share about smooths and random effects.
// To the engine both are the same: columns with quadratic penalties, whose weights it estimates.
//
// Three sets of coordinates are in play. Rows hold the cheapest columns that span a term, such
// as B-splines. The engine works in combinations of those that make every penalty diagonal.
// The model's coefficients are mgcv's. The parametric terms come first, and are the same in all three.
package penalised

import (
	"gonum.org/v1/gonum/mat"

	"bigfit/engine/design"
	"bigfit/internal/numeric/cornered"
	"bigfit/internal/numeric/kernel"
)

// Source is the rows of a model with such terms. Its layout counts columns, not coefficients.
type Source struct {
	design.Source
	Parametric int     // columns that come before the terms
	Groups     []int32 // of those, as in a layout; may be nil
	Terms      []Term
	Runs       []cornered.Run    // the columns that factors and smooths hold
	ToColumns  kernel.SparseRows // from the coefficients
}

// Coefficients counts the model's own.
func (s *Source) Coefficients() int {
	last := s.Terms[len(s.Terms)-1]
	return last.Coefficient + last.Coefficients
}

// Term is one smooth, for one level of its by, or one variance component.
type Term struct {
	Label                     string
	Column, Columns           int // the first, and their count
	Coefficient, Coefficients int
	*Coordinates
	// Given has each penalty's weight, or a negative number if that is to be estimated.
	Given []float64
	// Start, unless nil, has the weights that an earlier fit ended with.
	Start []float64
	// Variance is set for a variance component, and Tested unless it was written with a bar.
	Variance, Tested bool
}

// Coordinates are a term's working ones. There are as many as it has coefficients.
type Coordinates struct {
	// ToColumns and ToCoefficients take them to the other two sets. nil is the identity.
	ToColumns, ToCoefficients *mat.Dense
	Penalties                 [][]float64 // the diagonal of each
}

// Fit is what a fit finds out about its terms.
type Fit struct {
	EDF float64 // effective degrees of freedom of the whole model
	// Parameters is the count that the AIC charges for.
	Parameters float64
	REML       float64 // lmer's criterion, if the model is one of its kind; else NaN
	Terms      []Fitted
}

// Fitted describes a Term.
type Fitted struct {
	Weights []float64 // of its penalties, on the scale of mgcv's sp
	EDF     float64

	// The test that the term is zero. All are NaN if it has none.
	ReferenceDF, Statistic, P float64

	// Variance is that of a random effect, and else NaN.
	Variance float64
}
