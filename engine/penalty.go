package engine

import (
	"context"
	"math"
	"slices"

	"bigfit/engine/internal/exact"
	"bigfit/engine/internal/solve"
	"bigfit/internal/rows"
	"bigfit/sparse"
)

// offCentre is the variance, over the squared mean, below which a column is centred:
// it would cost the normal equations four digits.
const offCentre = 1e-4

// elasticNet is a Penalty, scaled to the columns. Its zero value is no penalty.
type elasticNet struct {
	alpha   float64
	layout  *sparse.Layout
	moments *exact.Moments
	sd      []float64 // what each coefficient is penalised times; nil for 1
	// constant is the column that is free, as the intercept or in its place, or −1. A
	// file's own bias feature has no standard deviation to be penalised by.
	constant int
}

// measureColumns finds the weight and the standard deviations that a penalty is scaled by.
func measureColumns(ctx context.Context, f *fit) (net elasticNet, err error) {
	penalty := f.opt.Penalty
	if !penalty.active() || penalty.Raw && f.opt.Finish == NoFinish {
		return net, nil
	}
	defer f.stage("scaling the columns")("done")
	net = elasticNet{alpha: penalty.Alpha, layout: f.source.Layout(), constant: -1}
	if net.layout.Intercept {
		net.constant = 0
	}
	if net.moments, err = exact.ColumnMoments(ctx, f.env, f.source); err != nil || penalty.Raw {
		return net, err
	}
	net.sd = make([]float64, f.p)
	for j, variance := range net.moments.Variance {
		if net.sd[j] = math.Sqrt(variance); net.constant < 0 && variance == 0 && net.moments.Mean[j] != 0 {
			net.constant = j
		}
	}
	return net, nil
}

// at returns the penalty at lambda for the given share of the rows' weight.
func (n elasticNet) at(lambda, share float64) *solve.Penalty {
	if lambda == 0 {
		return nil
	}
	total := lambda * share * n.moments.Weight
	return &solve.Penalty{Lasso: total * n.alpha, Ridge: total * (1 - n.alpha), SD: n.sd, Intercept: n.layout.Intercept}
}

// prepare holds the other constant columns at zero and, if it may, centres those whose mean
// dwarfs their spread. The intercept is free, so neither changes the penalty.
func (n elasticNet) prepare(columns *solve.Columns, theta []float64, mayCentre bool) {
	intercept := n.layout.Intercept
	var centred []rows.Basis
	for j, variance := range n.moments.Variance {
		mean := n.moments.Mean[j]
		switch {
		case j == n.constant:
		case variance == 0 && (intercept || n.sd != nil):
			if n.constant >= 0 {
				theta[n.constant] += mean * theta[j] / n.moments.Mean[n.constant]
			}
			columns.Aliased[j], theta[j] = true, 0
		case variance < offCentre*mean*mean && intercept && mayCentre && slices.Contains(n.layout.Dense, j):
			centred = append(centred, rows.Basis{Column: j, Index: []int{0}, Weight: []float64{mean}, Shrink: 1})
		}
	}
	if len(centred) > 0 {
		columns.Replace(centred, theta)
	}
}
