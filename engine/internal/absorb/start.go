package absorb

import (
	"context"
	"math"
	"slices"

	"bigfit/engine/internal/exact"
	"bigfit/internal/numeric/lanes"
)

// meanOutcome is one that the link can take, or NaN.
func (f *Fit) meanOutcome() float64 {
	return f.Family.StartingMean(f.sums.outcome/f.sums.weight, float64(f.sums.rows))
}

// nullIntercept is about that of the model with nothing else.
func (f *Fit) nullIntercept() float64 {
	if intercept := f.Family.Link(f.meanOutcome()) - f.sums.offset/f.sums.weight; math.Abs(intercept) <= math.MaxFloat64 {
		return intercept
	}
	return 0
}

// constantFactor is one whose intercepts can all move together, or −1.
func (f *Fit) constantFactor() int {
	return slices.IndexFunc(f.factors, func(own *factor) bool { return own.Intercept && !slices.Contains(own.Pinned, true) })
}

func (f *Fit) newNull() {
	intercept := f.Source.Regressors.Layout().Intercept || f.Source.Dummies == nil && f.constantFactor() >= 0
	f.null = exact.NewNullModel(f.Family, intercept, f.nullIntercept())
}

// begin evaluates the earlier estimate if there is one that will do, and else the null model.
func (f *Fit) begin(ctx context.Context) (w weighting, err error) {
	if f.Start != nil {
		f.reset()
		f.warm()
		if !f.Family.Canonical() && f.Family.Concave() {
			w = cautious
		}
		if f.at, err = f.sweep(ctx, w); err != nil || !math.IsInf(f.at.objective, 1) {
			return w, err
		}
	}
	f.reset()
	mean := f.sums.outcome / f.sums.weight
	f.Family = f.Family.FirstGuess(mean, f.sums.squares/f.sums.weight-mean*mean, f.sums.weight/float64(f.sums.rows))
	if k := f.constantFactor(); f.Source.Regressors.Layout().Intercept {
		f.Coefficients[0] = f.nullIntercept()
	} else if k >= 0 {
		f.fill(k, 0, f.nullIntercept())
	}
	if w = starting; f.Family.Linear() {
		w = expected
	}
	f.at, err = f.sweep(ctx, w)
	return w, err
}

// reset zeroes the estimate. It centres the regressors if the effects allow, which saves digits.
func (f *Fit) reset() {
	f.Coefficients, f.step, f.solves = make([]float64, len(f.Aliased)), nil, 0
	for _, panel := range f.gamma {
		clear(panel)
	}
	if k := f.constantFactor(); k >= 0 {
		for j, sum := range f.sums.columns {
			f.fill(k, 1+j, -sum/f.sums.weight)
		}
	}
}

// fill sets one column's lane for all the intercepts of factor k.
func (f *Fit) fill(k, column int, value float64) {
	intercepts := f.gamma[column/lanes.Width][f.information.Offset(k, 0):]
	for level := range f.factors[k].Rows {
		intercepts[level][column%lanes.Width] = value
	}
}

// warm takes the earlier estimate. A new level starts at the mean of the old ones.
func (f *Fit) warm() {
	copy(f.Coefficients, f.Start.Coefficients)
	if f.Start.Nuisance > 0 {
		f.Family = f.Family.WithNuisance(f.Start.Nuisance)
	}
	for k, own := range f.factors {
		for set, old := range f.Start.Effects[k] {
			effects, intercepts, mean := f.gamma[0][f.information.Offset(k, set):], f.gamma[0][f.information.Offset(k, 0):], meanKnown(old)
			for level := range own.Rows {
				value := mean
				if level < len(old) && !math.IsNaN(old[level]) {
					value = old[level]
				}
				if own.Pinned != nil && own.Pinned[level] {
					value = 0
				}
				if effects[level][0] = value; own.origins[set] != nil {
					intercepts[level][0] += value * own.origins[set][level]
				}
			}
		}
	}
}

func meanKnown(values []float64) float64 {
	var sum, count float64
	for _, value := range values {
		if !math.IsNaN(value) {
			sum, count = sum+value, count+1
		}
	}
	return sum / max(count, 1)
}
