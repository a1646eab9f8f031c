// Package descent runs stochastic gradient updates on one thread. For a row with
// score ℓ′, rate γ and conditioner C, the implicit update of Toulis and Airoldi is
//
//	ξ = γ ℓ′(x′θ + ξ x′Cx),  θ ← θ + ξ C x,
//
// and the explicit one takes ℓ′ at x′θ instead. With a diagonal C an update costs
// O(non-zeros): centring, averaging and penalties are all applied lazily.
package descent

import (
	"context"
	"errors"
	"math"

	"bigfit/engine/design"
	"bigfit/internal/budget"
	"bigfit/internal/family"
	"bigfit/internal/numeric/bordered"
	"bigfit/internal/numeric/kernel"
	"bigfit/internal/pass"
	"bigfit/sampler"
)

// Condition names a conditioner.
type Condition string

// The conditioners.
const (
	Scale   Condition = "scale"   // as if the columns were standardised
	None    Condition = "none"    // the identity
	AdaGrad Condition = "adagrad" // inverse root of the summed squared gradients
	Fisher  Condition = "fisher"  // inverse of the estimated information
)

// Config describes a run, with every default already chosen but the rate.
type Config struct {
	Explicit bool
	Order    sampler.Order
	Passes   float64
	Seed     uint64

	Rate        float64 // γ₁, or 0 to choose
	OptimalRate bool
	Decay       float64
	Xu          bool
	Condition   Condition
	// Shape is that of Fisher's matrix, or nil for its diagonal alone.
	Shape *bordered.Structure
	// Efficient is Fisher's matrix at the rate 1/n, which needs no average.
	Efficient bool
	Average   bool
	// LateAverage leaves the first half of the iterates out of the average, for
	// a run that is only to find a starting point.
	LateAverage bool

	// Smoothed counts the last columns whose coefficients are values of η, however little of them the rows show.
	Smoothed int

	Lasso, Ridge float64   // per unit of weight
	SD           []float64 // each coefficient is penalised times this; nil for 1

	Memory budget.Plan

	// Trace, At, Observe and RateOf are optional.
	Trace   func(rowsRead int64, meanDeviance float64)
	At      []int64
	Observe func(updates int64, theta []float64)
	RateOf  func(n int64, norm float64) float64
}

// Outcome is the end of a run.
type Outcome struct {
	Theta   []float64
	Updates int64
	// Rows and LeftOut count the first whole pass, and are zero without one.
	Rows     int64
	LeftOut  design.LeftOut
	Rate     float64
	Nuisance float64 // a rough shape or scale
	Diverged bool
	// SeemsWorse is set if Theta fits some rows of the last window worse than the start.
	SeemsWorse bool
	// Start is the intercept that the run began with. Every other coefficient began at 0.
	Start float64
	// The conditioner that a scale or none run used is T·diag(Scale)·T′, where T
	// subtracts Centre′θ from the intercept.
	Scale, Centre []float64
}

// hugePredictor is a linear predictor that only a diverging run can reach.
const hugePredictor = 1e100

// roundingLevel is what summing many rows can leave of an exact zero, as a share.
const roundingLevel = 1e-13

// tiny keeps a divisor off zero.
const tiny = 1e-300

var (
	errDiverged = errors.New("the updates diverged")
	errEnough   = errors.New("the updates asked for are made")
)

// runner is the state of a run.
type runner struct {
	Config
	source design.Source
	family *family.Family
	env    *pass.Env
	pilot  *Pilot

	sampler     *sampler.Sampler
	window      *window
	offsets     offsets
	conditioner conditioner
	iterate     iterate
	schedule    schedule

	updates        int64
	averageAt      int64 // the update after which the average starts
	allowance      int64 // stored rows still to read in this pass
	representative bool  // the window is a sample of the whole table
	leftOut        design.LeftOut
	checks         checks
}

