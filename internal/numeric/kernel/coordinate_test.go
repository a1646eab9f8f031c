package kernel

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestCoordinates(t *testing.T) {
	eachLevel(t, func(t *testing.T) {
		const p = 40
		rng := rand.New(rand.NewPCG(13, 13))
		for n := range p + 1 {
			var table []Coordinate
			for c := range slices.Chunk(guarded(t, rng, 4*p), 4) {
				table = append(table, Coordinate{c[0], c[1], c[2], c[3]})
			}
			x, moved, want := guarded(t, rng, n), slices.Clone(table), make([]float64, 3)
			var index []int32
			for k, j := range rng.Perm(p)[:n] {
				index = append(index, int32(j))
				want[0] += table[j].Value * x[k]
				want[1] += table[j].Scale * x[k] * x[k]
				want[2] += table[j].Shift * x[k]
				moved[j].Value += 2 * table[j].Scale * x[k]
				moved[j].Lag -= 3 * table[j].Scale * x[k]
			}
			values, scales, shifts := SumCoordinates(table, index, x)
			equal(t, "SumCoordinates", []float64{values, scales, shifts}, want)
			if MoveCoordinates(table, index, x, 2, -3, index[:n/2]); !slices.Equal(table, moved) {
				t.Errorf("MoveCoordinates is wrong for %d entries", n)
			}
		}
	})
}
