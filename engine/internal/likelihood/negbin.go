package likelihood

import (
	"cmp"
	"context"
	"encoding/gob"
	"math"

	"bigfit/engine/design"
	"bigfit/engine/internal/exact"
	"bigfit/internal/family"
	"bigfit/internal/pass"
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
	for range maxShapeSteps {
		next := NextShape(sums, n.Totals())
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

// NextShape is the shape after a Newton step from the sums, or the largest that differs from a Poisson's.
func NextShape(sums *family.Shape, totals family.Totals) float64 {
	mean := max(totals.Outcome/totals.Weight, 1)
	return min(sums.Next(mean), poissonShape*mean)
}

// NearlyPoisson reports whether a shape is as large as NextShape allows.
func NearlyPoisson(shape float64) bool { return shape >= poissonShape*(1-settledStep) }

func (s *Summary) addShape(shape float64) {
	if s.Shape = shape; NearlyPoisson(shape) {
		s.Caveat = "The counts vary no more than Poisson counts do, so the shape has no finite estimate. This is in effect the Poisson fit."
	}
}

// shapeRequest asks for the shape's derivatives at the means that Theta gives.
type shapeRequest struct {
	Family family.Setting
	Theta  []float64
}

func init() { gob.Register(new(shapeRequest)) }

func (r *shapeRequest) Check(layout *sparse.Layout) error {
	return cmp.Or(r.Family.Check(), pass.CheckVectors(layout, r.Theta))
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

func (s *shapeSum) Contents() []any { return s.Shape.Contents() }

func (s *shapeSum) Merge(later pass.Sum) { s.Shape.Merge(later.(*shapeSum).Shape) }
