// Package exact says what a pass over all the rows finds, and computes it for
// rows that are independent: the deviance, score and information at given
// coefficients, and the other full-data sums that a fit needs.
package exact

import (
	"context"
	"math"

	"bigfit/engine/design"
	"bigfit/internal/numeric/hugepage"
	"bigfit/internal/numeric/information"
)

// Objective is a deviance to minimise over the coefficients.
type Objective interface {
	// Evaluate fills in at for at.Theta, in one pass.
	Evaluate(ctx context.Context, at *Point, want Want) error
	// MulInformation sets dst to I(theta)·v, in one pass and O(p) memory.
	MulInformation(ctx context.Context, theta, v, dst []float64) error
	// Follow finds, in one pass, what a direction does to the rows from theta.
	Follow(ctx context.Context, theta, direction []float64) (Motion, error)
	// RowScores visits each row's share of the score.
	RowScores(ctx context.Context, theta []float64, visit ScoreVisitor) error
}

// ScoreVisitor takes a row's cluster in each way, and its score as a sparse vector.
// They are valid only during the call.
type ScoreVisitor func(row int64, clusters []design.Key, index []int32, value []float64) error

// Point is what one pass finds at Theta.
type Point struct {
	Theta    []float64
	Score    []float64 // derivative of −Deviance/2; left nil, it is not computed
	Deviance float64   // +Inf outside the link's range
	Pearson  float64
	Weight   float64 // Σ working weights
	// Lightest is the least working weight of a row. It is 0 unless the rows are
	// independent and η has no units.
	Lightest float64
	// Dispersion scales distances into standard errors. It errs on the small
	// side, and is never zero.
	Dispersion float64
	Drift      float64 // see Want.Step
	Rise       float64 // under a log link, the most that the step raises any η
	// Swing is the most that the step moves one event's η against another's, in a
	// partial likelihood. A long swing can leave no information to come back by.
	Swing float64
	// NearEdge is set if some η is so near the edge of its range that a small step proves nothing.
	NearEdge bool
}

// DriftBound is the most that a step of so many standard errors can move any η, known
// without a pass: no leverage is above 1, so (x′step)² ≤ step′·I·step / the row's weight.
func (p *Point) DriftBound(length float64) float64 {
	if !(p.Lightest > 0) {
		return math.Inf(1)
	}
	return length * math.Sqrt(p.Dispersion/p.Lightest)
}

// NewPoint returns a point of p coefficients, all zero.
func NewPoint(p int) *Point {
	return &Point{Theta: hugepage.Make[float64](p), Score: hugepage.Make[float64](p)}
}

// Want asks a pass for more than the score. Every field is optional.
type Want struct {
	Information information.Sum // overwritten with the expected information
	Stride      int             // above 1, estimate Information from one row in Stride
	Moments     *Moments        // overwritten with the columns' moments under the working weights
	// Step asks for Point.Drift: the most that this change of coefficients
	// moves any row's linear predictor, as family.Drift measures it.
	Step []float64
}
