package sparse

import (
	"math/rand/v2"
	"slices"
	"testing"

	"bigfit/internal/numeric/tri"
)

// shape describes a random batch. Values are whole numbers, so sums are exact.
type shape struct {
	dense, bits, factors, sparse int // columns of each kind; a factor has three coefficients
	ones                         float64
	mixed                        bool // kinds interleave
}

// build returns a batch and the same rows written out in full.
func (s shape) build(rng *rand.Rand, n int) (*Batch, [][]float64) {
	kinds := slices.Concat(
		slices.Repeat([]byte("d"), s.dense), slices.Repeat([]byte("b"), s.bits),
		slices.Repeat([]byte("f"), s.factors), slices.Repeat([]byte("s"), s.sparse))
	if s.mixed {
		rng.Shuffle(len(kinds), func(i, j int) { kinds[i], kinds[j] = kinds[j], kinds[i] })
	}
	layout := &Layout{P: len(kinds) + 2*s.factors, Factors: s.factors, Sparse: s.sparse > 0}
	b, x := &Batch{Layout: layout, N: n}, make([][]float64, n)
	for i := range x {
		x[i] = make([]float64, layout.P)
	}
	var scattered []int32
	j := 0
	for _, kind := range kinds {
		switch kind {
		case 'd':
			column := wholeNumbers(rng, n)
			for i, v := range column {
				x[i][j] = v
			}
			layout.Dense, b.Dense = append(layout.Dense, j), append(b.Dense, column)
		case 'b':
			column := make([]uint64, (n+63)/64)
			for i := range x {
				if rng.Float64() < s.ones {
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
func fillSparse(rng *rand.Rand, b *Batch, x [][]float64, coefficients []int32) {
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

func wholeNumbers(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = float64(rng.IntN(11) - 5)
	}
	return x
}

func eachBatch(t *testing.T, test func(rng *rand.Rand, b *Batch, x [][]float64) bool) {
	t.Helper()
	rng := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		size := func(limit int) int { return rng.IntN(2) * rng.IntN(limit) }
		s := shape{size(60), size(80), size(4), size(40), []float64{0.05, 0.5}[rng.IntN(2)], rng.IntN(2) == 0}
		n := []int{0, 1, 63, 64, 129, 300}[rng.IntN(6)]
		if b, x := s.build(rng, n); !test(rng, b, x) {
			t.Fatalf("wrong result for %d rows of %+v", n, s)
		}
	}
}

func TestProducts(t *testing.T) {
	eachBatch(t, func(rng *rand.Rand, b *Batch, x [][]float64) bool {
		beta, v := wholeNumbers(rng, b.Layout.P), wholeNumbers(rng, b.N)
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

func TestGram(t *testing.T) {
	eachBatch(t, func(rng *rand.Rand, b *Batch, x [][]float64) bool {
		const repeats = 15 // enough to fill what is held back
		w, got, want := wholeNumbers(rng, b.N), tri.New(b.Layout.P), tri.New(b.Layout.P)
		for i, row := range x {
			for j := range row {
				for k := range j + 1 {
					want.AddAt(j, k, (w[i]+repeats)*row[j]*row[k])
				}
			}
		}
		gram := NewGram(b.Layout)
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

func TestRows(t *testing.T) {
	var rows Rows
	eachBatch(t, func(_ *rand.Rand, b *Batch, x [][]float64) bool {
		rows.Reset(b.Layout)
		var view Batch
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
	b, _ := shape{30, 40, 2, 10, 0.1, true}.build(rng, 200)
	beta, v := wholeNumbers(rng, b.Layout.P), wholeNumbers(rng, b.N)
	gram, into := NewGram(b.Layout), tri.New(b.Layout.P)
	allocations := testing.AllocsPerRun(3, func() {
		b.MulVec(v, beta)
		b.AddTMul(beta, v)
		b.AddSquaredTMul(beta, v)
		gram.Add(into, b, v)
		gram.Add(into, b, nil)
		gram.Flush(into)
	})
	if allocations > 0 {
		t.Errorf("%v allocations a batch", allocations)
	}
}
