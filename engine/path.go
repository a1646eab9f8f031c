package engine

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"bigfit/engine/design"
	"bigfit/engine/internal/exact"
	"bigfit/engine/internal/solve"
)

const (
	pathStage    = "penalty path"
	heldOutOne   = 5 // in this many rows
	pathDecade   = 6 // penalties in each factor of ten of an automatic path
	pathPatience = 5 // an automatic path ends after this many that do not improve
)

// choosePenalty fits each penalty on most of the rows, the largest first and each
// from the last, and picks the one with the least deviance on the other rows. It
// returns that fit's coefficients. If a fit fails, it sets the result's Stop.
func (f *fit) choosePenalty(ctx context.Context) ([]float64, error) {
	r := f.result
	end := f.stage(pathStage)
	training, testing, err := f.splitModels(ctx)
	if err != nil {
		return nil, err
	}
	defer training.close()
	defer testing.close()
	lambdas, weight, err := f.lambdas(ctx, training)
	if err != nil {
		return nil, err
	}
	share := weight / f.moments.Weight
	penalty := f.penalty(lambdas[0], share)
	finisher := f.newFinisher(training, warmth{theta: f.nullStart()}, penalty, make([]bool, f.p))

	var best int
	var bestTheta []float64
	held := exact.NewPoint(f.p)
	for k, lambda := range lambdas {
		*penalty, r.Lambda = *f.penalty(lambda, share), lambda
		outcome, err := f.solve(ctx, finisher)
		if err != nil {
			return nil, err
		}
		if outcome.Stop != solve.Converged {
			f.note("The fit at lambda %.4g did not converge, so no penalty was chosen.", lambda)
			return nil, f.conclude(ctx, finisher, outcome, end)
		}
		copy(held.Theta, finisher.Point().Theta)
		finisher.columns.ToModel(held.Theta)
		if err := testing.Evaluate(ctx, held, exact.Request{}); err != nil {
			return nil, tooFewToHoldOut(err)
		}
		r.Path = append(r.Path, PathPoint{lambda, min(held.Deviance, math.MaxFloat64), f.countNonZero(held.Theta)})
		if k == 0 || r.Path[k].Deviance < r.Path[best].Deviance {
			best, bestTheta = k, append(bestTheta[:0], held.Theta...)
		}
		if f.Penalty.Auto && k-best >= pathPatience && r.Path[k].NonZero > 0 {
			break
		}
	}
	r.Lambda = lambdas[best]
	end(fmt.Sprintf("lambda %.4g did best of %d on %d held-out rows", r.Lambda, len(r.Path), testing.rows()))
	return bestTheta, nil
}

// splitModels returns the model on the training rows and on the held-out rows.
// The second keeps the first guess at a shape or scale, so that its deviances
// can be compared.
func (f *fit) splitModels(ctx context.Context) (training, testing *model, err error) {
	if training, err = f.newModel(ctx, &split{f.source, f.Descent.Seed, false}); err != nil {
		return nil, nil, tooFewToHoldOut(err)
	}
	if testing, err = f.newModel(ctx, &split{f.source, f.Descent.Seed, true}); err != nil {
		training.close()
		return nil, nil, tooFewToHoldOut(err)
	}
	return training, testing, nil
}

func tooFewToHoldOut(err error) error {
	if errors.Is(err, ErrNoRows) || errors.Is(err, ErrNoEvents) {
		return errors.New("there are too few rows or events to hold some out and compare penalties\n  Give one value of --lambda.")
	}
	return err
}

func (f *fit) countNonZero(theta []float64) (count int) {
	for j, value := range theta {
		if value != 0 && (j > 0 || !f.source.Layout().Intercept) {
			count++
		}
	}
	return count
}

// lambdas returns the penalties to try, descending, and the model's total weight.
// An automatic path starts where the lasso keeps no coefficient.
func (f *fit) lambdas(ctx context.Context, m *model) (lambdas []float64, weight float64, err error) {
	null := &exact.Point{Theta: f.nullStart(), Score: make([]float64, f.p)}
	if err := m.Evaluate(ctx, null, exact.Request{}); err != nil {
		return nil, 0, tooFewToHoldOut(err)
	}
	if m.glm != nil {
		weight = m.glm.Totals().Weight
	} else {
		weight = m.survival.Summary().Weight
	}
	if !f.Penalty.Auto {
		lambdas = slices.Compact(slices.Sorted(slices.Values(f.Penalty.Lambda)))
		slices.Reverse(lambdas)
		return lambdas, weight, nil
	}
	largest, decades := 1e-300, 4
	for j, score := range null.Score {
		if f.moments.Variance[j] == 0 {
			continue
		}
		if f.source.Layout().Intercept {
			score -= f.moments.Mean[j] * null.Score[0]
		}
		if f.spread != nil {
			score /= f.spread[j]
		}
		largest = max(largest, math.Abs(score)/weight)
	}
	if f.Penalty.Alpha < 0.01 {
		decades += 2 // a ridge never reaches zero, so its path starts higher
	}
	largest /= max(f.Penalty.Alpha, 0.01)
	for k := range decades*pathDecade + 1 {
		lambdas = append(lambdas, largest*math.Pow(10, -float64(k)/pathDecade))
	}
	return lambdas, weight, nil
}

// split is a source in which either the held-out rows or the others have no
// weight. A row's side depends only on the seed and its place in the table.
type split struct {
	design.Source
	seed    uint64
	heldOut bool
}

func (s *split) NewReader() design.Reader {
	return &splitReader{Reader: s.Source.NewReader(), split: s}
}

type splitReader struct {
	design.Reader
	split   *split
	batch   design.Batch
	weights []float64
}

func (r *splitReader) Read(block, lo, hi int) (*design.Batch, error) {
	b, err := r.Reader.Read(block, lo, hi)
	if err != nil {
		return nil, err
	}
	r.batch, r.weights = *b, r.weights[:0]
	for i := range b.X.N {
		weight := 1.0
		if (mix(mix(r.split.seed)+uint64(b.Row(i)))%heldOutOne == 0) != r.split.heldOut {
			weight = 0
		} else if b.Weight != nil {
			weight = b.Weight[i]
		}
		r.weights = append(r.weights, weight)
	}
	r.batch.Weight = r.weights
	return &r.batch, nil
}

// mix is the SplitMix64 hash.
func mix(x uint64) uint64 {
	x = (x + 1) * 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}
