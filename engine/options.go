package engine

import (
	"bigfit/internal/family"
	"bigfit/internal/progress"
)

// DefaultMemory is the budget of a fit, in bytes, when Options.Memory is 0.
const DefaultMemory = 256 << 20

// Options describe a fit. Every zero value means the default, and each string
// takes the words of the command line. Options can be saved as JSON.
type Options struct {
	Family family.Spec `json:"family"`
	Ties   string      `json:"ties,omitempty"` // efron or breslow

	Penalty Penalty `json:"penalty,omitzero"`

	SE        string `json:"se,omitempty"`        // model, robust, sgd or none
	Clustered bool   `json:"clustered,omitempty"` // the source's batches carry Cluster
	SEFor     []int  `json:"se_for,omitempty"`    // the only coefficients that need errors under lbfgs

	Descent Descent `json:"descent,omitzero"`

	Finish       string `json:"finish,omitempty"`        // auto, newton, lbfgs or none
	SkipDeviance bool   `json:"skip_deviance,omitempty"` // with Finish none, leave out the pass that measures the fit
	MaxPasses    int    `json:"max_passes,omitempty"`    // limit on the exact passes of the finish
	Memory       int64  `json:"memory,omitempty"`

	Threads    int           `json:"-"` // for the exact passes; the answer does not depend on it
	ScratchDir string        `json:"-"`
	Progress   progress.Func `json:"-"`
}

// Penalty is the elastic net λ(α‖β‖₁ + (1−α)‖β‖²/2). Several values of λ, or
// Auto, are compared on held-out rows.
type Penalty struct {
	Lambda []float64 `json:"lambda,omitempty"`
	Auto   bool      `json:"auto,omitempty"`
	Alpha  float64   `json:"alpha"`         // 0 is ridge and 1 the lasso
	Raw    bool      `json:"raw,omitempty"` // penalise the columns as they are, not standardised
}

// Descent describes the stochastic updates that come before the finish.
type Descent struct {
	Method string   `json:"method,omitempty"` // implicit or explicit
	Order  string   `json:"order,omitempty"`  // random, sequential or replace
	Passes *float64 `json:"passes,omitempty"` // may be a fraction; nil lets the engine choose
	Seed   uint64   `json:"seed,omitempty"`

	Rate        float64  `json:"rate,omitempty"` // γ₁; 0 chooses it from the data
	OptimalRate bool     `json:"optimal_rate,omitempty"`
	Decay       *float64 `json:"decay,omitempty"`     // γ in γ₁n^(−γ); 0 is a constant rate
	Schedule    string   `json:"schedule,omitempty"`  // power or xu
	Condition   string   `json:"condition,omitempty"` // scale, none, adagrad or fisher
	NoAverage   bool     `json:"no_average,omitempty"`

	// Study is for simulation studies.
	Study Study `json:"-"`
}

// Study lets a simulation watch and steer the updates.
type Study struct {
	// Observe is called with the estimate after each number of updates in At,
	// which ascends. It must not keep theta.
	At      []int64
	Observe func(updates int64, theta []float64)

	// Rate replaces the schedule. It gets n and x'Cx.
	Rate func(n int64, norm float64) float64
}
