package exact

import (
	"context"
	"errors"
	"fmt"
	"math"

	"bigfit/engine/design"
	"bigfit/engine/internal/cox"
)

// ErrNoEvents means that every survival time is censored.
var ErrNoEvents = errors.New("there are no events")

// Survival is the Objective of a Cox model. Its deviance is −2 times the log
// partial likelihood.
type Survival struct {
	*cox.RiskSets
	env       *Env
	clustered bool
}

// NewSurvival sorts the source, in one pass and within memory. The caller must
// Close the result.
func NewSurvival(ctx context.Context, source design.Source, env *Env, breslow, clustered bool, memory int64) (*Survival, error) {
	env.Read += env.Stored
	sets, err := cox.Sort(ctx, source, cox.Options{Breslow: breslow, Memory: memory, ScratchDir: env.ScratchDir, Progress: env.Progress})
	if err != nil {
		return nil, err
	}
	summary := sets.Summary()
	switch {
	case summary.Rows == 0:
		err = NoRows(summary.LeftOut)
	case summary.Events == 0:
		err = fmt.Errorf("%w among the %d rows, so a Cox model has nothing to fit\n"+
			"  Check the event in Surv(): it must be TRUE or 1 where the event happened.", ErrNoEvents, summary.Rows)
	}
	if err != nil {
		sets.Close()
		return nil, err
	}
	return &Survival{RiskSets: sets, env: env, clustered: clustered}, nil
}

// Evaluate implements Objective. Its Drift is the most that the step moves any
// one column's share of the linear predictor, which needs no look at the rows.
func (s *Survival) Evaluate(ctx context.Context, at *Point, want Request) error {
	s.env.Read += s.env.Stored
	summary := s.Summary()
	out := cox.Outputs{Score: at.Score, Information: want.Information}
	if want.Moments != nil {
		// Shifting a column changes nothing here, so the columns count as centred.
		want.Moments.Weight = 1
		clear(want.Moments.Mean)
		out.Diagonal = want.Moments.Variance
	}
	likelihood, err := s.RiskSets.Evaluate(ctx, at.Theta, out)
	at.Deviance, at.Dispersion, at.Drift = -2*likelihood, 1, 0
	if math.IsNaN(likelihood) || math.IsInf(likelihood, 0) {
		at.Deviance = math.Inf(1)
	}
	for j, change := range want.Step {
		at.Drift = max(at.Drift, math.Abs(change)*summary.Range[j])
	}
	if want.Moments != nil {
		for j, spread := range summary.SD {
			if spread == 0 {
				want.Moments.Variance[j] = 0
			}
		}
	}
	return err
}

// MulInformation implements Objective.
func (s *Survival) MulInformation(ctx context.Context, theta, v, dst []float64) error {
	s.env.Read += s.env.Stored
	return s.RiskSets.MulInformation(ctx, theta, v, dst)
}

// RowScores implements Objective. A (start, stop] row comes in two parts.
func (s *Survival) RowScores(ctx context.Context, theta []float64, visit ScoreVisitor) error {
	s.env.Read += s.env.Stored
	index := make([]int32, len(theta))
	for j := range index {
		index[j] = int32(j)
	}
	return s.Residuals(ctx, theta, func(cluster design.Key, row int64, residual []float64) error {
		if !s.clustered {
			cluster = design.Key{uint64(row)}
		}
		return visit(cluster, index, residual)
	})
}
