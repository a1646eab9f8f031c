package exact

import (
	"slices"

	"bigfit/engine/design"
	"bigfit/internal/family"
	"bigfit/internal/numeric/kernel"
)

// rowWork is one worker's buffers for a batch.
type rowWork struct {
	family.Work
	eta, spare []float64
}

func resized(buffer []float64, n int) []float64 { return slices.Grow(buffer[:0], n)[:n] }

// predict sets eta to the batch's linear predictors at theta.
func (w *rowWork) predict(b *design.Batch, theta []float64) {
	w.eta, w.spare = resized(w.eta, b.X.N), resized(w.spare, b.X.N)
	b.X.MulVec(w.eta, theta)
	if b.Offset != nil {
		kernel.Axpy(1, b.Offset, w.eta)
	}
}

// evaluate is predict followed by the family's Evaluate.
func (w *rowWork) evaluate(fam *family.Family, b *design.Batch, theta []float64) (deviance, pearson float64) {
	w.predict(b, theta)
	return fam.Evaluate(b.Y, b.Weight, w.eta, &w.Work)
}

// priorWeights returns the batch's weights, or ones in the spare buffer.
func (w *rowWork) priorWeights(b *design.Batch) []float64 {
	if b.Weight != nil {
		return b.Weight
	}
	w.spare = resized(w.spare, b.X.N)
	for i := range w.spare {
		w.spare[i] = 1
	}
	return w.spare
}

func weightOf(b *design.Batch, i int) float64 {
	if b.Weight == nil {
		return 1
	}
	return b.Weight[i]
}

// noHeldWork suits a partial sum that holds nothing back.
type noHeldWork struct{}

func (noHeldWork) endRun() {}
