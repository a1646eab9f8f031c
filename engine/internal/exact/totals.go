package exact

import (
	"math"

	"bigfit/engine/design"
	"bigfit/internal/family"
)

// Totals are the sums over rows that do not depend on the coefficients.
type Totals struct {
	Rows         int64          `json:"rows"`
	LeftOut      design.LeftOut `json:"left_out"`
	Weight       float64        `json:"weight"`
	Outcome      float64        `json:"outcome"` // Σ wy
	Squares      float64        `json:"squares"` // Σ wy²
	Constant     float64        `json:"constant"`
	NoLikelihood bool           `json:"no_likelihood,omitempty"` // Constant is undefined
	HasOffset    bool           `json:"has_offset,omitempty"`
}

// Add checks a batch's outcomes and adds its rows.
func (t *Totals) Add(fam *family.Family, b *design.Batch, work *family.Work) error {
	t.LeftOut.Add(b.LeftOut)
	var rows int64
	var weight, outcome, squares float64
	for i, y := range b.Y {
		if !fam.Admits(y) {
			return &design.OutcomeError{Row: b.Row(i), Value: y, Need: fam.Needs()}
		}
		if w := weightOf(b, i); w > 0 {
			rows, weight, outcome, squares = rows+1, weight+w, outcome+w*y, squares+w*y*y
		}
	}
	batch := Totals{Rows: rows, Weight: weight, Outcome: outcome, Squares: squares, HasOffset: b.Offset != nil}
	if constant := fam.Constant(b.Y, b.Weight, b.Trials, work); math.IsNaN(constant) {
		batch.NoLikelihood = true
	} else {
		batch.Constant = constant
	}
	t.merge(batch)
	return nil
}

func (t *Totals) merge(other Totals) {
	t.Rows += other.Rows
	t.LeftOut.Add(other.LeftOut)
	t.Weight += other.Weight
	t.Outcome += other.Outcome
	t.Squares += other.Squares
	t.Constant += other.Constant
	t.NoLikelihood = t.NoLikelihood || other.NoLikelihood
	t.HasOffset = t.HasOffset || other.HasOffset
}
