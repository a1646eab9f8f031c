package exact

import (
	"context"
	"math"

	"bigfit/engine/design"
	"bigfit/internal/family"
)

// MADToScale turns a median absolute residual into a normal standard deviation.
const MADToScale = 1 / 0.6745

// ShapeSums returns the negative binomial shape's derivatives at the means that
// theta gives, in one pass.
func (g *GLM) ShapeSums(ctx context.Context, theta []float64) (*family.Shape, error) {
	total, err := sum(ctx, g.env, g.source, 0, 1, func() *shapeSums {
		return &shapeSums{glm: g, theta: theta, shape: family.NewShape(g.family.Nuisance())}
	})
	return total.shape, err
}

type shapeSums struct {
	noHeldWork
	glm   *GLM
	theta []float64
	shape *family.Shape
	work  rowWork
}

func (s *shapeSums) add(b *design.Batch) error {
	if b.X.N > 0 {
		s.work.evaluate(s.glm.family, b, s.theta)
		s.shape.Add(b.Y, b.Weight, s.work.Mean)
	}
	return nil
}

func (s *shapeSums) absorb(other *shapeSums) { s.shape.Absorb(other.shape) }

// MedianResidual returns the exact median absolute residual at theta, in bounded
// memory. It takes one pass when guess is close or the rows are few.
func (g *GLM) MedianResidual(ctx context.Context, theta []float64, guess float64) (float64, error) {
	var work rowWork
	return median(guess, medianBuffer, g.env.Stored, func(take func(float64)) error {
		return g.scan(ctx, func(b *design.Batch) error {
			work.predict(b, theta)
			for i, eta := range work.eta {
				if weight := weightOf(b, i); weight > 0 {
					take(math.Abs(b.Y[i]-eta) * math.Sqrt(weight))
				}
			}
			return nil
		})
	})
}
