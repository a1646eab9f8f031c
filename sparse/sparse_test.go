package sparse_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"bigfit/internal/numeric/batchtest"
	"bigfit/sparse"
)

func TestProducts(t *testing.T) {
	batchtest.Each(t, func(rng *rand.Rand, b *sparse.Batch, x [][]float64) bool {
		beta, v := batchtest.WholeNumbers(rng, b.Layout.P), batchtest.WholeNumbers(rng, b.N)
		wantEta, wantG, wantD := make([]float64, b.N), slices.Clone(beta), slices.Clone(beta)
		for i, row := range x {
			for j, value := range row {
				wantEta[i] += value * beta[j]
				wantG[j] += value * v[i]
				wantD[j] += value * value * v[i]
			}
		}
		eta, g, d := slices.Clone(v), slices.Clone(beta), slices.Clone(beta)
		b.MulVec(eta, beta)
		b.AddTMul(g, v)
		b.AddSquaredTMul(d, v)
		return slices.Equal(eta, wantEta) && slices.Equal(g, wantG) && slices.Equal(d, wantD)
	})
}

func TestRows(t *testing.T) {
	var rows sparse.Rows
	batchtest.Each(t, func(_ *rand.Rand, b *sparse.Batch, x [][]float64) bool {
		rows.Reset(b.Layout)
		var view sparse.Batch
		for lo := 0; lo < b.N; lo += 128 {
			b.Slice(&view, lo, min(lo+128, b.N))
			rows.Append(&view)
		}
		for i, want := range x {
			got := make([]float64, b.Layout.P)
			dense, index, value := rows.Row(i)
			for k, j := range b.Layout.Dense {
				got[j] = dense[k]
			}
			for k, j := range index {
				got[j] += value[k]
			}
			if !slices.Equal(got, want) {
				return false
			}
		}
		return rows.N == b.N && len(rows.Index) == b.Entries()
	})
}

func TestProductsDoNotAllocate(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	b, _ := batchtest.Shape{Dense: 30, Bits: 40, Factors: 2, Sparse: 10, Ones: 0.1, Mixed: true}.Build(rng, 200)
	beta, v := batchtest.WholeNumbers(rng, b.Layout.P), batchtest.WholeNumbers(rng, b.N)
	allocations := testing.AllocsPerRun(3, func() {
		b.MulVec(v, beta)
		b.AddTMul(beta, v)
		b.AddSquaredTMul(beta, v)
	})
	if allocations > 0 {
		t.Errorf("%v allocations a batch", allocations)
	}
}
