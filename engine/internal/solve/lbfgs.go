package solve

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"bigfit/engine/internal/exact"
	"bigfit/internal/numeric/bordered"
	"bigfit/internal/numeric/hugepage"
	"bigfit/internal/numeric/information"
	"bigfit/internal/numeric/kernel"
)

// nearSquared is the mean squared distance of a coefficient, in standard errors, from
// which one more step ends where the information is as good as final.
const nearSquared = 0.25

// A fit that has taken staleSteps has probably left its preconditioner's weights behind.
const staleSteps = 100

// LBFGS is the strictly O(p) finish. With a lasso penalty it is OWL-QN (Andrew and
// Gao): each step stays inside one orthant, so coefficients land exactly on zero.
type LBFGS struct {
	lineSearch
	Columns *Columns
	// NullIntercept gives every row an ordinary weight when the rest are zero.
	NullIntercept float64
	// Shape, unless nil, is the part of the information that preconditions.
	Shape *bordered.Structure
	// Judge, unless nil, is the structure of a matrix that there is room for. If some column
	// proves doubtful, all are judged by it at once, as Newton does.
	Judge information.Structure
	// Guessed is set if a column was aliased without it.
	Guessed bool

	preconditioner     preconditioner
	matrix             *bordered.Matrix // holds its factor
	renew              bool             // that is to be made once more, near the optimum
	smallestEigenvalue float64          // of the scaled information; 0 until measured
	history            history
	pseudoGradient     []float64 // negated: the centred score, less the lasso's pull
	direction          []float64 // centred

	mark  round
	steps int
}

// NewLBFGS returns a solver that starts from start, which it keeps, and
// remembers the given number of steps.
func NewLBFGS(problem Problem, columns *Columns, start []float64, memory int) *LBFGS {
	p := len(start)
	return &LBFGS{
		lineSearch: newLineSearch(problem, start), Columns: columns, history: history{limit: memory},
		pseudoGradient: hugepage.Make[float64](p), direction: hugepage.Make[float64](p),
		mark: round{theta: hugepage.Make[float64](p), score: hugepage.Make[float64](p)},
	}
}

// Solve implements Solver.
func (l *LBFGS) Solve(ctx context.Context, share float64) (Outcome, error) {
	for {
		outcome, err := l.solve(ctx, share)
		switch {
		case err != nil || math.IsInf(l.current.Deviance, 0):
		case outcome.Stop == Separated:
			l.Columns.ToModel(outcome.Escape)
			return outcome, l.judgeInPlace(ctx)
		case outcome.Stop == Stalled && l.Judge != nil && !l.Bounded:
			err = l.judge(ctx)
		}
		if !errors.Is(err, errAliased) {
			return outcome, err
		}
	}
}

func (l *LBFGS) solve(ctx context.Context, share float64) (Outcome, error) {
	if err := l.prepare(ctx); err != nil {
		return outcomeOf(err, math.NaN())
	}
	if l.Given {
		_, err := l.findFlatDirections(ctx)
		return outcomeOf(err, math.NaN())
	}
	l.mark = round{theta: l.mark.theta, score: l.mark.score, target: firstRound, best: math.Inf(1)}
	enough, stalled := -1.0, false
	for {
		_, estimate := l.aim()
		l.Report(l.current, estimate)
		if enough < 0 {
			enough = share * estimate
		}
		if share > 0 && estimate < max(enough, l.Goal/roundFactor) {
			return Outcome{Decrement: estimate}, nil
		}
		if bound := l.ridgeBound(); bound < l.Goal {
			return Outcome{Decrement: bound}, nil
		}
		if l.mark.ends(estimate) || stalled {
			outcome, done, err := l.endRound(ctx, estimate, stalled)
			if err != nil {
				return outcomeOf(err, estimate)
			}
			if done {
				return outcome, nil
			}
		}
		err := l.advance(ctx, estimate)
		if errors.Is(err, errStalled) {
			stalled = len(l.history.pairs) == 0
			l.history.forget()
		} else if err != nil {
			return outcomeOf(err, estimate)
		}
	}
}

