package engine

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"bigfit/engine/internal/exact"
	"bigfit/engine/internal/solve"
	"bigfit/internal/numeric/kernel"
)

// findUnseen records what the aliased columns leave undecided: for predictions, and for the
// other coefficients if separation is the cause. means are those of a Cox model's columns.
func (fin *finisher) findUnseen(ctx context.Context, means []float64) error {
	f, r := fin.fit, fin.fit.result
	if !slices.Contains(r.Aliased, true) {
		return nil
	}
	moments, err := fin.solver.moments(ctx, f)
	if err != nil {
		return err
	}
	weights, err := fin.unseen(ctx, moments, func(int) bool { return true })
	if err != nil {
		return err
	}
	centre := kernel.Dot(means, weights)
	r.Unseen = &Direction{Weights: weights, Low: centre - solve.UnseenNoise, High: centre + solve.UnseenNoise}
	if r.Escapes == nil {
		return nil
	}
	if weights, err = fin.unseen(ctx, moments, func(j int) bool { return f.separation.aliases(j) }); err != nil {
		return err
	}
	r.Runaway = nil
	for j, weight := range weights {
		if r.Aliased[j] && weight != 0 || math.Abs(weight)*sizeOf(moments, j) > solve.UnseenNoise {
			r.Runaway = append(r.Runaway, j)
		}
	}
	return nil
}

// unseen returns a random direction that moves no row, and of the aliased coefficients only
// the chosen ones.
func (fin *finisher) unseen(ctx context.Context, moments *exact.Moments, chosen func(j int) bool) ([]float64, error) {
	random, direction := rand.New(rand.NewPCG(5, 6)), make([]float64, fin.fit.p)
	var empty []int
	for j, aliased := range fin.columns.Aliased {
		if size := sizeOf(moments, j); aliased && chosen(j) && size > 0 {
			direction[j] = (1 + random.Float64()) / size
		} else if aliased && chosen(j) {
			empty = append(empty, j)
		}
	}
	var err error
	if slices.Max(direction) > 0 {
		err = fin.solver.Unseen(ctx, direction)
	}
	for _, j := range empty {
		direction[j] = (1 + random.Float64()) * solve.EmptyWeight
	}
	return direction, err
}

// sizeOf is a column's standard deviation, or its value if it is constant.
func sizeOf(moments *exact.Moments, j int) float64 {
	if moments.Variance[j] > 0 {
		return math.Sqrt(moments.Variance[j])
	}
	return math.Abs(moments.Mean[j])
}
