package covariance

import (
	"context"
	"math"
	"slices"

	"bigfit/engine/internal/cluster"
	"bigfit/internal/family"
	"bigfit/internal/text/option"
)

const (
	// A sandwich's variance is zero by construction below a share of the model's own. That
	// is the squared decrement, which is all that the scores then sum to, within these. The
	// first allows for what cancels in the sandwich's own products.
	leastZero, greatestZero = 1e-11, 1e-8
	// A column in under this share of the clusters rests on those alone.
	confinedShare = 0.25
	// fewClusters is the number below which the errors of any design are in doubt.
	fewClusters = 20
)

// review withholds the errors and tests that a sandwich cannot give. bread holds the
// diagonal of the inverse information.
func (s sandwich) review(ctx context.Context, fit *Fit, variances, bread []float64) error {
	var zero, negative, flat []int
	dispersion := fit.At.Pearson / float64(fit.Summary.Rows)
	rounding := min(max(fit.Decrement*fit.Decrement, leastZero), greatestZero)
	for j, variance := range variances {
		switch model := dispersion * bread[j]; {
		case variance < -rounding*model:
			negative = append(negative, j)
		case variance <= rounding*model:
			zero = append(zero, j)
		case fit.Traits.SandwichOnly && variance > model/(100*family.ClippedCurvature):
			flat = append(flat, j)
		}
	}
	fit.withhold(zero, "its variance is zero by construction, as when the model leaves no residual in any "+s.unit()+" that it rests on")
	fit.withhold(negative, "its multi-way clustered variance is negative")
	fit.withhold(flat, "every row that it rests on is clipped, so that a range of values fits equally well")
	return s.limitTests(ctx, fit)
}

// unit is what the sandwich takes to be independent.
func (s sandwich) unit() string {
	if s.clustered() {
		return "cluster"
	}
	return "row"
}

func (fit *Fit) withhold(coefficients []int, reason string) {
	for _, j := range coefficients {
		fit.StdErrors[j] = math.NaN()
	}
	if len(coefficients) > 0 {
		fit.Note("A coefficient has no standard error if %s: %v.", reason, option.Coefficients(coefficients))
	}
}

// limitTests gives a coefficient that rests on k clusters, for a very small k, a test on
// k − 1 degrees of freedom. The sandwich cannot see the variance of a lone cluster at all.
func (s sandwich) limitTests(ctx context.Context, fit *Fit) error {
	var lone, few []int
	supports, err := cluster.Supports(ctx, fit.Env, fit.Source, len(fit.Clusters))
	if err != nil {
		return err
	}
	for j, se := range fit.StdErrors {
		if df := fit.ownDF(supports, j); df < fit.DF && !math.IsNaN(se) {
			if fit.OwnDF == nil {
				fit.OwnDF = slices.Repeat([]float64{fit.DF}, len(fit.StdErrors))
			}
			if fit.OwnDF[j] = df; df > 0 {
				few = append(few, j)
			} else {
				lone = append(lone, j)
			}
		}
	}
	if lone != nil {
		fit.Note("A coefficient has no test if it rests on a single %s, whose own variance its error leaves out: %v.", s.unit(), option.Coefficients(lone))
	}
	if few != nil {
		fit.Note("A coefficient that rests on %d clusters or fewer has a t test on one degree of freedom less than their number: %v.", cluster.Few, option.Coefficients(few))
	}
	if fit.Clusters != nil && slices.Min(fit.Clusters) < fewClusters {
		fit.Note("With only %d clusters, clustered errors are noisy and tend to be too small.", slices.Min(fit.Clusters))
	}
	return nil
}

func (fit *Fit) ownDF(supports [][]uint8, j int) float64 {
	df := fit.DF
	for way, support := range supports {
		k := float64(support[j])
		switch {
		case k == 1:
			return 0
		case fit.Clusters == nil:
		case fit.Clusters[way] <= cluster.Few:
			df = min(df, float64(fit.Clusters[way]-1))
		case k <= cluster.Few && k <= confinedShare*float64(fit.Clusters[way]):
			df = min(df, k-1)
		}
	}
	return df
}
