package absorb

import (
	"context"
	"fmt"
	"math"

	"bigfit/engine/internal/exact"
	"bigfit/engine/internal/solve"
	"bigfit/internal/family"
	"bigfit/internal/numeric/hugepage"
	"bigfit/internal/numeric/lanes"
	"bigfit/internal/numeric/tri"
)

const (
	// A fit of fewer rows goes on to the finer goal, since its passes cost nothing.
	quickRows, quickGoal = 100_000, 1e-5
	// After a step that moves no η by more than settledDrift, the next moves none by a tenth of that.
	settledDrift = 0.02
	// Over a step that moves no η by more than settledReach, no error changes by 0.25%.
	settledReach = 0.005
	// A step that moves some η further than wildDrift is cut to half of that. One that moves
	// none further than localDrift is near enough for the observed information.
	wildDrift, localDrift = 8, 0.5
	// An escape moves every other row by less than the first, which doubles with each step up to the second.
	leastAgainst, mostAgainst = 1e-5, 2e-4

	maxHalvings, startHalvings, maxUnsolved = 40, 4, 3
	devianceRounding                        = 1e-11
	tiny                                    = 1e-300
)

// newton is the state of a solve.
type newton struct {
	// width counts the columns: the score, the regressors, and one for a shape if there is one.
	width int
	// gamma has a lane for each column. The first is the effects. Each regressor's is minus its
	// coefficients on the effects. byLevel has the columns' sums.
	gamma, byLevel [][]lanes.Lanes

	at                      *point
	step                    *step // the last one taken
	spareEffects, ownScores []float64
	cholesky                *tri.Cholesky // of the regressors' information, less the effects'
	solves                  int
	passLimit               float64

	totals                     family.Totals
	counted                    bool
	null                       *exact.NullModel
	perfectBelow, perfectAbove float64
}

// step is a change of the estimate.
type step struct {
	coefficients, effects []float64
	bySet                 [][][]float64 // of the effects
	logShape              float64

	gain   float64 // in deviance, as predicted
	reach  float64 // the most that it can move any η; +Inf if that is not known
	solved bool    // as well as was asked
}

func (f *Fit) goal() float64 {
	if f.sums.rows < quickRows {
		return quickGoal
	}
	return solve.Tolerance / 2
}

// solve reaches the optimum of the rows in the ledger, or finds that they have none.
func (f *Fit) solve(ctx context.Context) error {
	f.totals, f.counted, f.gamma, f.byLevel = family.Totals{}, false, nil, nil
	for range (f.width + lanes.Width - 1) / lanes.Width {
		f.gamma = append(f.gamma, hugepage.Make[lanes.Lanes](f.information.Size()))
		f.byLevel = append(f.byLevel, hugepage.Make[lanes.Lanes](f.information.Size()))
	}
	f.perfectBelow, f.perfectAbove = f.Family.PerfectlyFitted(f.meanOutcome())
	f.newNull()
	for again := true; again; {
		var err error
		if again, err = f.iterate(ctx); err != nil {
			return err
		}
	}
	return nil
}

// iterate takes Newton steps from a start. again is set if it has pinned more levels, and must start afresh.
func (f *Fit) iterate(ctx context.Context) (again bool, err error) {
	w, err := f.begin(ctx)
	if f.Stop, f.Decrement = solve.Stalled, math.NaN(); err != nil {
		return false, err
	}
	for unsolved, allowed := 0, leastAgainst; unsolved < maxUnsolved; {
		if w != starting && math.IsInf(f.at.objective, 1) {
			return false, nil
		}
		last, before := f.step, f.Decrement
		next, err := f.newtonStep(ctx, w)
		if err != nil {
			return false, err
		}
		if f.solves == settlingSolves && f.settleAliasing() {
			return true, nil
		}
		if f.Decrement = math.Sqrt(next.gain / f.dispersion(f.at.Pearson)); w != starting {
			f.Env.Step = fmt.Sprintf("newton, %.2g standard errors to go", f.Decrement)
			f.Report(f.at.Deviance/float64(f.totals.Rows), f.Decrement)
		}
		near := next.solved && !f.lostColumn() && f.solves >= settlingSolves && f.Decrement <= solve.Tolerance/2
		switch {
		case !next.solved:
			unsolved++
		case !near:
		case (f.at.Drift <= settledDrift || next.reach <= settledReach) && (f.Decrement <= f.goal() || f.Decrement > before/2):
			f.Stop = solve.Converged
			f.move(next, 1)
			f.at.Deviance = max(f.at.Deviance-next.gain, 0)
			return false, nil
		case f.at.Drift > settledDrift && f.at.against <= allowed:
			f.Stop, f.step = solve.Separated, last
			return false, nil
		default:
			allowed = min(2*allowed, mostAgainst)
		}
		if f.Env.Passes() >= f.passLimit {
			f.Stop = solve.PassLimit
			return false, nil
		}
		if w, err = f.search(ctx, next, w); err != nil || f.step == nil {
			return false, err
		}
	}
	f.Unresolved = true
	return false, nil
}

// search takes as much of a step as does not lose ground, and evaluates the point there.
// It leaves no step if none will do.
func (f *Fit) search(ctx context.Context, next *step, last weighting) (w weighting, err error) {
	from := f.at
	switch {
	case f.Family.Canonical() || !f.Family.Concave():
	case last != starting && f.step != nil && from.against < localDrift:
		w = observed
	default:
		w = cautious
	}
	f.step = next
	f.move(next, 1)
	for halvings := 0; halvings <= maxHalvings && (last != starting || halvings <= startHalvings+1); halvings++ {
		if f.at, err = f.sweep(ctx, w); err != nil {
			return w, err
		}
		wild := f.at.against > wildDrift && last != starting && !f.Family.HasUnits()
		gained := f.at.objective <= from.objective+devianceRounding*math.Abs(from.objective) || f.Family.Linear()
		if gained && !wild && !math.IsInf(f.at.objective, 1) {
			return w, nil
		}
		share := 0.5
		switch {
		case last == starting && halvings == startHalvings: // it need not lead downhill at all
			share = 0
		case wild && !math.IsInf(f.at.against, 1):
			share = wildDrift / 2 / f.at.against
		}
		if f.Env.Passes() >= f.passLimit {
			f.Stop = solve.PassLimit
			break
		}
		f.move(next, share-1)
		next.scale(share)
	}
	f.move(next, -1)
	f.at, f.step = from, nil
	return w, nil
}

func (f *Fit) move(by *step, share float64) {
	for j, change := range by.coefficients {
		f.Coefficients[j] += share * change
	}
	for e, change := range by.effects {
		f.gamma[0][e][0] += share * change
	}
	if by.logShape != 0 {
		f.Family = f.Family.WithNuisance(f.Family.Nuisance() * math.Exp(share*by.logShape))
	}
}

func (s *step) scale(share float64) {
	for _, values := range [][]float64{s.coefficients, s.effects} {
		for k := range values {
			values[k] *= share
		}
	}
	s.logShape *= share
}

// dispersion scales a gain into squared standard errors, as it does for other models.
func (f *Fit) dispersion(pearson float64) float64 {
	return exact.Dispersion(f.Family, f.totals, pearson, f.at.Weight)
}
