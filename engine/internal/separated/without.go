package separated

import (
	"encoding/gob"
	"math"
	"slices"

	"bigfit/engine/design"
	"bigfit/internal/pass"
	"bigfit/internal/rows"
	"bigfit/sparse"
)

// gridPhase keeps round multiples of a grain off the lines of the grid.
const gridPhase = 0.381966

// Without returns the view of source that leaves out the rows in which a direction is below
// low or above high.
//
// In a survival model the events may differ along it by more than grain. In the limit, a risk
// set then holds only the rows that are level with its event, so each level becomes a stratum.
func Without(source design.Source, direction []float64, low, high, grain float64) design.Source {
	return rows.Apply(source, without{direction, low, high, grain})
}

type without struct {
	Direction        []float64
	Low, High, Grain float64
}

func init() { gob.Register(without{}) }

func (w without) Check(layout *sparse.Layout) error { return pass.CheckVectors(layout, w.Direction) }

func (w without) On(layout *sparse.Layout) (*sparse.Layout, func() rows.Recode) {
	direction, low, high, grain := w.Direction, w.Low, w.High, w.Grain
	stratify := grain > 0 && high-low > 3*grain
	return layout, func() rows.Recode {
		var (
			values []float64
			kept   []int32
			strata []design.Key
			filter rows.Filter
		)
		return func(b *design.Batch) {
			if b.X.N == 0 {
				return
			}
			values, kept, strata = slices.Grow(values[:0], b.X.N)[:b.X.N], kept[:0], strata[:0]
			b.X.MulVec(values, direction)
			for i, value := range values {
				if value >= low && value <= high {
					kept = append(kept, int32(i))
				}
				if stratify {
					strata = append(strata, design.Key{uint64(int64(math.Floor(value/grain + gridPhase)))})
				}
			}
			if stratify {
				for i, own := range b.Strata {
					strata[i] = rows.JoinKeys(own, strata[i])
				}
				b.Strata = strata
			}
			b.LeftOut.Separated += int64(b.X.N - len(kept))
			filter.Keep(b, kept)
		}
	}
}
