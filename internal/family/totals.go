package family

import (
	"math"

	"bigfit/engine/design"
	"bigfit/internal/rows"
)

// Totals are the sums over rows that do not depend on the coefficients.
type Totals struct {
	Rows         int64
	LeftOut      design.LeftOut
	Weight       float64
	Outcome      float64 // Σ wy
	Squares      float64 // Σ wy²
	Constant     float64
	NoLikelihood bool // Constant is undefined
	HasOffset    bool
}

// Add checks a batch's outcomes and adds its rows.
func (t *Totals) Add(fam *Family, b *design.Batch, work *Work) error {
	if err := fam.CheckOutcomes(b, b.Y); err != nil {
		return err
	}
	t.LeftOut.Add(b.LeftOut)
	var count int64
	var weight, outcome, squares float64
	for i, y := range b.Y {
		if w := rows.WeightOf(b, i); w > 0 {
			count, weight, outcome, squares = count+1, weight+w, outcome+w*y, squares+w*y*y
		}
	}
	batch := Totals{Rows: count, Weight: weight, Outcome: outcome, Squares: squares, HasOffset: b.Offset != nil}
	if constant := fam.Constant(b.Y, b.Weight, b.Trials, work); math.IsNaN(constant) {
		batch.NoLikelihood = true
	} else {
		batch.Constant = constant
	}
	t.Merge(batch)
	return nil
}

// Merge adds the totals of other rows.
func (t *Totals) Merge(other Totals) {
	t.Rows += other.Rows
	t.LeftOut.Add(other.LeftOut)
	t.Weight += other.Weight
	t.Outcome += other.Outcome
	t.Squares += other.Squares
	t.Constant += other.Constant
	t.NoLikelihood = t.NoLikelihood || other.NoLikelihood
	t.HasOffset = t.HasOffset || other.HasOffset
}

// CheckOutcomes returns an error for the first of a batch's outcomes that the
// family does not admit.
func (f *Family) CheckOutcomes(b *design.Batch, outcomes []float64) error {
	for i, y := range outcomes {
		if !f.Admits(y) {
			return &design.OutcomeError{Row: b.Row(i), Value: y, Need: f.needs + " for the " + f.spec.Name + " family"}
		}
	}
	return nil
}

// NullFit is the sums of the model with an intercept and offset alone, at one intercept.
type NullFit struct{ Intercept, Deviance, Score, Information float64 }

// Merge adds the sums of other rows.
func (n *NullFit) Merge(other NullFit) {
	n.Deviance += other.Deviance
	n.Score += other.Score
	n.Information += other.Information
}
