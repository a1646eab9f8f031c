package engine

import (
	"bigfit/internal/opaque"
	"bigfit/sampler"
)

// Options describe a fit. Every zero value means the default.
type Options struct {
	Family Family
	Link   Link
	Power  float64 // of the Tweedie variance, between 1 and 2
	Ties   Ties

	Penalty   Penalty
	Separated Separation

	SE        SE
	Clustered bool  // give robust errors by the batches' Clusters, in as many ways as they have
	SEFor     []int // the only coefficients that need errors if the finish is LBFGS
	// Bandwidth is the greatest lag that NeweyWestErrors count. nil chooses it from the data.
	Bandwidth *int
	// Timed makes NeweyWestErrors go by the batches' Clusters, and not by the order of the rows. The first
	// way holds the design.NumberKey of each row's time, a whole number. Any others part the series.
	Timed bool

	Descent Descent

	Finish       Finish
	SkipDeviance bool  // with NoFinish, leave out the pass that measures the fit
	MaxPasses    int   // limit on the exact passes of the finish
	Memory       int64 // the budget in bytes; 0 is 256 MiB

	Threads    int    // for the exact passes; the answer does not depend on it
	ScratchDir string // "" is the system's temporary folder
	// Progress, if not nil, hears that done of total rows are through a step.
	Progress func(step string, done, total int64)
}

// SE is a kind of standard errors. The default is ModelErrors, or RobustErrors for an
// M-estimator and for a Cox model with fractional weights, or NoErrors under a penalty or with NoFinish.
type SE string

// The kinds of standard errors.
const (
	ModelErrors  SE = "model"  // from the expected information
	RobustErrors SE = "robust" // the sandwich, HC0
	HC1Errors    SE = "hc1"    // the same, times n/(n − rank)
	HC2Errors    SE = "hc2"    // HC0 with each squared residual divided by 1 − its leverage
	HC3Errors    SE = "hc3"    // the same, divided twice
	UpdateErrors SE = "sgd"    // of the stochastic estimate itself; needs NoFinish
	NoErrors     SE = "none"

	NeweyWestErrors SE = "newey-west" // the sandwich for a series whose rows are correlated
)

// Separation is what to do when some rows can be fitted perfectly, so that some
// coefficients have no finite estimate.
type Separation string

// The treatments of separation.
const (
	StopSeparated Separation = "stop" // the default: the fit ends as Separated
	DropSeparated Separation = "drop" // leave those rows out, and fit the rest
)

// Finish is how a fit reaches the exact optimum.
type Finish string

// The finishes.
const (
	AutoFinish Finish = "auto"   // the default: Newton if its matrices fit the budget
	Newton     Finish = "newton" // gives the whole covariance
	LBFGS      Finish = "lbfgs"  // takes O(p) memory
	NoFinish   Finish = "none"   // leaves the stochastic estimate
)

// Penalty is the elastic net λ(α‖β‖₁ + (1−α)‖β‖²/2). Several values of λ, or
// Auto, are compared on held-out rows.
type Penalty struct {
	Lambda []float64
	Auto   bool    // choose the values of λ from the data
	Alpha  float64 // 0 is ridge and 1 the lasso
	Raw    bool    // penalise the columns as they are, not standardised
}

// Descent describes the stochastic updates that come before the finish.
//
// Unless a rate, decay or schedule is given, implicit updates under FisherCondition
// take the efficient rate 1/n and no average. That is the default wherever the
// information is cheap enough to hold. ScaleCondition is the default elsewhere.
type Descent struct {
	Method Method
	Order  sampler.Order // the default is sampler.Random
	Passes *float64      // may be a fraction; nil lets the engine choose
	Seed   uint64        // fixes every random choice of the fit

	Rate        float64  // γ₁; 0 chooses it from the data
	OptimalRate bool     // choose the γ₁ of least variance, for the rate γ₁/n
	Decay       *float64 // γ in γ₁n^(−γ); 0 is a constant rate
	Schedule    Schedule
	Condition   Condition
	NoAverage   bool // take the last iterate, not the mean of them

	studyBox //nolint:unused // opaque.Inside reaches it
}

type studyBox = opaque.Box[opaque.Study] //nolint:unused // as above

// Method is the kind of update. The default is Implicit.
type Method string

// The kinds of update.
const (
	Implicit Method = "implicit" // takes the score at the new estimate
	Explicit Method = "explicit"
)

// Schedule is how the rate falls. The default is PowerSchedule.
type Schedule string

// The schedules.
const (
	PowerSchedule Schedule = "power" // γ₁n^(−γ)
	XuSchedule    Schedule = "xu"    // γ₁(1 + λγ₁n)^(−γ)
)

// Condition is the matrix that scales each update. By default the engine chooses.
type Condition string

// The conditioners.
const (
	ScaleCondition   Condition = "scale"   // as if the columns were standardised
	NoCondition      Condition = "none"    // the identity
	AdaGradCondition Condition = "adagrad" // the inverse root of the summed squared gradients
	FisherCondition  Condition = "fisher"  // the inverse of the estimated information
)
