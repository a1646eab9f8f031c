package engine

import (
	"bigfit/engine/design"
	"bigfit/internal/numeric/information"
	"bigfit/internal/opaque"
)

// Stop says why a fit ended.
type Stop string

// The ways in which a fit can end.
const (
	Converged  Stop = "converged"   // the Newton decrement is under 0.01
	PassesDone Stop = "passes done" // no finish was asked for: a stochastic estimate
	PassLimit  Stop = "pass limit"  // MaxPasses ran out
	Separated  Stop = "separated"   // the coefficients in Result.Runaway have no finite estimate
	Stalled    Stop = "stalled"     // no step improves the fit
	Diverged   Stop = "diverged"    // the updates blew up; there is no estimate
	// WorseThanStart is a stochastic estimate that fits worse than the updates' start did.
	WorseThanStart Stop = "worse than start"
)

// Result is a finished fit. A figure that was not computed is NaN.
type Result struct {
	Stop      Stop
	Decrement float64 // bounds each coefficient's distance from the optimum, in standard errors
	Boundary  bool    // the optimum gives some row a mean at the edge of the link's range

	// Runaway are the coefficients with no finite estimate: the fastest first if Stop is
	// Separated, and otherwise ascending. Their values then only serve predictions.
	Runaway []int
	// Escapes are the directions in which the fit ran off, in turn. A row is separated, and
	// its η infinite, on the side of the first that it lies outside.
	Escapes []Direction
	// Unseen, unless nil, is a random direction in which the rows say nothing. The
	// prediction for a row outside it is not estimable.
	Unseen *Direction

	Coefficients []float64   // 0 where aliased; nil if Stop is Diverged
	Aliased      []bool      // never nil
	StdErrors    []float64   // nil if none was computed
	Covariance   *Covariance // nil if not computed
	SE           string      // what the errors are: model, robust, hc1, hc2, hc3, cluster, newey-west, sgd or none
	Bandwidth    int         // of Newey-West errors
	TestDF       float64     // the degrees of freedom of t tests, or +Inf for z tests
	// OwnDF, unless nil, is each coefficient's TestDF. It is less for one that rests on
	// very few clusters, and 0 if that leaves no test.
	OwnDF []float64

	N        int64
	Rank     int // coefficients that are not aliased
	LeftOut  design.LeftOut
	Events   int64   // Cox; the cases of a conditional logit
	Clusters []int64 // in each way, if the errors are clustered

	// For Cox, the deviances are −2 times the log partial likelihood. For Huber
	// they are twice the summed loss.
	Deviance, NullDeviance float64
	Dispersion             float64
	AIC                    float64
	Shape                  float64 // negative binomial
	Scale                  float64 // Huber

	// Centre is subtracted from a Cox linear predictor to give the log risk
	// relative to a row at the mean of every column and of the offset.
	Centre float64
	Means  []float64 // Cox: the columns' means

	Lambda float64     // the penalty used; 0 if none
	Path   []PathPoint // the penalties compared, if several were

	Updates     int64   // how many stochastic updates were made
	Rate, Decay float64 // their γ₁ and γ
	// Distance is that of their estimate from the optimum. A finish that gives every
	// standard error measures it. With NoFinish, a Newton step estimates it and Decrement.
	Distance Distance

	Stages []Stage
	Notes  []Note

	// State lets Refit carry on from this fit. It is nil unless Stop is Converged.
	State *State

	resultBox //nolint:unused // opaque.Inside reaches it
}

type resultBox = opaque.Box[opaque.Result] //nolint:unused // as above

// Direction is a combination of the columns. It lies from Low to High in every row fitted.
type Direction struct {
	Weights   []float64
	Low, High float64
	// Unsigned is set on an escape that tells which rows are separated, but not on which side.
	Unsigned bool
}

// Side is −1 or 1 for a value of the combination below or above its range, and else 0.
func (d Direction) Side(value float64) int8 {
	switch {
	case value < d.Low:
		return -1
	case value > d.High:
		return 1
	}
	return 0
}

// Distance is the largest and the root mean square of the coefficients' distances, each
// in its own standard errors.
type Distance struct{ Largest, RMS float64 }

// Stage is one part of a fit: updates, newton, lbfgs, errors and so on. Its
// words are for people, and may change.
type Stage struct {
	Name   string
	Passes float64 // rows read, over rows stored
	Stop   string
}

// PathPoint is one penalty on a path.
type PathPoint struct {
	Lambda   float64
	Deviance float64
	NonZero  int
}

// Covariance is the covariance matrix of the coefficients.
type Covariance struct{ covarianceBox } //nolint:unused // opaque.Inside reaches it

type covarianceBox = opaque.Box[information.Covariance] //nolint:unused // as above

// At returns the covariance of coefficients i and j. It is 0 if either is aliased,
// and NaN if a note says that it was left out.
func (c *Covariance) At(i, j int) float64 { return (*opaque.Inside(c)).At(i, j) }
