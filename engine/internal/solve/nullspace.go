package solve

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"bigfit/engine/internal/exact"
	"bigfit/internal/numeric/bordered"
	"bigfit/internal/numeric/kernel"
	"bigfit/internal/text/option"
)

// Each collinear column costs as many passes as a fit. L-BFGS stops looking for them once
// it has both found and spent this many.
const maxAliased, aliasingPasses = 25, 2000

var errTooCollinear = option.Errorf("too many columns are collinear to find them all without a p × p matrix\n"+
	"  Raise %v so that the Newton finish fits, drop the redundant terms, or add a penalty with %v.", option.Memory, option.Lambda)

// These are beside a projected vector whose elements start near 1, in scaled units.
const (
	noNullPart       = 1e-5  // a random vector's part in a null space is hardly ever less
	residualRounding = 1e-12 // the iterations can take the residual no lower
	seenCurvature    = 1e-9  // well above what is left of a true null vector
	clearShare       = 1e-3  // well above what the iterations leave unfinished
)

// errAliased means that columns were aliased, so the solve must go on from its new point.
var errAliased = errors.New("some columns were aliased")

// findFlatDirections drops the later of collinear columns, and measures how badly
// conditioned the rest are. Conjugate gradients project a random vector onto the
// null space of the information. If any is left, either its last
// column is a combination of earlier ones, or the fit has run off along it until
// its rows lost their weight. In that case it is returned.
func (l *LBFGS) findFlatDirections(ctx context.Context) (escape []float64, err error) {
	random := rand.New(rand.NewPCG(3, 4))
	left := l.trial.Theta
	for found, began := 0, l.Env.Passes(); found <= maxAliased || l.Env.Passes() < began+aliasingPasses; found++ {
		for j, inverse := range l.preconditioner.inverse {
			left[j] = random.NormFloat64() * math.Sqrt(inverse)
		}
		size, err := l.projectOntoNullSpace(ctx, left)
		seen := false
		if err == nil && size > noNullPart {
			seen, err = l.seenByNullModel(ctx, left, size)
		}
		switch {
		case err != nil:
			return nil, err
		case size > noNullPart && !seen && l.Judge != nil:
			return nil, l.judge(ctx)
		case size > noNullPart && !seen:
			l.aliasLast(left, size)
		case found > 0:
			return nil, cmp.Or(l.clearAliased(ctx), errAliased)
		case seen:
			l.preconditioner.centreStep(left, -1)
			return left, nil
		default:
			return nil, nil
		}
	}
	return nil, errTooCollinear
}

// judge aliases and orthogonalises columns as Newton does, which is far quicker and finer than
// to find them one by one. It returns errAliased.
func (l *LBFGS) judge(ctx context.Context) error {
	problem, structure := l.Problem, l.Judge
	problem.Given, problem.Rescue, problem.Report = true, nil, func(*exact.Point, float64) {}
	l.Judge, l.preconditioner, l.matrix = nil, preconditioner{}, nil
	_, err := NewNewton(problem, l.Columns, structure, l.current.Theta).Solve(ctx, 0)
	if len(l.Columns.Bases) > 0 { // the working columns may suit only that structure
		if l.Shape, _ = structure.(*bordered.Structure); l.Shape == nil {
			l.Shape = bordered.New(slices.Repeat([]int32{bordered.Border}, len(l.step)))
		}
	}
	return cmp.Or(err, errAliased)
}

// judgeInPlace finds the aliased columns of a fit that has ended, and leaves it where it is.
func (l *LBFGS) judgeInPlace(ctx context.Context) error {
	if l.Judge == nil {
		return nil
	}
	theta := slices.Clone(l.current.Theta)
	if err := l.judge(ctx); !errors.Is(err, errAliased) {
		return err
	}
	if l.Columns.Rows == nil { // judging such columns starts from zero
		copy(l.current.Theta, theta)
	}
	return nil
}

// clearAliased hands the aliased columns' share of the fit to the others. It does so for all
// at once: one at a time, the coefficients could grow until rounding spoiled them.
func (l *LBFGS) clearAliased(ctx context.Context) error {
	theta, unseen := l.current.Theta, l.trial.Theta
	for j, aliased := range l.Columns.Aliased {
		if unseen[j] = 0; aliased {
			unseen[j] = theta[j]
		}
	}
	err := l.complete(ctx, unseen)
	kernel.Axpy(-1, unseen, theta)
	return err
}

// projectOntoNullSpace minimises left′·I·left from left, and returns the size of what remains.
func (l *LBFGS) projectOntoNullSpace(ctx context.Context, left []float64) (size float64, err error) {
	residual := l.trial.Score
	if err := l.mulCentred(ctx, l.current.Theta, left, residual); err != nil {
		return 0, err
	}
	for j := range residual {
		residual[j] = -residual[j]
	}
	c := l.newConjugateGradients(left, residual)
	for size = l.scaledSize(left); size > noNullPart && math.Sqrt(c.squared) > residualRounding*size; size = l.scaledSize(left) {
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
	return kernel.Dot(direction, l.trial.Score) > seenCurvature*size*size, err
}

// scaledSize is the largest element of a centred step, in scaled units.
func (l *LBFGS) scaledSize(step []float64) (size float64) {
	for j, inverse := range l.preconditioner.inverse {
		if inverse > 0 {
			size = max(size, step[j]*step[j]/inverse)
		}
	}
	return math.Sqrt(size)
}

// aliasLast drops the last column with a clear share in an unseen direction. A
// slight share may be only what conjugate gradients left unfinished.
func (l *LBFGS) aliasLast(unseen []float64, size float64) {
	for j, inverse := range slices.Backward(l.preconditioner.inverse) {
		if inverse > 0 && math.Abs(unseen[j]) > clearShare*size*math.Sqrt(inverse) {
			l.preconditioner.inverse[j], l.Columns.Aliased[j], l.Guessed = 0, true, true
			return
		}
	}
}
