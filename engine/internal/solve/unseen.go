package solve

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"bigfit/engine/internal/exact"
	"bigfit/internal/numeric/kernel"
)

// Unseen completes a direction that moves only aliased coefficients to one that moves no
// row's η, by taking its regression on the other columns from it.
func (n *Newton) Unseen(_ context.Context, direction []float64) error {
	fitted := make([]float64, len(direction))
	n.Information.MulVec(fitted, direction)
	n.factor.Solve(fitted, fitted)
	kernel.Axpy(-1, fitted, direction)
	n.Columns.ToModel(direction)
	return nil
}

// Moments returns the columns' own, under the working weights. Without an intercept they
// are taken about zero.
func (n *Newton) Moments() *exact.Moments {
	moments, weight := exact.NewMoments(len(n.direction)), n.current.Weight
	for j, shrink := range n.Columns.shrinks() {
		square := n.Information.At(j, j) / weight / max(shrink, negligibleWeight)
		if n.Columns.Floor != nil && square < n.Columns.Tolerance*n.Columns.Floor[j]/weight {
			square = n.Columns.Floor[j] / weight
		}
		if n.Intercept && shrink == 1 {
			moments.Mean[j] = n.Information.At(j, 0) / weight
		}
		if moments.Variance[j] = square - moments.Mean[j]*moments.Mean[j]; moments.Variance[j] < cancellation*square {
			moments.Variance[j] = 0
		}
	}
	return moments
}

// Unseen is as Newton's, by conjugate gradients.
func (l *LBFGS) Unseen(ctx context.Context, direction []float64) error {
	defer l.Columns.ToModel(direction)
	return l.complete(ctx, direction)
}

func (l *LBFGS) complete(ctx context.Context, direction []float64) error {
	defer func(limit float64) { l.PassLimit = limit }(l.PassLimit)
	l.PassLimit = math.Inf(1)
	l.preconditioner.centreStep(direction, 1)
	defer l.preconditioner.centreStep(direction, -1)
	residual := l.trial.Score
	if err := l.mulCentred(ctx, l.current.Theta, direction, residual); err != nil {
		return err
	}
	floats.Scale(-1, residual)
	c := l.newConjugateGradients(direction, residual)
	for enough, left := residualRounding*residualRounding*c.squared, aliasingPasses; c.squared > enough && left > 0; left-- {
		if _, err := c.iterate(ctx); errors.Is(err, errStalled) {
			break
		} else if err != nil {
			return err
		}
	}
	return nil
}
