package rows

import (
	"encoding/gob"

	"bigfit/engine/design"
	"bigfit/sparse"
)

const heldOutOne = 5 // in this many rows

// Split returns two views of source: in one the held-out rows have no weight, and
// in the other the rest. A row's side depends only on the seed and its place.
func Split(source design.Source, seed uint64) (training, heldOut design.Source) {
	return Apply(source, side{seed, false}), Apply(source, side{seed, true})
}

type side struct {
	Seed    uint64
	HeldOut bool
}

func init() { gob.Register(side{}) }

func (side) Check(*sparse.Layout) error { return nil }

func (s side) On(layout *sparse.Layout) (*sparse.Layout, func() Recode) {
	return layout, func() Recode {
		var weights []float64
		return func(b *design.Batch) {
			weights = weights[:0]
			for i := range b.X.N {
				var weight float64
				if (SplitMix64(SplitMix64(s.Seed)+uint64(b.Row(i)))%heldOutOne == 0) == s.HeldOut {
					weight = WeightOf(b, i)
				}
				weights = append(weights, weight)
			}
			b.Weight = weights
		}
	}
}

// SplitMix64 hashes the number of a row. Model files hold sums of it, so it must not change.
func SplitMix64(x uint64) uint64 {
	x = (x + 1) * 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}
