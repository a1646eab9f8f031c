package exact

import (
	"slices"

	"bigfit/engine/design"
	"bigfit/internal/family"
	"bigfit/internal/numeric/kernel"
)

// RowWork is one worker's buffers for a batch.
type RowWork struct {
	family.Work
	Eta   []float64
	spare []float64
}

func resized(buffer []float64, n int) []float64 { return slices.Grow(buffer[:0], n)[:n] }

// Predict sets Eta to the batch's linear predictors at theta.
func (w *RowWork) Predict(b *design.Batch, theta []float64) {
	w.Eta, w.spare = resized(w.Eta, b.X.N), resized(w.spare, b.X.N)
	b.X.MulVec(w.Eta, theta)
	if b.Offset != nil {
		kernel.Axpy(1, b.Offset, w.Eta)
	}
}

// Evaluate is Predict followed by the family's Evaluate.
func (w *RowWork) Evaluate(fam *family.Family, b *design.Batch, theta []float64) (deviance, pearson float64) {
	w.Predict(b, theta)
	return fam.Evaluate(b.Y, b.Weight, w.Eta, &w.Work)
}

// priorWeights returns the batch's weights, or ones in the spare buffer.
func (w *RowWork) priorWeights(b *design.Batch) []float64 {
	if b.Weight != nil {
		return b.Weight
	}
	w.spare = resized(w.spare, b.X.N)
	for i := range w.spare {
		w.spare[i] = 1
	}
	return w.spare
}
