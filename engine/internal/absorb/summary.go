package absorb

import (
	"context"
	"math"

	"bigfit/engine/internal/likelihood"
	"bigfit/engine/internal/solve"
	"bigfit/internal/numeric/information"
	"bigfit/internal/numeric/kernel"
)

// Solved reports whether the fit got as far as an estimate.
func (f *Fit) Solved() bool { return f.at != nil && f.cholesky != nil }

// Rank counts the coefficients and effects. After the bar that is fixest's count, which
// takes each factor but the first to lose one level, however many groups there are.
func (f *Fit) Rank() (rank int) {
	for _, aliased := range f.Aliased {
		rank += int(oneIf(!aliased))
	}
	for _, own := range f.factors {
		if rank += own.used() * own.Sets(); own.Pinned == nil {
			rank -= int(oneIf(own.groups > 0))
		}
		for level, pinned := range own.Pinned {
			rank -= int(oneIf(pinned && own.Rows[level] > 0))
		}
	}
	return rank
}

// Summarise describes the fit as a whole. If it converged, it makes the information that its
// errors come from: the observed one for fixest's negative binomial, and otherwise the expected.
func (f *Fit) Summarise(ctx context.Context) (s likelihood.Summary, err error) {
	if f.Stop == solve.Converged && !f.Family.Canonical() {
		w := expected
		if f.shapeCounts() {
			w = observed
		}
		if f.at, err = f.sweep(ctx, w); err == nil {
			_, err = f.eliminate(ctx, true)
		}
		if err != nil {
			return s, err
		}
	}
	f.releaseTables()
	f.byLevel, f.spareEffects = nil, nil
	totals := f.totals
	totals.LeftOut = f.sums.leftOut
	totals.LeftOut.Add(f.LeftOut)
	s = likelihood.Describe(f.Family, totals, &f.at.Point, f.Rank(), f.at.shape, f.at.sample)
	if f.Stop != solve.Converged {
		return s, nil
	}
	if f.hasShape() {
		f.newNull()
	}
	s.NullDeviance, err = f.null.Finish(f.totals, func() error {
		return f.scan(ctx, f.view(f.Source.Regressors, true), func(r *reader) error { f.null.Add(&r.given); return nil })
	})
	return s, err
}

// withinRSquared needs a linear model, for which the last pass's products are those of the residuals.
func (f *Fit) withinRSquared() float64 {
	if !f.Family.Linear() || len(f.Aliased) == 0 || f.constantFactor() < 0 {
		return math.NaN()
	}
	var explained float64
	for j, coefficient := range f.Coefficients {
		explained += coefficient * kernel.Dot(f.Coefficients, f.regressorsBy(1+j))
	}
	return explained / (explained + f.at.Deviance)
}

// Bread returns the inverse information of the columns that Partialled has.
func (f *Fit) Bread(ctx context.Context) (information.Inverse, error) {
	all := information.NewPacked(f.width - 1)
	for j := range f.Aliased {
		copy(all.Matrix.Row(j), f.at.corner.Row(1 + j)[1:])
	}
	f.addShapeRow(all.Matrix)
	return information.Invert(ctx, all, func(j int, _, _ float64) bool { return j < len(f.Aliased) && f.Aliased[j] })
}

// SquaredResiduals is the sum of the squared Pearson residuals.
func (f *Fit) SquaredResiduals() float64 { return f.at.Pearson }

// ScoreMemory is what sums of scores may take, now that the tables are gone.
func (f *Fit) ScoreMemory() int64 { return f.plan.ScoreSums }

// lostColumn reports whether rounding took out a regressor that is not aliased.
func (f *Fit) lostColumn() bool {
	for j, aliased := range f.Aliased {
		if !aliased && f.cholesky.Skipped(j) {
			return true
		}
	}
	return false
}
