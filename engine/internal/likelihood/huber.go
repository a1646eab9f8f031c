package likelihood

import (
	"context"
	"math"

	"bigfit/engine/design"
	"bigfit/engine/internal/descent"
	"bigfit/engine/internal/exact"
	"bigfit/internal/family"
	"bigfit/internal/rows"
)

// zeroScale is the scale, beside the outcomes' size, that is mere rounding.
const zeroScale = 1e-12

// Huber is the Likelihood of Huber's M-estimator, whose scale is the exact median
// absolute residual.
type Huber struct{}

// Traits implements Likelihood.
func (Huber) Traits() Traits { return Traits{Coupling: descent.Independent{}, SandwichOnly: true} }

// Suits implements Likelihood.
func (Huber) Suits(b *design.Batch) error { return GLM{}.Suits(b) }

// Bind implements Likelihood.
func (Huber) Bind(_ context.Context, s Setting) (Model, error) { return &huber{glm: newGLM(s)}, nil }

type huber struct {
	glm
	exactLine bool // the scale has fallen to zero
}

func (h *huber) Tune(ctx context.Context, theta []float64, _ bool) (moved float64, done bool, err error) {
	before, totals := h.Family().Nuisance(), h.Totals()
	median, err := h.medianResidual(ctx, theta, before/family.MADToScale)
	if err != nil {
		return 0, false, err
	}
	scale := median * family.MADToScale
	if scale <= zeroScale*math.Sqrt(totals.Squares/float64(totals.Rows)) {
		h.exactLine = true
		return 0, true, nil
	}
	h.SetNuisance(scale)
	h.SkipNull() // it would have a scale of its own, so its deviance is not reported
	return math.Sqrt(float64(totals.Rows)) * math.Abs(math.Log(scale/before)), h.exactLine, nil
}

// medianResidual takes one pass when guess is close or the rows are few.
func (h *huber) medianResidual(ctx context.Context, theta []float64, guess float64) (float64, error) {
	var work exact.RowWork
	return median(guess, medianBuffer, h.Env().Stored, func(take func(float64)) error {
		return h.Env().Scan(ctx, h.Source(), func(b *design.Batch) error {
			work.Predict(b, theta)
			for i, eta := range work.Eta {
				if weight := rows.WeightOf(b, i); weight > 0 {
					take(math.Abs(b.Y[i]-eta) * math.Sqrt(weight))
				}
			}
			return nil
		})
	})
}

func (h *huber) Summarise(_ context.Context, at *exact.Point, _ int, _ bool) (Summary, error) {
	s := begin(h.Family(), h.Totals(), at)
	if s.Scale = h.Family().Nuisance(); h.exactLine {
		s.Scale, s.Degenerate = 0, true
		s.Caveat = "At least half of the rows lie exactly on this line, so the scale is 0 and there are no standard errors."
	}
	s.Dispersion = s.Scale * s.Scale
	s.Bins = bins(h.Family(), h.Sample(), s)
	return s, nil
}

func (h *huber) UseBread() bool {
	h.GLM.UseBread()
	return true
}

func (h *huber) ScoreDispersion(at *exact.Point, _ float64) float64 {
	return at.Pearson / float64(h.Totals().Rows) * h.Totals().Weight / at.Weight
}
