package solve

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/lapack/gonum"

	"bigfit/internal/numeric/kernel"
)

// maxAliased is the most collinear columns that L-BFGS looks for. Each costs as
// many passes as a fit.
const maxAliased = 25

var errTooCollinear = errors.New("too many columns are collinear to find them all without a p × p matrix\n" +
	"  Raise --memory so that the Newton finish fits, drop the redundant terms, or add a penalty with --lambda.")

// conjugate is the method of conjugate gradients on the information, in centred
// coordinates and one pass an iteration.
type conjugate struct {
	solver             *LBFGS
	x, residual        []float64
	squared            float64 // residual′ × inverse × residual
	search, product    []float64
	lengths, turnRates []float64
}

func (l *LBFGS) newConjugate(x, residual []float64) *conjugate {
	c := &conjugate{solver: l, x: x, residual: residual, search: l.direction, product: l.downhill}
	kernel.Mul(c.search, residual, l.scaling.inverse)
	c.squared = kernel.Dot(c.search, residual)
	return c
}

// mulCentred sets dst to the centred information at theta times v.
func (l *LBFGS) mulCentred(ctx context.Context, theta, v, dst []float64) error {
	if err := l.mayPass(); err != nil {
		return err
	}
	copy(l.step, v)
	l.scaling.centreStep(l.step, -1)
	err := l.Objective.MulInformation(ctx, theta, l.step, dst)
	l.scaling.centreScore(dst)
	return err
}

// iterate returns how much x′Ix gained, or errStalled along a flat direction.
func (c *conjugate) iterate(ctx context.Context) (float64, error) {
	if err := c.solver.mulCentred(ctx, c.solver.current.Theta, c.search, c.product); err != nil {
		return 0, err
	}
	curvature := kernel.Dot(c.search, c.product)
	if !(curvature > 0) {
		return 0, errStalled
	}
	length, before := c.squared/curvature, c.squared
	kernel.Axpy(length, c.search, c.x)
	kernel.Axpy(-length, c.product, c.residual)
	c.squared = c.solver.scaling.squaredScore(c.residual)
	turn := c.squared / before
	for j, inverse := range c.solver.scaling.inverse {
		c.search[j] = inverse*c.residual[j] + turn*c.search[j]
	}
	c.lengths, c.turnRates = append(c.lengths, length), append(c.turnRates, turn)
	return length * before, nil
}

// smallestEigenvalue is that of the scaled information, as Lanczos's tridiagonal
// matrix of the iterations so far estimates it.
func (c *conjugate) smallestEigenvalue() float64 {
	n := len(c.lengths)
	if n == 0 {
		return 1
	}
	diagonal, beside := make([]float64, n), make([]float64, n)
	for k, length := range c.lengths {
		diagonal[k] += 1 / length
		if k+1 < n {
			diagonal[k+1], beside[k] = c.turnRates[k]/length, math.Sqrt(c.turnRates[k])/length
		}
	}
	gonum.Implementation{}.Dsterf(n, diagonal, beside)
	return min(max(diagonal[0], roundingLevel), 1)
}

// findFlatDirections drops the later of collinear columns, and measures how badly
// conditioned the rest are. Conjugate gradients wear a random vector down to the
// part of it that the information does not see. If any is left, either its last
// column is a combination of earlier ones, or the fit has run off along it until
// its rows lost their weight. In that case it is returned.
func (l *LBFGS) findFlatDirections(ctx context.Context) (escape []float64, err error) {
	random := rand.New(rand.NewPCG(3, 4))
	left := l.trial.Theta
	for range maxAliased + 1 {
		for j, inverse := range l.scaling.inverse {
			left[j] = random.NormFloat64() * math.Sqrt(inverse)
		}
		size, err := l.wearDown(ctx, left)
		if err != nil || size <= wornAway {
			return nil, err
		}
		if seen, err := l.seenByNullModel(ctx, left, size); err != nil || seen {
			l.scaling.centreStep(left, -1)
			return left, err
		}
		l.aliasLast(left, size)
		l.history.forget()
	}
	return nil, errTooCollinear
}

// wornAway is the size below which nothing is left of a random vector.
const wornAway = 1e-5

// wearDown minimises left′·I·left from left, and returns the size of what remains.
func (l *LBFGS) wearDown(ctx context.Context, left []float64) (size float64, err error) {
	residual := l.trial.Score
	if err := l.mulCentred(ctx, l.current.Theta, left, residual); err != nil {
		return 0, err
	}
	for j := range residual {
		residual[j] = -residual[j]
	}
	c := l.newConjugate(left, residual)
	for size = l.scaledSize(left); size > wornAway && math.Sqrt(c.squared) > 1e-12*size; size = l.scaledSize(left) {
		if _, err := c.iterate(ctx); errors.Is(err, errStalled) {
			break
		} else if err != nil {
			return 0, err
		}
	}
	l.smallestEigenvalue = c.smallestEigenvalue()
	return size, nil
}

// seenByNullModel reports whether a centred direction has any information where
// the rows have ordinary weights.
func (l *LBFGS) seenByNullModel(ctx context.Context, direction []float64, size float64) (bool, error) {
	if l.Linear {
		return false, nil
	}
	null := make([]float64, len(direction))
	if l.Intercept {
		null[0] = l.NullIntercept
	}
	err := l.mulCentred(ctx, null, direction, l.trial.Score)
	return kernel.Dot(direction, l.trial.Score) > 1e-9*size*size, err
}

// scaledSize is the largest element of a centred step, in scaled units.
func (l *LBFGS) scaledSize(step []float64) (size float64) {
	for j, inverse := range l.scaling.inverse {
		if inverse > 0 {
			size = max(size, step[j]*step[j]/inverse)
		}
	}
	return math.Sqrt(size)
}

// aliasLast drops the last column with a clear share in an unseen direction. A
// slight share may be only what conjugate gradients left unfinished.
func (l *LBFGS) aliasLast(unseen []float64, size float64) {
	for j, inverse := range slices.Backward(l.scaling.inverse) {
		if inverse > 0 && math.Abs(unseen[j]) > 1e-3*size*math.Sqrt(inverse) {
			l.scaling.centreStep(unseen, -1)
			kernel.Axpy(-l.current.Theta[j]/unseen[j], unseen, l.current.Theta)
			l.current.Theta[j], l.scaling.inverse[j], l.Aliased[j] = 0, 0, true
			return
		}
	}
}

// InverseColumn returns column j of the inverse information at the optimum, in
// O(p) memory. It returns nil if the passes run out first.
func (l *LBFGS) InverseColumn(ctx context.Context, j int, passes int) ([]float64, error) {
	l.PassLimit = l.Env.Passes() + float64(passes)
	column, unit := make([]float64, len(l.step)), l.trial.Score
	clear(unit)
	unit[j] = 1
	l.scaling.centreScore(unit)
	c := l.newConjugate(column, unit)
	// The variance still missing is at most squared / smallestEigenvalue.
	for variance := 0.0; c.squared > 1e-6*l.smallestEigenvalue*variance; {
		gain, err := c.iterate(ctx)
		if errors.Is(err, errPassLimit) || errors.Is(err, errStalled) {
			return nil, nil
		} else if err != nil {
			return nil, err
		}
		variance += gain
	}
	l.scaling.centreStep(column, -1)
	return column, nil
}
