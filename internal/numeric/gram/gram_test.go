package gram

import (
	"math/rand/v2"
	"slices"
	"testing"

	"bigfit/internal/numeric/batchtest"
	"bigfit/internal/numeric/tri"
	"bigfit/sparse"
)

func TestGram(t *testing.T) {
	batchtest.Each(t, func(rng *rand.Rand, b *sparse.Batch, x [][]float64) bool {
		const repeats = 15 // enough to fill what is held back
		w, got, want := batchtest.WholeNumbers(rng, b.N), tri.New(b.Layout.P), tri.New(b.Layout.P)
		for i, row := range x {
			for j := range row {
				for k := range j + 1 {
					want.AddAt(j, k, (w[i]+repeats)*row[j]*row[k])
				}
			}
		}
		gram := New(b.Layout)
		gram.Add(got, b, w)
		gram.Flush(got)
		for range repeats {
			gram.Add(got, b, nil)
		}
		gram.Flush(got)
		gram.Flush(got)
		return slices.Equal(got.Data, want.Data)
	})
}

func TestGramDoesNotAllocate(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	b, _ := batchtest.Shape{Dense: 30, Bits: 40, Factors: 2, Sparse: 10, Ones: 0.1, Mixed: true}.Build(rng, 200)
	w, gram, into := batchtest.WholeNumbers(rng, b.N), New(b.Layout), tri.New(b.Layout.P)
	allocations := testing.AllocsPerRun(3, func() {
		gram.Add(into, b, w)
		gram.Add(into, b, nil)
		gram.Flush(into)
	})
	if allocations > 0 {
		t.Errorf("%v allocations a batch", allocations)
	}
}