// prepare evaluates the starting point and scales the columns there. Without a
// penalty the first scales stay: later ones would hide vanishing weights.
func (l *LBFGS) prepare(ctx context.Context) error {
	l.history.forget()
	if l.Penalty == nil && l.preconditioner.inverse != nil {
		return l.begin(ctx, l.current, exact.Want{})
	}
	l.preconditioner = preconditioner{}
	want := exact.Want{Moments: exact.NewMoments(len(l.step))}
	if l.Shape != nil {
		if l.matrix == nil {
			l.matrix = l.Shape.NewMatrix()
		}
		want.Information, l.renew = l.matrix, !l.Linear
	}
	if err := l.begin(ctx, l.current, want); err != nil {
		return err
	}
	l.preconditioner = newPreconditioner(want.Moments, l.Penalty, l.Intercept, l.Columns.Aliased)
	if l.matrix != nil {
		if err := l.preconditioner.adopt(ctx, l.matrix, l.Penalty); err != nil {
			return err
		}
		if l.Judge != nil && slices.ContainsFunc(l.Shape.Order, func(j int32) bool {
			return l.preconditioner.inverse[j] > 0 && l.preconditioner.factor.Skipped(int(j))
		}) {
			return l.judge(ctx)
		}
	}
	for j, inverse := range l.preconditioner.inverse {
		if inverse == 0 {
			if l.preconditioner.mean != nil {
				l.current.Theta[0] += l.preconditioner.mean[j] * l.current.Theta[j]
			}
			l.current.Theta[j], l.Columns.Aliased[j] = 0, true
		}
	}
	return nil
}

// aim sets the direction. It returns the decrement under the preconditioner alone, and
// the larger of that and the decrement under the history.
func (l *LBFGS) aim() (plain, estimate float64) {
	theta := l.current.Theta
	copy(l.pseudoGradient, l.current.Score)
	l.preconditioner.centreScore(l.pseudoGradient)
	var confine func([]float64)
	if l.Penalty.hasLasso() {
		confine = l.holdZeros
		for j, value := range theta {
			if pull := l.Penalty.lasso(j); value == 0 {
				l.pseudoGradient[j] = SoftThreshold(l.pseudoGradient[j], pull)
			} else {
				l.pseudoGradient[j] -= math.Copysign(pull, value)
			}
		}
	}
	copy(l.direction, l.pseudoGradient)
	l.history.apply(l.direction, func(v []float64) {
		size := l.stepSize(confine)
		l.preconditioner.apply(v, v)
		for j := range v {
			v[j] *= size
		}
	}, confine)
	plain = math.Sqrt(l.preconditioner.squaredScore(l.pseudoGradient) / l.current.Dispersion)
	return plain, max(plain, math.Sqrt(max(kernel.Dot(l.direction, l.pseudoGradient), 0)/l.current.Dispersion))
}

func (l *LBFGS) holdZeros(v []float64) {
	for j, value := range l.current.Theta {
		if value == 0 && l.pseudoGradient[j] == 0 {
			v[j] = 0
		}
	}
}

// stepSize rescales the preconditioner to the curvature of the last step.
func (l *LBFGS) stepSize(confine func([]float64)) float64 {
	if len(l.history.pairs) == 0 {
		return 1
	}
	last := l.history.pairs[len(l.history.pairs)-1]
	gradientDifference := last.gradientDifference
	if confine != nil {
		gradientDifference = append(l.step[:0], gradientDifference...)
		confine(gradientDifference)
	}
	if squared := l.preconditioner.squaredScore(gradientDifference); squared > 0 {
		return last.curvature / squared
	}
	return 1
}

func (l *LBFGS) advance(ctx context.Context, estimate float64) error {
	var want exact.Want
	if len(l.history.pairs) == 0 && !l.Linear || !l.Canonical {
		want.Step = l.step // such a step may lack the curvature to keep it short
	}
	if l.renew && estimate*estimate < nearSquared*float64(len(l.step)) {
		want.Information, l.renew = l.matrix, false
	}
	if l.steps++; l.steps%staleSteps == 0 && l.matrix != nil && !l.Linear {
		want.Information = l.matrix
	}
	err := l.search(ctx, want, func(t float64) {
		for j, change := range l.direction {
			l.step[j] = t * change
		}
		if l.Penalty.hasLasso() {
			l.projectOntoOrthant()
		}
		l.preconditioner.centreStep(l.step, -1)
	})
	if want.Information != nil {
		l.history.forget()
		return cmp.Or(l.preconditioner.adopt(ctx, l.matrix, l.Penalty), err)
	}
	if err != nil {
		return err
	}
	l.history.add(len(l.step), func(step, gradientDifference []float64) {
		copy(step, l.step)
		l.preconditioner.centreStep(step, 1)
		copy(gradientDifference, l.trial.Score)
		kernel.Axpy(-1, l.current.Score, gradientDifference)
		l.preconditioner.centreScore(gradientDifference)
	})
	return nil
}

// projectOntoOrthant stops each penalised coefficient at zero, and lets one leave zero
// only downhill.
func (l *LBFGS) projectOntoOrthant() {
	for j, value := range l.current.Theta {
		side := value
		if value == 0 {
			side = l.pseudoGradient[j]
		}
		if l.Penalty.lasso(j) > 0 && (value+l.step[j])*side <= 0 {
			l.step[j] = -value
		}
	}
}
