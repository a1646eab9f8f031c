// Package solve finishes a fit on the exact full-data score: by Newton steps
// where p × p fits in memory, and by L-BFGS in O(p) memory otherwise.
//
// Distances are Newton decrements, √(g′I⁻¹g / dispersion), which bound how many
// standard errors any coefficient is from the optimum.
package solve

import (
	"context"
	"errors"
	"math"

	"bigfit/engine/internal/exact"
	"bigfit/internal/pass"
)

// Tolerance is the decrement under which a fit may be called converged.
const Tolerance = 0.01

// Stop says why a solver returned.
type Stop int

// The ways in which a solver can return.
const (
	Converged Stop = iota
	PassLimit
	Separated
	Stalled
)

// Outcome is how a call of Solve ended.
type Outcome struct {
	Stop      Stop
	Decrement float64
	Escape    []float64    // when Separated, the direction in which the fit runs off, on the model's own columns
	Motion    exact.Motion // of Escape
}

// Solver minimises a Problem from its current point.
type Solver interface {
	// Solve goes on to convergence. If share is above 0 it may instead stop,
	// as Converged, once the decrement is that share of what it was.
	Solve(ctx context.Context, share float64) (Outcome, error)
	Point() *exact.Point
}

// Problem is what to minimise, and how hard to try.
type Problem struct {
	Objective exact.Objective
	Env       *pass.Env
	Penalty   *Penalty // nil for none; its weights may change between solves
	Intercept bool

	Linear    bool // the deviance is quadratic
	Canonical bool // the information is the deviance's own curvature
	Bounded   bool // some coefficients give no valid fit
	Given     bool // the start is the answer, and needs only its information

	Goal      float64 // the decrement to aim for, at most Tolerance
	Unit      float64 // the mean prior weight, where no dispersion absorbs it; else 0
	PassLimit float64 // the value of Env.Passes at which to give up

	// Rescue is shown the first point evaluated, and again for as long as it
	// moves that point elsewhere and reports so.
	Rescue func(ctx context.Context, at *exact.Point) (moved bool, err error)
	// Report is shown each point that the solver accepts.
	Report func(at *exact.Point, decrement float64)
}

var (
	errPassLimit = errors.New("out of passes")
	errStalled   = errors.New("no step improves the fit")
	errBlocked   = errors.New("steps keep leaving the link's range")
)

// outcomeOf turns the errors that are only ways of not converging into outcomes.
func outcomeOf(err error, decrement float64) (Outcome, error) {
	switch {
	case errors.Is(err, errPassLimit):
		return Outcome{Stop: PassLimit, Decrement: decrement}, nil
	case errors.Is(err, errStalled) || errors.Is(err, errBlocked):
		return Outcome{Stop: Stalled, Decrement: decrement}, nil
	}
	return Outcome{}, err
}

// passRounding allows for passes that were summed as fractions.
const passRounding = 1e-9

func (p *Problem) mayPass() error {
	if p.Env.Passes() > p.PassLimit-passRounding {
		return errPassLimit
	}
	return nil
}

// evaluate makes a pass. The score that it leaves includes the ridge penalty's.
func (p *Problem) evaluate(ctx context.Context, at *exact.Point, want exact.Want) error {
	if err := p.mayPass(); err != nil {
		return err
	}
	if err := p.Objective.Evaluate(ctx, at, want); err != nil {
		return err
	}
	if p.Penalty != nil {
		for j, coefficient := range at.Theta {
			at.Score[j] -= p.Penalty.ridge(j) * coefficient
		}
	}
	return nil
}

// begin evaluates the starting point, and lets Rescue replace it the first time.
func (p *Problem) begin(ctx context.Context, at *exact.Point, want exact.Want) error {
	for moved := true; moved; {
		err := p.evaluate(ctx, at, want)
		if moved = false; err == nil && p.Rescue != nil {
			moved, err = p.Rescue(ctx, at)
		}
		if err != nil {
			return err
		}
	}
	p.Rescue = nil
	if math.IsInf(at.Deviance, 0) {
		return errStalled
	}
	return nil
}
