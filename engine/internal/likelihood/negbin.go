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
	// A step in the log shape under settledStep changes no printed digit. After one
	// under lastStep, the next would be about its square.
	settledStep, lastStep = 1e-8, 1e-3
	maxShapeSteps         = 30
)

// NegativeBinomial is the Likelihood whose shape is estimated by maximum likelihood.
type NegativeBinomial struct{ GLM }

// Bind implements Likelihood.
func (NegativeBinomial) Bind(_ context.Context, s Setting) (Model, error) {
	return &negativeBinomial{glm: newGLM(s), saturated: math.NaN()}, nil
}

type negativeBinomial struct {
	glm
	saturated float64 // the log-likelihood with each mean at its outcome
}

func (n *negativeBinomial) Tune(ctx context.Context, theta []float64) (moved float64, done bool, err error) {
	before := n.Family().Nuisance()
	err = n.fitShape(ctx, theta)
	return 10 * math.Abs(math.Log(n.Family().Nuisance()/before)), false, err
}

// fitShape maximises the likelihood over the shape, at fixed means.
func (n *negativeBinomial) fitShape(ctx context.Context, theta []float64) error {
	totals := n.Totals()
	highest := poissonShape * max(totals.Outcome/totals.Weight, 1)
	for range maxShapeSteps {
		sum, err := pass.Total[*shapeSum](ctx, n.Env(), n.Source(), 0, &shapeRequest{n.Family().Setting(), theta})
		if err != nil {
			return err
		}
		shape := n.Family().Nuisance()
		next := min(shape*math.Exp(sum.Shape.LogStep()), highest)
		step := math.Abs(math.Log(next / shape))
		if n.saturated = sum.Shape.Saturated; step < settledStep {
			return nil
		}
		n.SetNuisance(next)
		if step < lastStep {
			n.saturated += sum.Shape.SaturatedSlope * (next - shape)
			return nil
		}
	}
	return nil
}

func (n *negativeBinomial) Summarise(ctx context.Context, at *exact.Point, rank int, final bool) (Summary, error) {
	s, err := n.summarise(ctx, at, rank, final, n.saturated)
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
