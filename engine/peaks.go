package engine

import (
	"context"
	"errors"
	"math"
	"slices"

	"bigfit/engine/design"
	"bigfit/engine/internal/exact"
	"bigfit/engine/internal/likelihood"
	"bigfit/internal/family"
)

const (
	maxReweightings = 100
	maxHalvings     = 30
	// A step that moves no η by more than this stays on its own peak.
	localDrift = 0.05
	// leastSquaresShare of its first decrement is left of a step of least squares.
	leastSquaresShare = 1e-7
)

// choosePeak returns a start on the highest peak that it finds of a likelihood that may have
// several. It takes glm's own steps, which no line search guards and which can therefore
// jump between peaks. If one of them lost ground, it also climbs from the earlier points.
func choosePeak(ctx context.Context, f *fit) (warmStart, error) {
	defer f.stage("following glm's steps")("gave a start")
	model, err := f.likelihood.Bind(ctx, f.setting(f.source))
	if err != nil {
		return warmStart{}, err
	}
	defer model.Close()
	starts, err := followGLM(ctx, f, model)
	best, least := starts[0], math.Inf(1)
	for _, theta := range starts {
		if len(starts) == 1 || err != nil {
			break
		}
		var deviance float64
		if deviance, err = climb(ctx, f, theta); deviance < least {
			best, least = theta, deviance
		}
	}
	return warmStart{theta: best, near: true, chosen: true}, err
}

// followGLM returns where iteratively reweighted least squares ends. Unless every step
// gained, it adds the point before the first loss, and the best point.
func followGLM(ctx context.Context, f *fit, model likelihood.Model) (starts [][]float64, _ error) {
	at, step := &exact.Point{Theta: f.nullStart(), Deviance: math.Inf(1)}, make([]float64, f.p)
	best, from := at, []float64(nil)
	for range maxReweightings {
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
			return append(starts, at.Theta), err
		}
		gained := next.Deviance <= at.Deviance
		if !gained && starts == nil {
			starts = append(starts, at.Theta)
		}
		if at = next; at.Deviance < best.Deviance {
			best = at
		}
		if gained && from != nil && at.Drift < localDrift || at.Drift < localDrift*localDrift {
			break
		}
		from = at.Theta
	}
	if starts != nil && best != at {
		starts = append(starts, best.Theta)
	}
	return append(starts, at.Theta), nil
}

// climb moves theta to the top of its peak, at the first guess of any shape.
func climb(ctx context.Context, f *fit, theta []float64) (deviance float64, err error) {
	finisher, err := f.newTrial(ctx, warmStart{theta: slices.Clone(theta), near: true})
	if err != nil {
		return 0, err
	}
	defer finisher.close()
	_, err = finisher.solver.Solve(ctx, 0)
	copy(theta, finisher.estimate())
	return finisher.solver.Point().Deviance, err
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
