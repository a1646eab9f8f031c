package engine

import (
	"context"
	"math"
	"slices"

	"bigfit/engine/internal/exact"
	"bigfit/engine/internal/solve"
)

// measureColumns finds the weight and the spreads that a penalty is scaled by.
func (f *fit) measureColumns(ctx context.Context) (err error) {
	if !f.Penalty.active() || f.Penalty.Raw && f.Finish == "none" {
		return nil
	}
	end := f.stage("scaling the columns")
	if f.moments, err = exact.ColumnMoments(ctx, f.env, f.source); err != nil {
		return err
	}
	end("done")
	if !f.Penalty.Raw {
		f.spread = make([]float64, f.p)
		for j, variance := range f.moments.Variance {
			f.spread[j] = math.Sqrt(variance)
		}
	}
	return nil
}

// penalty returns the penalty at lambda for the given share of the rows' weight.
func (f *fit) penalty(lambda, share float64) *solve.Penalty {
	if lambda == 0 {
		return nil
	}
	total := lambda * share * f.moments.Weight
	return &solve.Penalty{
		Lasso: total * f.Penalty.Alpha, Ridge: total * (1 - f.Penalty.Alpha),
		Spread: f.spread, Intercept: f.source.Layout().Intercept,
	}
}

// preparePenalised holds constant columns at zero, and centres those whose mean
// dwarfs their spread. The intercept is free, so neither changes the penalty.
func (f *fit) preparePenalised(columns *solve.Columns, theta []float64) {
	layout := f.source.Layout()
	var centred []exact.Basis
	for j, variance := range f.moments.Variance {
		mean := f.moments.Mean[j]
		switch {
		case j == 0 && layout.Intercept:
		case variance == 0 && (layout.Intercept || f.spread != nil):
			if layout.Intercept {
				theta[0] += mean * theta[j]
			}
			columns.Aliased[j], theta[j] = true, 0
		case variance < 1e-4*mean*mean && layout.Intercept && f.newton && slices.Contains(layout.Dense, j):
			centred = append(centred, exact.Basis{Column: j, Index: []int{0}, Weight: []float64{mean}, Shrink: 1})
		}
	}
	if len(centred) > 0 {
		columns.Replace(centred, theta)
	}
}
