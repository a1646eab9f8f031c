// Package batchtest makes random batches of design rows, for tests.
package batchtest

import (
	"math/rand/v2"
	"slices"
	"testing"

	"bigfit/sparse"
)

// Shape describes a random batch. Values are whole numbers, so sums are exact.
type Shape struct {
	Dense, Bits, Factors, Sparse int // columns of each kind; a factor has three coefficients
	Ones                         float64
	Mixed                        bool // kinds interleave
}

// Build returns a batch and the same rows written out in full.
func (s Shape) Build(rng *rand.Rand, n int) (*sparse.Batch, [][]float64) {
	kinds := slices.Concat(
		slices.Repeat([]byte("d"), s.Dense), slices.Repeat([]byte("b"), s.Bits),
		slices.Repeat([]byte("f"), s.Factors), slices.Repeat([]byte("s"), s.Sparse))
	if s.Mixed {
		rng.Shuffle(len(kinds), func(i, j int) { kinds[i], kinds[j] = kinds[j], kinds[i] })
	}
	layout := &sparse.Layout{P: len(kinds) + 2*s.Factors, Factors: s.Factors, Sparse: s.Sparse > 0}
	b, x := &sparse.Batch{Layout: layout, N: n}, make([][]float64, n)
	for i := range x {
		x[i] = make([]float64, layout.P)
	}
	var scattered []int32
	j := 0
	for _, kind := range kinds {
		switch kind {
		case 'd':
			column := WholeNumbers(rng, n)
			for i, v := range column {
				x[i][j] = v
			}
			layout.Dense, b.Dense = append(layout.Dense, j), append(b.Dense, column)
		case 'b':
			column := make([]uint64, (n+63)/64)
			for i := range x {
				if rng.Float64() < s.Ones {
					column[i/64] |= 1 << (i % 64)
					x[i][j] = 1
				}
			}
			layout.Bits, b.Bits = append(layout.Bits, j), append(b.Bits, column)
		case 'f':
			codes, level, run := make([]int32, n), 0, 1+rng.IntN(2)*50
			for i := range codes {
				if i%run == 0 {
					level = rng.IntN(4)
				}
				if codes[i] = -1; level < 3 {
					codes[i], x[i][j+level] = int32(j+level), 1
				}
			}
			b.Codes, j = append(b.Codes, codes), j+2
		default:
			scattered = append(scattered, int32(j))
		}
		j++
	}
	if layout.Sparse {
		fillSparse(rng, b, x, scattered)
	}
	return b, x
}

// fillSparse gives some rows the indices of the row before, as sorted data do.
func fillSparse(rng *rand.Rand, b *sparse.Batch, x [][]float64, coefficients []int32) {
	b.Start, b.Index, b.Value = []int32{1}, []int32{-1}, []float64{99}
	for i := range x {
		copied := rng.IntN(3)
		for _, j := range coefficients {
			switch {
			case i > 0 && copied == 0:
				x[i][j] = x[i-1][j]
			case i > 0 && copied == 1:
				x[i][j] = min(x[i-1][j], 1) * float64(1+rng.IntN(9))
			default:
				x[i][j] = float64(rng.IntN(2) * (1 + rng.IntN(9)))
			}
			if x[i][j] != 0 {
				b.Index, b.Value = append(b.Index, j), append(b.Value, x[i][j])
			}
		}
		b.Start = append(b.Start, int32(len(b.Index)))
	}
}

// WholeNumbers returns n small random integers.
func WholeNumbers(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = float64(rng.IntN(11) - 5)
	}
	return x
}

// Each fails t if test is false for any of 300 random batches.
func Each(t *testing.T, test func(rng *rand.Rand, b *sparse.Batch, x [][]float64) bool) {
	t.Helper()
	rng := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		size := func(limit int) int { return rng.IntN(2) * rng.IntN(limit) }
		s := Shape{size(60), size(80), size(4), size(40), []float64{0.05, 0.5}[rng.IntN(2)], rng.IntN(2) == 0}
		n := []int{0, 1, 63, 64, 129, 300}[rng.IntN(6)]
		if b, x := s.Build(rng, n); !test(rng, b, x) {
			t.Fatalf("wrong result for %d rows of %+v", n, s)
		}
	}
}
