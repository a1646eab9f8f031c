package engine

import (
	"context"
	"errors"
	"math"
	"slices"

	"bigfit/engine/design"
	"bigfit/engine/internal/exact"
	"bigfit/engine/internal/likelihood"
	"bigfit/engine/internal/solve"
	"bigfit/internal/family"
)

const (
	maxReweightings = 100
	maxHalvings     = 30
	// A step that moves no η by more than the first stays on its own peak. One that moves
	// some η by more than the second may have left it for a plateau.
	localDrift, wildDrift = 0.05, 4
	// leastSquaresShare of its first decrement is left of a step of least squares.
	leastSquaresShare = 1e-7
)

// choosePeak returns a start on the highest peak that it finds of a likelihood that may have
// several. It takes glm's own steps, which no line search guards and which can therefore
// jump between peaks. If one of them was wild, it also climbs from the earlier points.
func choosePeak(ctx context.Context, f *fit) (warmStart, error) {
	defer f.stage("following glm's steps")("gave a start")
	model, err := f.likelihood.Bind(ctx, f.setting(f.source))
	if err != nil {
		return warmStart{}, err
	}
	defer model.Close()
	end, others, err := followGLM(ctx, f, model)
	if err != nil || others == nil {
		return warmStart{theta: end, near: true, chosen: true}, err
	}
	least, _, err := climb(ctx, f, end)
	if err != nil {
		return warmStart{}, err
	}
	for _, theta := range append(others, f.nullStart()) {
		deviance, converged, err := climb(ctx, f, theta)
		if err != nil {
			return warmStart{}, err
		}
		if converged && deviance < least {
			end, least = theta, deviance
		}
	}
	return warmStart{theta: end, near: true, chosen: true}, nil
}

// followGLM returns where iteratively reweighted least squares ends. If some step was
// wild, it also returns the point before the first such, and the best point.
func followGLM(ctx context.Context, f *fit, model likelihood.Model) (end []float64, others [][]float64, _ error) {
	at, step := &exact.Point{Theta: f.nullStart(), Deviance: math.Inf(1)}, make([]float64, f.p)
	best, from := at, []float64(nil)
	limit := f.passLimit()
	for k := 0; k < maxReweightings && f.env.Passes() < limit; k++ {
		next := &exact.Point{Theta: slices.Clone(at.Theta)}
		err := reweight(ctx, f, f.source, from, next.Theta)
		for halvings := 0; err == nil; halvings++ {
			for j := range step {
				step[j] = next.Theta[j] - at.Theta[j]
			}
			if err = model.Evaluate(ctx, next, exact.Want{Step: step}); !math.IsInf(next.Deviance, 0) || from == nil || halvings == maxHalvings {
				break
			}
			for j := range step {
				next.Theta[j] -= step[j] / 2
			}
		}
		if err != nil || math.IsInf(next.Deviance, 0) {
			return at.Theta, others, err
		}
		gained := next.Deviance <= at.Deviance
		if others == nil && from != nil && (!gained || next.Drift > wildDrift) {
			others = append(others, slices.Clone(at.Theta))
		}
		if at = next; at.Deviance < best.Deviance {
			best = at
		}
		if gained && from != nil && at.Drift < localDrift || at.Drift < localDrift*localDrift {
			break
		}
		from = at.Theta
	}
	if others != nil && best != at {
		others = append(others, best.Theta)
	}
	return at.Theta, others, nil
}

// climb moves theta to the top of its peak, at the first guess of any shape.
func climb(ctx context.Context, f *fit, theta []float64) (deviance float64, converged bool, _ error) {
	finisher, err := f.newTrial(ctx, warmStart{theta: slices.Clone(theta), near: true})
	if err != nil {
		return 0, false, err
	}
	defer finisher.close()
	outcome, err := finisher.solver.Solve(ctx, 0)
	copy(theta, finisher.estimate())
	return finisher.solver.Point().Deviance, outcome.Stop == solve.Converged, err
}

// reweight sets theta, which it starts from, to the step of iteratively reweighted least
// squares from the given coefficients, or from the outcomes if those are nil.
func reweight(ctx context.Context, f *fit, source design.Source, from, theta []float64) error {
	linear := *f
	linear.source, linear.likelihood = exact.WorkingRows(source, f.family, from), likelihood.GLM{}
	linear.family = family.Setting{Spec: family.Spec{Name: string(Gaussian), Link: string(IdentityLink)}}.Family()
	finisher, err := linear.newTrial(ctx, warmStart{theta: slices.Clone(theta), near: true})
	if err != nil {
		return err
	}
	defer finisher.close()
	if _, err = finisher.solver.Solve(ctx, leastSquaresShare); errors.Is(err, ErrNoRows) {
		return nil // no row has any weight there
	}
	copy(theta, finisher.estimate())
	return err
}
