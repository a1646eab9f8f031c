package descent

import (
	"context"
	"math"
	"slices"

	"bigfit/internal/family"
)

const (
	checkRows, lastCheckRows = 1 << 10, 1 << 12 // rows of the window on which the fit is measured
	firstCheck               = 64               // updates; later checks come at doubling counts
	longestStint             = 1 << 14          // updates between looks at the context and the progress
	blowUpFactor             = 100              // times the starting deviance
	blowUpUpdates            = 1 << 16          // before this many, a bad iterate may still recover
)

// checks is the work between stints of updates: whatever the updates hold fixed
// for a while is brought up to date, and the fit is measured.
type checks struct {
	theta          []float64 // scratch
	startIntercept float64

	refreshAt int64

	y, weight, eta []float64
	work           family.Work
}

// next is the count of updates at which the current stint must end.
func (c *checks) next(r *runner) int64 {
	next := min(r.updates+longestStint, c.refreshAt, r.offsets.due(), r.conditioner.due())
	if len(r.At) > 0 {
		next = min(next, r.At[0])
	}
	return next
}

// check runs before each stint, with some rows of the window still to come.
func (r *runner) check(ctx context.Context, coming []int32) error {
	c := &r.checks
	r.observe()
	total := r.Passes * float64(r.env.Stored)
	r.env.Progress.Rows(r.env.Step, int64(min(float64(r.updates)/r.pilot.Usable, total)), int64(total))
	if r.updates >= r.conditioner.due() {
		if err := r.conditioner.refresh(ctx, r, coming); err != nil {
			return err
		}
	}
	if r.updates >= c.refreshAt {
		if err := r.refresh(len(coming)); err != nil {
			return err
		}
	}
	if r.updates >= r.offsets.due() {
		r.offsets.refresh(r)
	}
	return nil
}

func (r *runner) refresh(waiting int) error {
	c := &r.checks
	// A check costs O(p), so a wide model makes fewer.
	c.refreshAt = max(2*r.updates, firstCheck, int64(len(c.theta)/4))
	r.iterate.estimate(c.theta, r.averaged())
	if r.Explicit && r.updates >= blowUpUpdates && r.blownUp(c.theta) {
		return errDiverged
	}
	deviance := r.measure(c.theta)
	if r.updates > 0 {
		r.family = r.family.NextGuess(c.y, c.weight, c.eta, &c.work)
	}
	if r.Trace != nil && !r.pilot.coupling.traits().relative && !math.IsInf(deviance, 0) && !math.IsNaN(deviance) {
		r.Trace(r.env.Read-int64(float64(waiting)/r.pilot.Usable), deviance)
	}
	return nil
}

func (r *runner) observe() {
	for ; len(r.At) > 0 && r.At[0] <= r.updates; r.At = r.At[1:] {
		r.iterate.estimate(r.checks.theta, r.averaged())
		r.Observe(r.updates, r.checks.theta)
	}
}

// measure returns the mean deviance at theta on evenly spaced rows of the window.
func (r *runner) measure(theta []float64) float64 {
	return r.measureWith(checkRows, func(i int) float64 { return r.window.predictor(i, theta) })
}

func (r *runner) measureWith(rows int, predictor func(i int) float64) float64 {
	c, w := &r.checks, r.window
	c.y, c.weight, c.eta = c.y[:0], c.weight[:0], c.eta[:0]
	for i := 0; i < w.rows.N; i += w.rows.N/rows + 1 {
		outcome := w.outcomes[i]
		c.y, c.weight = append(c.y, outcome.y), append(c.weight, outcome.weight)
		c.eta = append(c.eta, predictor(i)+outcome.offset)
	}
	deviance, _ := r.family.Evaluate(c.y, c.weight, c.eta, &c.work)
	return deviance / float64(max(len(c.y), 1))
}

// seemsWorse reports whether theta fits some of the window worse than the start did.
func (r *runner) seemsWorse(theta []float64) bool {
	const chance = 1.02
	if r.pilot.coupling.traits().relative {
		return false
	}
	start := r.measureWith(lastCheckRows, func(int) float64 { return r.checks.startIntercept })
	end := r.measureWith(lastCheckRows, func(i int) float64 { return r.window.predictor(i, theta) })
	return math.IsInf(end, 0) || !(end <= chance*start)
}

// blownUp reports whether theta fits far worse than the run's start did.
func (r *runner) blownUp(theta []float64) bool {
	if slices.ContainsFunc(theta, func(value float64) bool { return !(math.Abs(value) < hugePredictor) }) {
		return true
	}
	return r.pilot.coupling.farWorse(r, theta)
}
