package descent

import (
	"context"
	"math"
	"slices"

	"bigfit/engine/internal/cox"
	"bigfit/engine/internal/exact"
	"bigfit/internal/family"
)

const (
	checkRows     = 1024    // rows of the window on which a check measures the fit
	firstCheck    = 64      // updates; later checks come at doubling counts
	longestStint  = 1 << 14 // updates between looks at the context and the progress
	blowUpFactor  = 100     // times the starting deviance
	blowUpUpdates = 1 << 16 // before this many, a bad iterate may still recover
)

// checks is the work between stints of updates: whatever the updates hold fixed
// for a while is brought up to date, and the fit is measured.
type checks struct {
	theta          []float64 // scratch
	startIntercept float64

	refreshAt, fisherAt, hazardsAt int64
	baseline                       *cox.Baseline

	y, weight, eta []float64
	work           family.Work
}

func (c *checks) newWindow(r *runner) {
	w := r.window
	if !r.family.Cox() || w.rows.N == 0 {
		return
	}
	event, weight := make([]float64, w.rows.N), make([]float64, w.rows.N)
	for i, outcome := range w.outcomes {
		event[i], weight[i] = outcome.y, outcome.weight
	}
	strata, entry := w.strata, w.entry
	if len(strata) == 0 {
		strata = nil
	}
	if len(entry) == 0 {
		entry = nil
	}
	c.baseline, c.hazardsAt = cox.NewBaseline(strata, entry, w.stop, event, weight), r.updates
}

// next is the count of updates at which the current stint must end.
func (c *checks) next(r *runner) int64 {
	next := min(r.updates+longestStint, c.refreshAt)
	if c.baseline != nil {
		next = min(next, c.hazardsAt)
	}
	if len(r.At) > 0 {
		next = min(next, r.At[0])
	}
	return next
}

// check runs before each stint, with waiting rows of the window still to come.
func (r *runner) check(ctx context.Context, waiting int) error {
	c := &r.checks
	r.observe()
	total := r.Passes * float64(r.env.Stored)
	r.env.Progress.Rows(r.env.Step, int64(min(float64(r.updates)/r.survey.Usable, total)), int64(total))
	if r.updates >= c.refreshAt {
		if err := r.refresh(ctx, waiting); err != nil {
			return err
		}
	}
	if c.baseline != nil && r.updates >= c.hazardsAt {
		r.refreshHazards()
	}
	return nil
}

func (r *runner) refresh(ctx context.Context, waiting int) error {
	c := &r.checks
	// A check costs O(p), so a wide model makes fewer.
	c.refreshAt = max(2*r.updates, firstCheck, int64(len(c.theta)/4))
	r.iterate.estimate(c.theta, r.averaged())
	if r.Condition == Fisher && r.updates >= c.fisherAt {
		c.fisherAt = max(4*r.updates, firstCheck)
		if err := r.refreshFisher(ctx, c.theta); err != nil {
			return err
		}
	}
	if r.Explicit && r.updates >= blowUpUpdates && r.blownUp(c.theta) {
		return errDiverged
	}
	deviance := r.measure(c.theta)
	if r.updates > 0 {
		r.refreshNuisance()
	}
	if r.Trace != nil && !r.family.Cox() && !math.IsInf(deviance, 0) && !math.IsNaN(deviance) {
		r.Trace(r.env.Read-int64(float64(waiting)/r.survey.Usable), deviance)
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
	return r.measureWith(func(i int) float64 { return r.window.predictor(i, theta) })
}

func (r *runner) measureWith(predictor func(i int) float64) float64 {
	c, w := &r.checks, r.window
	c.y, c.weight, c.eta = c.y[:0], c.weight[:0], c.eta[:0]
	for i := 0; i < w.rows.N; i += w.rows.N/checkRows + 1 {
		outcome := w.outcomes[i]
		c.y, c.weight = append(c.y, outcome.y), append(c.weight, outcome.weight)
		c.eta = append(c.eta, predictor(i)+outcome.offset)
	}
	deviance, _ := r.family.Evaluate(c.y, c.weight, c.eta, &c.work)
	return deviance / float64(max(len(c.y), 1))
}

// blownUp reports whether theta fits far worse than the run's start did.
func (r *runner) blownUp(theta []float64) bool {
	if slices.ContainsFunc(theta, func(value float64) bool { return !(math.Abs(value) < hugePredictor) }) {
		return true
	}
	if r.family.Cox() {
		// The hazards adapt to any theta, so only absurd risk ratios give it away.
		low, high := math.Inf(1), math.Inf(-1)
		r.measureWith(func(i int) float64 {
			eta := r.window.predictor(i, theta)
			low, high = min(low, eta), max(high, eta)
			return eta
		})
		return high-low > 2*noHazard
	}
	start := r.measureWith(func(int) float64 { return r.checks.startIntercept })
	if math.IsInf(start, 0) {
		start = r.measureWith(func(int) float64 { return r.survey.Intercept })
	}
	return !(r.measure(theta) <= blowUpFactor*start)
}

// refreshNuisance takes the scale or shape from the rows that were just measured.
func (r *runner) refreshNuisance() {
	c := &r.checks
	switch {
	case r.family.Huber():
		sizes := make([]float64, 0, len(c.y))
		for i, y := range c.y {
			if c.weight[i] > 0 {
				sizes = append(sizes, math.Abs(y-c.eta[i])*math.Sqrt(c.weight[i]))
			}
		}
		slices.Sort(sizes)
		if len(sizes) > 0 && sizes[len(sizes)/2] > 0 {
			r.family = r.family.WithNuisance(exact.MADToScale * sizes[len(sizes)/2])
		}
	case r.family.Negbin():
		var squaredMeans, excess float64
		for i, mean := range c.work.Mean {
			squaredMeans += c.weight[i] * mean * mean
			excess += c.weight[i] * ((c.y[i]-mean)*(c.y[i]-mean) - mean)
		}
		r.family = r.family.WithNuisance(momentShape(squaredMeans, excess))
	}
}

// noHazard is minus the log hazard of a row that is in no risk set.
const noHazard = 200

// refreshHazards sets each Cox row's offset to its log cumulative hazard at the
// current iterate, which makes its score that of a Poisson row. The risk sets are
// the window's: all rows if they fit, and a sample of them otherwise.
func (r *runner) refreshHazards() {
	c, w := &r.checks, r.window
	c.hazardsAt = r.updates + max(min(r.updates/2, int64(w.rows.N/8)), int64(w.rows.N/64), 16)
	eta, hazards := make([]float64, w.rows.N), make([]float64, w.rows.N)
	var row row
	for i := range eta {
		w.load(&row, i)
		eta[i], _ = r.iterate.linear(&row)
		eta[i] += w.offset[i]
	}
	c.baseline.LogHazards(eta, hazards)
	for i, hazard := range hazards {
		if !(hazard+eta[i] > -noHazard) {
			hazard = -noHazard - eta[i]
		}
		w.outcomes[i].offset = w.offset[i] + hazard
	}
}
