package engine

import (
	"cmp"
	"context"
	"math"
	"slices"

	"bigfit/engine/internal/exact"
)

const (
	// interceptVariance is so small that the intercept is named only when it runs alone.
	interceptVariance = 1e-8
	// A coefficient is named if it moves η at this share of the fastest one's pace,
	// and has come this share of the farthest one's way.
	runawayPace, runawayDistance = 1.0 / 50, 1.0 / 1000
)

// findRunaway returns the coefficients that carry the direction of escape.
func findRunaway(ctx context.Context, f *fit, escape []float64) (runaway []int, err error) {
	moments, err := exact.ColumnMoments(ctx, f.env, f.source)
	if err != nil {
		return nil, err
	}
	if f.source.Layout().Intercept {
		moments.Variance[0] = interceptVariance
	}
	for j, variance := range moments.Variance {
		escape[j] = math.Abs(escape[j]) * math.Sqrt(variance)
	}
	travelled := func(j int) float64 { return math.Abs(f.result.Coefficients[j]) * math.Sqrt(moments.Variance[j]) }
	least, farthest := slices.Max(escape)*runawayPace, 0.0
	for j, reach := range escape {
		if reach >= least {
			runaway, farthest = append(runaway, j), max(farthest, travelled(j))
		}
	}
	// Once every row fits exactly, all directions are flat and the last step is
	// noise. A coefficient that has hardly moved is then not to blame.
	runaway = slices.DeleteFunc(runaway, func(j int) bool { return travelled(j) < farthest*runawayDistance })
	slices.SortStableFunc(runaway, func(a, b int) int { return cmp.Compare(escape[b], escape[a]) })
	return runaway, nil
}
