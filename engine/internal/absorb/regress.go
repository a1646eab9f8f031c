package absorb

import (
	"context"
	"math"

	"bigfit/internal/numeric/crossed"
	"bigfit/internal/numeric/lanes"
	"bigfit/internal/numeric/tri"
)

// How well a column is regressed on the effects, as shares of squared norms.
const (
	// Far from the optimum, in squared standard errors, a rough step does as well as an exact one.
	farGain, roughShare = 0.01, 1e-6
	// exactShare of what a regressor has left leaves its error right to five digits, and is below
	// the tolerance of aliasing. absorbedShare of its whole is for one that has nothing left.
	exactShare, absorbedShare = 1e-11, 1e-20
	// The score is solved to this share of the goal for the decrement.
	goalShare = 0.1
)

// eliminate regresses the columns of the last pass on the effects, and factors what is left of
// the regressors. If exactly is set, it does so well even far from the optimum.
func (f *Fit) eliminate(ctx context.Context, exactly bool) (solved bool, err error) {
	corner := f.at.corner
	if corner.Set(0, 0, f.at.Pearson); f.hasShape() { // its column gives its products with the others, but not its own derivatives
		f.at.shape.Score -= corner.At(f.width-1, 0)
		f.at.shape.Curvature += corner.At(f.width-1, f.width-1)
	}
	if !f.Family.Linear() || f.solves == 0 {
		change := f.at.Drift
		if f.solves == 0 {
			change = math.Inf(1)
		}
		if err := f.information.Finish(ctx, change); err != nil {
			return false, err
		}
	}
	before := make([]float64, len(f.Aliased))
	for j := range before {
		before[j] = corner.At(1+j, 1+j)
	}
	if f.solves == 0 {
		f.norms = before
	}
	if solved, err = f.information.Eliminate(ctx, f.byLevel, corner, f.regressionGoal(exactly || f.Family.Linear())); err != nil {
		return false, err
	}
	for k, panel := range f.gamma {
		var signs lanes.Lanes
		for lane := range signs {
			if j := k*lanes.Width + lane - 1; j >= 0 && j < len(before) {
				signs[lane] = -1
			}
		}
		lanes.Axpy(panel, signs, f.byLevel[k], panel)
	}
	left := tri.New(len(before))
	for j := range before {
		copy(left.Row(j), corner.Row(1 + j)[1:])
	}
	f.cholesky, err = tri.Factor(ctx, left, f.skipRule(before))
	f.solves++
	return solved, err
}

func (f *Fit) regressionGoal(exactly bool) crossed.Goal {
	var far bool // the score's column comes first, and tells the others
	return func(column int, explained, left float64) (allowed float64, rough bool) {
		if column == 0 {
			pearson := f.at.Pearson
			if f.Family.Linear() {
				pearson = left
			}
			unit := f.dispersion(pearson)
			if far = explained > farGain*unit && !f.Family.Linear(); far {
				return roughShare * explained, true
			}
			if allowed = unit * math.Pow(goalShare*f.goal(), 2); f.Family.Separable() {
				allowed = min(allowed, roughShare*explained) // an escape gains next to nothing, but must be seen
			}
			return allowed, false
		}
		switch j := column - 1; {
		case j < len(f.Aliased) && f.Aliased[j] && f.solves >= settlingSolves:
			return math.Inf(1), true
		case j == len(f.Aliased) || far && !exactly:
			return roughShare * left, true
		default:
			return exactShare*left + absorbedShare*f.norms[j], false
		}
	}
}