// Run makes the updates that config asks for.
func Run(ctx context.Context, source design.Source, env *pass.Env, pilot *Pilot, config Config) (*Outcome, error) {
	draw, err := sampler.New(source, config.Order, config.Seed)
	if err != nil {
		return nil, err
	}
	r := &runner{
		Config: config, source: source, family: pilot.family, env: env, pilot: pilot,
		sampler: draw,
	}
	outcome, err := r.setUp(ctx)
	for left := config.Passes; left > 0 && err == nil; left-- {
		err = r.pass(ctx, min(left, 1))
		if left >= 1 && outcome.Rows == 0 {
			outcome.Rows, outcome.LeftOut = r.updates, r.leftOut
		}
	}
	if err == nil {
		err = r.conditioner.end(ctx, r)
	}
	if err != nil && !errors.Is(err, errDiverged) {
		return nil, err
	}
	r.iterate.estimate(outcome.Theta, r.averaged())
	outcome.Updates, outcome.Nuisance = r.updates, r.family.Nuisance()
	outcome.Diverged = err != nil || r.Explicit && r.blownUp(outcome.Theta) || math.IsNaN(0*kernel.Sum(outcome.Theta))
	outcome.SeemsWorse = r.seemsWorse(outcome.Theta)
	return outcome, nil
}

// averaged is how many iterates the estimate averages; 0 for the last alone.
func (r *runner) averaged() int64 {
	if !r.Average {
		return 0
	}
	return max(r.updates-r.averageAt, 0)
}

// planned is about how many updates the run makes.
func (r *runner) planned() float64 { return r.Passes * float64(r.env.Stored) * r.pilot.Usable }

func (r *runner) pass(ctx context.Context, share float64) error {
	reader := r.source.NewReader()
	defer reader.Close()
	for pieces := range r.windows(share) {
		if err := r.visit(ctx, reader, pieces); errors.Is(err, errEnough) {
			break
		} else if err != nil {
			return err
		}
	}
	return nil
}

func (r *runner) emptyWindow() {
	r.window.reset()
	r.offsets.reset()
}

// visit loads the pieces and updates on their rows, sooner if the window fills.
func (r *runner) visit(ctx context.Context, reader design.Reader, pieces []sampler.Piece) error {
	r.emptyWindow()
	err := scanPieces(ctx, r.source, reader, pieces, func(b *design.Batch, stored int) error {
		if r.allowance <= 0 {
			return errEnough
		}
		r.allowance -= int64(stored)
		r.env.Read += int64(stored)
		r.leftOut.Add(b.LeftOut)
		if err := r.family.CheckOutcomes(b, r.pilot.coupling.outcomes(b)); err != nil {
			return err
		}
		if !r.window.hasRoom(b) {
			if err := r.sweep(ctx); err != nil {
				return err
			}
			r.emptyWindow()
		}
		r.window.add(b, r.pilot.coupling.outcomes(b))
		r.offsets.keep(b)
		return nil
	})
	if err != nil && !errors.Is(err, errEnough) {
		return err
	}
	return errors.Join(r.sweep(ctx), err)
}

// sweep updates once on each row of the window.
func (r *runner) sweep(ctx context.Context) error {
	order := r.sampler.Rows(r.window.rows.N)
	r.offsets.begin(r)
	r.conditioner.begin(r)
	for len(order) > 0 {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := r.check(ctx, order); err != nil {
			return err
		}
		count := int(min(int64(len(order)), r.checks.next(r)-r.updates))
		if !r.update(order, count) {
			return errDiverged
		}
		order = order[count:]
	}
	r.observe()
	return nil
}

// update makes the next count updates. It reports false if they diverge.
func (r *runner) update(order []int32, count int) bool {
	w, fam := r.window, r.family
	shuffled := r.Order != sampler.Sequential
	var row row // it escapes, so there is one for all
	for k, i := range order[:count] {
		if shuffled {
			w.prefetch(order[k:])
		}
		r.updates++
		w.load(&row, int(i))
		if k+2 < len(order) {
			row.nextIndex = w.index(int(order[k+2]))
		}
		eta, norm := r.iterate.linear(&row)
		eta += row.offset
		if !(math.Abs(eta) < hugePredictor) && r.Explicit {
			return false
		}
		var score float64
		if r.Explicit || r.Condition == AdaGrad {
			score, _ = fam.RowScore(row.y, row.weight, eta)
			if r.Condition == AdaGrad {
				norm = r.iterate.adapt(&row, score)
			}
		}
		rate := r.schedule.at(r.updates)
		if r.RateOf != nil {
			rate = r.RateOf(r.updates, norm)
		}
		xi := rate * score
		if !r.Explicit {
			xi = fam.Implicit(row.y, row.weight, eta, rate, norm)
		}
		r.iterate.move(&row, xi, rate, float64(max(r.averaged()-1, 0)))
	}
	return true
}
