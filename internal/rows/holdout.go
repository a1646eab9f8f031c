package rows

import "bigfit/engine/design"

const heldOutOne = 5 // in this many rows

// Split returns two views of source: in one the held-out rows have no weight, and
// in the other the rest. A row's side depends only on the seed and its place.
func Split(source design.Source, seed uint64) (training, heldOut design.Source) {
	side := func(held bool) design.Source {
		return View(source, source.Layout(), func() Recode {
			var weights []float64
			return func(b *design.Batch) {
				weights = weights[:0]
				for i := range b.X.N {
					var weight float64
					if (SplitMix64(SplitMix64(seed)+uint64(b.Row(i)))%heldOutOne == 0) == held {
						weight = WeightOf(b, i)
					}
					weights = append(weights, weight)
				}
				b.Weight = weights
			}
		})
	}
	return side(false), side(true)
}

// SplitMix64 hashes the number of a row. Model files hold sums of it, so it must not change.
func SplitMix64(x uint64) uint64 {
	x = (x + 1) * 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}
