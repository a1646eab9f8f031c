// Package likelihood is the seam between a fit and the kind of model that it
// fits. Each kind is a Likelihood, which becomes a Model once it is bound to rows.
package likelihood

import (
	"context"
	"math"

	"bigfit/engine/design"
	"bigfit/engine/internal/descent"
	"bigfit/engine/internal/exact"
	"bigfit/engine/internal/solve"
	"bigfit/internal/family"
	"bigfit/internal/numeric/calibration"
	"bigfit/internal/numeric/information"
	"bigfit/internal/opaque"
	"bigfit/internal/pass"
)

// Likelihood is a kind of model.
type Likelihood interface {
	Traits() Traits
	// Suits returns what is wrong with a batch for this kind of model, if anything.
	Suits(*design.Batch) error
	// Bind returns the model of some rows. The caller must Close it.
	Bind(ctx context.Context, setting Setting) (Model, error)
}

// Traits are what a fit must know of a likelihood before it meets the rows.
type Traits struct {
	Coupling descent.Coupling
	// Dependence says, as a clause, how the rows depend on each other. It is ""
	// if they do not, so that a sample of them stands for all.
	Dependence string
	// Sorts is set if a Model holds a sorted copy of the rows.
	Sorts bool
	// SandwichOnly is set if the inverse information is not the covariance.
	SandwichOnly bool
	// PlainClusters is set if R gives clustered errors no factor for small samples.
	PlainClusters bool
	// Expands is set if a Model's information stays a good quadratic expansion
	// when rows are added. The Likelihood is then a Resumer.
	Expands bool
}

// Resumer binds to a source's new rows alone, with the old ones as their expansion.
type Resumer interface {
	Resume(setting Setting, past *exact.Past) Resumed
}

// Resumed is the Model that a Resumer gives.
type Resumed interface {
	Model
	// NextNull returns the best guess at the null model's intercept.
	NextNull() float64
}

// Setting is what a Model is bound to.
type Setting struct {
	Source design.Source
	Family *family.Family // with a first shape or scale
	Env    *pass.Env

	Intercept  float64 // a start for the null model
	MeanWeight float64
	SortMemory int64
}

// Model is a deviance to minimise, with all else that differs between kinds.
type Model interface {
	exact.Objective
	// Size is the rows and their total weight, known once it has been evaluated.
	Size() (rows int64, weight float64)
	// Columns returns the judge of aliased columns. It may set some at once, in
	// both arguments.
	Columns(aliased []bool, theta []float64) *solve.Columns
	// WorseThanNull reports whether a point is too poor to start from.
	WorseThanNull(at *exact.Point) bool
	// AtEdge reports whether every outcome is at one end of its range, which no
	// finite intercept fits, whatever the penalty.
	AtEdge() bool
	// Summarise describes the fit at a point. It leaves out the figures that cost
	// passes unless the point is final.
	Summarise(ctx context.Context, at *exact.Point, rank int, final bool) (Summary, error)
	// UseBread makes the information that of a sandwich's bread from now on, and
	// reports whether that changes it.
	UseBread() bool
	// ScoreDispersion is the ratio of the score's variance to the bread at a point.
	ScoreDispersion(at *exact.Point, dispersion float64) float64
	// Keep adds what a refit will need to a state.
	Keep(state *opaque.State)
	Close()
}

// Tuner is a Model with a shape or scale, which is estimated in turn with the
// coefficients.
type Tuner interface {
	// Tune estimates it again at theta, which is at or near the last point evaluated.
	// It may stop short unless this is the last call. moved is about how many standard
	// errors that could move a coefficient; done means that theta needs no more solving.
	Tune(ctx context.Context, theta []float64, last bool) (moved float64, done bool, err error)
}

// RowWise is a Model whose sums go row by row, and so can take any weights.
type RowWise interface {
	// SquareScores sums each row's score times its transpose.
	SquareScores(ctx context.Context, theta []float64, structure information.Structure, leverage exact.Leverage) (information.Matrix, error)
	// Release drops the buffers that passes keep.
	Release()
}

// Summary is a fit as a whole. Its fields are those of the engine's Result.
type Summary struct {
	Rows, Events int64
	LeftOut      design.LeftOut

	Deviance, NullDeviance, Dispersion, AIC float64
	Shape, Scale                            float64
	EstimatesDispersion                     bool

	Centre float64
	Means  []float64
	Bins   []calibration.Bin

	// SplitRows is set if a row's score comes in several parts.
	SplitRows bool
	// SamplingWeights is set if the weights cannot be counts, and R then gives robust errors.
	SamplingWeights bool

	// Caveat is a sentence that goes with the standard errors, or "".
	Caveat string
	// Degenerate is set if there is no information to make them from.
	Degenerate bool
}

func newSummary(at *exact.Point, rows int64) Summary {
	nan := math.NaN()
	s := Summary{Rows: rows, Deviance: at.Deviance, NullDeviance: nan, Dispersion: 1, AIC: nan, Shape: nan, Scale: nan}
	if math.IsInf(s.Deviance, 0) {
		s.Deviance = nan
	}
	return s
}
