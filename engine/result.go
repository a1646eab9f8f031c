package engine

import (
	"bigfit/engine/design"
	"bigfit/engine/internal/exact"
	"bigfit/internal/numeric/tri"
)

// Stop says why a fit ended.
type Stop string

// The ways in which a fit can end.
const (
	Converged  Stop = "converged"   // the Newton decrement is under 0.01
	PassesDone Stop = "passes done" // no finish was asked for: a stochastic estimate
	PassLimit  Stop = "pass limit"  // MaxPasses ran out
	Separated  Stop = "separated"   // the coefficients in Result.Runaway have no finite estimate
	Stalled    Stop = "stalled"     // no step improves the fit, as at the edge of a link's range
	Diverged   Stop = "diverged"    // explicit updates blew up; there is no estimate
)

// Result is a finished fit. A figure that was not computed is NaN.
type Result struct {
	Stop      Stop
	Decrement float64 // bounds each coefficient's distance from the optimum, in standard errors
	Runaway   []int   // coefficients that run to infinity, the fastest first

	Coefficients []float64   // 0 where aliased; nil if Stop is Diverged
	Aliased      []bool      // never nil
	StdErrors    []float64   // nil if none was computed
	Covariance   *tri.Matrix // zero rows where aliased; nil if not computed
	SE           string      // what the errors are: model, robust, cluster, sgd or none
	StudentT     bool        // tests use t on N − Rank degrees of freedom, not z

	N        int64
	Rank     int // coefficients that are not aliased
	LeftOut  design.LeftOut
	Events   int64 // Cox
	Clusters int64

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

	Rate, Decay float64 // γ₁ and γ of the updates

	Stages []Stage
	Trace  []TracePoint
	Bins   []Bin
	Notes  []string // sentences that the user should see

	// State lets Refit carry on from this fit. It is nil unless Stop is Converged.
	State *State
}

// Stage is one part of a fit: updates, newton, lbfgs, errors and so on.
type Stage struct {
	Name   string  `json:"name"`
	Passes float64 `json:"passes"` // rows read, over rows stored
	Stop   string  `json:"stop"`
}

// TracePoint is the state of a fit after some passes. Its figures are finite.
type TracePoint struct {
	Stage     string  `json:"stage"`
	Passes    float64 `json:"passes"`              // since the fit began
	Deviance  float64 `json:"deviance"`            // per row; on a sample of rows during the updates
	Decrement float64 `json:"decrement,omitempty"` // 0 during the updates
}

// PathPoint is one penalty on a path.
type PathPoint struct {
	Lambda   float64 `json:"lambda"`
	Deviance float64 `json:"held_out_deviance"`
	NonZero  int     `json:"non_zero"`
}

// Bin summarises rows with neighbouring fitted values, from an even sample of
// the table. For Cox, Fitted and Observed are expected and observed events.
type Bin struct {
	Rows       int64   `json:"rows"`
	Fitted     float64 `json:"fitted"`
	Observed   float64 `json:"observed"`
	Residual   float64 `json:"residual"` // mean Pearson residual
	ResidualSE float64 `json:"residual_se"`
}

// State is what a refit needs of the fit before it. Small is for JSON; the
// other fields are large and best saved as bytes.
type State struct {
	Small       Carried
	Theta       []float64   // the estimate on the working columns
	Score       []float64   // at Theta; nil if Information is
	Information *tri.Matrix // at Theta; may be nil
}

// Carried is the part of a State that is small. Only the engine reads it.
type Carried struct {
	Totals   exact.Totals    `json:"totals"`
	Deviance float64         `json:"deviance"`
	Null     exact.Line      `json:"null"`
	Entries  float64         `json:"entries,omitempty"` // sparse entries in a row
	Nuisance float64         `json:"nuisance,omitempty"`
	Aliased  []int           `json:"aliased,omitempty"`
	Bases    [][]exact.Basis `json:"bases,omitempty"`
	Bins     []Bin           `json:"bins,omitempty"`
}

// Previous is the fit that Refit starts from.
type Previous struct {
	State         *State
	Position      []int // each old coefficient's place in the new source
	FirstNewBlock int
}
