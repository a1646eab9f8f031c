package engine

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"bigfit/engine/internal/exact"
	"bigfit/engine/internal/likelihood"
	"bigfit/engine/internal/solve"
	"bigfit/internal/rows"
	"bigfit/internal/text/option"
)

const (
	pathStage    = "penalty path"
	pathDecade   = 6 // penalties in each factor of ten of an automatic path
	pathPatience = 5 // an automatic path ends after this many that do not improve
	// A ridge never reaches zero, so its path starts as this much lasso would.
	leastAlpha = 0.01
	// leastLambda keeps a path above zero when no column has any score.
	leastLambda = 1e-300
)

// choosePenalty fits each penalty on most of the rows, the largest first and each
// from the last, and picks the one with the least deviance on the other rows. It
// returns that fit's coefficients. If a fit fails, it sets the result's Stop.
func choosePenalty(ctx context.Context, f *fit) ([]float64, error) {
	r := f.result
	end := f.stage(pathStage)
	trainingRows, heldOutRows := rows.Split(f.source, f.opt.Descent.Seed)
	training, err := f.likelihood.Bind(ctx, f.setting(trainingRows))
	if err != nil {
		return nil, tooFewToHoldOut(err)
	}
	defer training.Close()
	// This model keeps the first guess at a shape or scale, so that its deviances can be compared.
	testing, err := f.likelihood.Bind(ctx, f.setting(heldOutRows))
	if err != nil {
		return nil, tooFewToHoldOut(err)
	}
	defer testing.Close()
	lambdas, err := pathOf(ctx, f, training)
	if err != nil {
		return nil, err
	}
	_, weight := training.Size()
	share, start := weight/f.net.moments.Weight, warmStart{theta: f.nullStart()}
	penalty := f.net.at(lambdas[0], share)
	finisher := newFinisher(f, trainingRows, training, newProblem(f, f.family, training, penalty, start), start)

	var best int
	var bestTheta []float64
	held := exact.NewPoint(f.p)
	for k, lambda := range lambdas {
		*penalty, r.Lambda = *f.net.at(lambda, share), lambda
		outcome, err := finisher.solve(ctx)
		if err != nil {
			return nil, err
		}
		if outcome.Stop != solve.Converged {
			f.note("The fit at lambda %.4g did not converge, so no penalty was chosen.", lambda)
			return nil, finisher.conclude(ctx, outcome, end)
		}
		held.Theta = finisher.estimate()
		if err := testing.Evaluate(ctx, held, exact.Want{}); err != nil {
			return nil, tooFewToHoldOut(err)
		}
		r.Path = append(r.Path, PathPoint{lambda, min(held.Deviance, math.MaxFloat64), f.net.countNonZero(held.Theta)})
		if k == 0 || r.Path[k].Deviance < r.Path[best].Deviance {
			best, bestTheta = k, append(bestTheta[:0], held.Theta...)
		}
		if f.opt.Penalty.Auto && k-best >= pathPatience && r.Path[k].NonZero > 0 {
			break
		}
	}
	r.Lambda = lambdas[best]
	heldOut, _ := testing.Size()
	end(fmt.Sprintf("lambda %.4g did best of %d on %d held-out rows", r.Lambda, len(r.Path), heldOut))
	return bestTheta, nil
}

func tooFewToHoldOut(err error) error {
	if errors.Is(err, ErrNoRows) || errors.Is(err, ErrNoEvents) {
		return option.Errorf("there are too few rows or events to hold some out and compare penalties\n  Give one value of %v.", option.Lambda)
	}
	return err
}

func (n elasticNet) countNonZero(theta []float64) (count int) {
	for j, value := range theta {
		if value != 0 && j != n.constant {
			count++
		}
	}
	return count
}

// pathOf evaluates the null model, and returns the penalties to try, descending.
func pathOf(ctx context.Context, f *fit, model likelihood.Model) ([]float64, error) {
	null := &exact.Point{Theta: f.nullStart(), Score: make([]float64, f.p)}
	if err := model.Evaluate(ctx, null, exact.Want{}); err != nil {
		return nil, tooFewToHoldOut(err)
	}
	if f.opt.Penalty.Auto {
		_, weight := model.Size()
		return f.net.automaticPath(null.Score, weight), nil
	}
	lambdas := slices.Compact(slices.Sorted(slices.Values(f.opt.Penalty.Lambda)))
	slices.Reverse(lambdas)
	return lambdas, nil
}

// automaticPath starts where the lasso keeps no coefficient.
func (n elasticNet) automaticPath(nullScore []float64, weight float64) (lambdas []float64) {
	largest, decades := leastLambda, 4
	for j, score := range nullScore {
		if n.moments.Variance[j] == 0 {
			continue
		}
		if n.constant >= 0 {
			score -= n.moments.Mean[j] * nullScore[n.constant] / n.moments.Mean[n.constant]
		}
		if n.sd != nil {
			score /= n.sd[j]
		}
		largest = max(largest, math.Abs(score)/weight)
	}
	if n.alpha < leastAlpha {
		decades += 2
	}
	largest /= max(n.alpha, leastAlpha)
	for k := range decades*pathDecade + 1 {
		lambdas = append(lambdas, largest*math.Pow(10, -float64(k)/pathDecade))
	}
	return lambdas
}
