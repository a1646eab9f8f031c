// Package exact makes passes over all the rows of a source: the deviance, score
// and information at given coefficients, and the other full-data sums that a fit
// needs.
//
// A pass is a partial sum per run of blocks, merged in block order. The runs do
// not depend on the number of threads, so neither do the bits of the result.
package exact

import (
	"context"

	"bigfit/engine/design"
	"bigfit/internal/numeric/hugepage"
	"bigfit/internal/numeric/tri"
	"bigfit/internal/progress"
)

// Objective is a deviance to minimise over the coefficients.
type Objective interface {
	// Evaluate fills in at for at.Theta, in one pass.
	Evaluate(ctx context.Context, at *Point, want Request) error
	// MulInformation sets dst to I(theta)·v, in one pass and O(p) memory.
	MulInformation(ctx context.Context, theta, v, dst []float64) error
	// RowScores visits each row's share of the score, with its cluster if the
	// source has clusters and a key of the row's own otherwise.
	RowScores(ctx context.Context, theta []float64, visit ScoreVisitor) error
}

// ScoreVisitor takes one sparse vector, which is valid only during the call.
type ScoreVisitor func(key design.Key, index []int32, value []float64) error

// Point is what one pass finds at Theta.
type Point struct {
	Theta    []float64
	Score    []float64 // derivative of −Deviance/2; left nil, it is not computed
	Deviance float64   // +Inf outside the link's range
	Pearson  float64
	Weight   float64 // Σ working weights
	// Dispersion scales distances into standard errors. It errs on the small
	// side, and is never zero.
	Dispersion float64
	Drift      float64 // see Request.Step
	Rise       float64 // under a log link, the most that the step raises any η
}

// NewPoint returns a point of p coefficients, all zero.
func NewPoint(p int) *Point {
	return &Point{Theta: hugepage.Make[float64](p), Score: hugepage.Make[float64](p)}
}

// Request asks a pass for more than the score. Every field is optional.
type Request struct {
	Information *tri.Matrix // overwritten with the expected information
	Stride      int         // above 1, estimate Information from one row in Stride
	Moments     *Moments    // overwritten with the columns' moments under the working weights
	// Step asks for Point.Drift: the most that this change of coefficients
	// moves any row's linear predictor, as family.Drift measures it.
	Step []float64
}

// Env is what the passes of one fit share.
type Env struct {
	Threads    int
	Spare      int64 // bytes that threads may take for their partial sums
	ScratchDir string
	Progress   progress.Func

	Step   string // what the next pass is called in progress reports
	Stored int64  // rows in the table
	Read   int64  // rows read so far
}

// Passes is the number of passes so far, counting part of a pass as a fraction.
func (e *Env) Passes() float64 { return float64(e.Read) / float64(max(e.Stored, 1)) }
