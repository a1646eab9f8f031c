package likelihood

import (
	"context"
	"math"

	"bigfit/engine/design"
	"bigfit/engine/internal/exact"
	"bigfit/engine/internal/pass"
	"bigfit/internal/family"
	"bigfit/sparse"
)

const (
	// A shape this many times the mean adds nothing to a Poisson variance.
	poissonShape = 1e6
	// A step in the log shape under settledStep changes no printed digit. After one that
	// changes the variances by less than lastStep, the next would be about its square.
	// After one under roughStep, the solver's own passes can do the rest.
	settledStep, lastStep, roughStep = 1e-8, 1e-3, 1.0
	maxShapeSteps                    = 30
)

// NegativeBinomial is the Likelihood whose shape is estimated by maximum likelihood.
type NegativeBinomial struct{ GLM }

// Bind implements Likelihood.
func (NegativeBinomial) Bind(_ context.Context, s Setting) (Model, error) {
	n := negativeBinomial{newGLM(s)}
	n.TrackShape()
	return n, nil
}

type negativeBinomial struct{ glm }

// Tune takes its first step from the sums of the last Evaluate.
func (n negativeBinomial) Tune(ctx context.Context, theta []float64, last bool) (moved float64, done bool, err error) {
	before, sums, enough := n.Family().Nuisance(), n.Shape(), roughStep
	if last {
		enough = lastStep
	}
	mean := max(n.Totals().Outcome/n.Totals().Weight, 1)
	for range maxShapeSteps {
		next := min(sums.Next(mean), poissonShape*mean)
		step := sums.Change(n.Family().Nuisance(), next)
		if math.Abs(math.Log(next/n.Family().Nuisance())) >= settledStep {
			n.SetNuisance(next)
		}
		if !(step >= enough) {
			break
		}
		sum, err := pass.Total[*shapeSum](ctx, n.Env(), n.Source(), 0, &shapeRequest{n.Family().Setting(), theta})
		if err != nil {
			return 0, false, err
		}
		sums = sum.Shape
	}
	return 10 * sums.Change(before, n.Family().Nuisance()), false, nil
}

func (n negativeBinomial) Summarise(ctx context.Context, at *exact.Point, rank int, final bool) (Summary, error) {
	s, err := n.summarise(ctx, at, rank, final, n.Shape().Saturated)
	if s.Shape = n.Family().Nuisance(); s.Shape >= poissonShape {
		s.Caveat = "The counts vary no more than Poisson counts do, so the shape has no finite estimate. This is in effect the Poisson fit."
	}
	return s, err
}

// shapeRequest asks for the shape's derivatives at the means that Theta gives.
type shapeRequest struct {
	Family family.Setting
	Theta  []float64
}

func (*shapeRequest) Floats() int { return 1 }

func (r *shapeRequest) NewSum(*sparse.Layout, pass.Sum) pass.Sum {
	return &shapeSum{Shape: family.NewShape(r.Family.Nuisance), family: r.Family.Family(), theta: r.Theta}
}

type shapeSum struct {
	Shape  *family.Shape
	family *family.Family
	theta  []float64
	work   exact.RowWork
}

func (s *shapeSum) Add(b *design.Batch) error {
	if b.X.N > 0 {
		s.work.Evaluate(s.family, b, s.theta)
		s.Shape.Add(b.Y, b.Weight, s.work.Mean)
	}
	return nil
}

func (*shapeSum) Flush() {}

func (s *shapeSum) Merge(later pass.Sum) { s.Shape.Merge(later.(*shapeSum).Shape) }
