package solve

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/lapack/gonum"

	"bigfit/internal/numeric/kernel"
)

// conjugateGradients is the preconditioned method on the information, in centred
// coordinates and one pass an iteration.
type conjugateGradients struct {
	solver          *LBFGS
	x, residual     []float64
	squared         float64 // the residual times its preconditioned step
	search, product []float64
	alphas, betas   []float64
}

func (l *LBFGS) newConjugateGradients(x, residual []float64) *conjugateGradients {
	c := &conjugateGradients{solver: l, x: x, residual: residual, search: l.direction, product: l.pseudoGradient}
	l.preconditioner.apply(c.search, residual)
	c.squared = kernel.Dot(c.search, residual)
	return c
}

// mulCentred sets dst to the centred information at theta times v.
func (l *LBFGS) mulCentred(ctx context.Context, theta, v, dst []float64) error {
	if err := l.mayPass(); err != nil {
		return err
	}
	copy(l.step, v)
	l.preconditioner.centreStep(l.step, -1)
	err := l.Objective.MulInformation(ctx, theta, l.step, dst)
	l.preconditioner.centreScore(dst)
	return err
}

// iterate returns how much x′Ix gained, or errStalled along a flat direction.
func (c *conjugateGradients) iterate(ctx context.Context) (float64, error) {
	if err := c.solver.mulCentred(ctx, c.solver.current.Theta, c.search, c.product); err != nil {
		return 0, err
	}
	curvature := kernel.Dot(c.search, c.product)
	if !(curvature > 0) {
		return 0, errStalled
	}
	alpha, before := c.squared/curvature, c.squared
	kernel.Axpy(alpha, c.search, c.x)
	kernel.Axpy(-alpha, c.product, c.residual)
	step := c.product
	c.solver.preconditioner.apply(step, c.residual)
	c.squared = max(kernel.Dot(step, c.residual), 0)
	beta := c.squared / before
	for j, change := range step {
		c.search[j] = change + beta*c.search[j]
	}
	c.alphas, c.betas = append(c.alphas, alpha), append(c.betas, beta)
	return alpha * before, nil
}

// smallestEigenvalue is that of the scaled information, as Lanczos's tridiagonal
// matrix of the iterations so far estimates it.
func (c *conjugateGradients) smallestEigenvalue() float64 {
	n := len(c.alphas)
	if n == 0 {
		return 1
	}
	diagonal, beside := make([]float64, n), make([]float64, n)
	for k, alpha := range c.alphas {
		diagonal[k] += 1 / alpha
		if k+1 < n {
			diagonal[k+1], beside[k] = c.betas[k]/alpha, math.Sqrt(c.betas[k])/alpha
		}
	}
	gonum.Implementation{}.Dsterf(n, diagonal, beside)
	return min(max(diagonal[0], roundingLevel), 1)
}

// varianceTolerance is the share of a variance that may be missing: less than is printed.
const varianceTolerance = 1e-6

// InverseColumn returns the covariance of the model's coefficient j with the working ones, but
// for the dispersion, in O(p) memory. It returns nil if the passes run out first.
func (l *LBFGS) InverseColumn(ctx context.Context, j int, passes int) ([]float64, error) {
	l.PassLimit = l.Env.Passes() + float64(passes)
	column, unit := make([]float64, len(l.step)), l.trial.Score
	clear(unit)
	unit[j] = 1
	for _, basis := range slices.Concat(l.Columns.Bases...) {
		for k, i := range basis.Index {
			unit[basis.Column] -= basis.Weight[k] * unit[i]
		}
	}
	l.preconditioner.centreScore(unit)
	c := l.newConjugateGradients(column, unit)
	// The variance still missing is at most squared / smallestEigenvalue.
	for variance := 0.0; c.squared > varianceTolerance*l.smallestEigenvalue*variance; {
		gain, err := c.iterate(ctx)
		if errors.Is(err, errPassLimit) || errors.Is(err, errStalled) {
			return nil, nil
		} else if err != nil {
			return nil, err
		}
		variance += gain
	}
	l.preconditioner.centreStep(column, -1)
	return column, nil
}
