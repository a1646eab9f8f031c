package gram

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"bigfit/internal/numeric/batchtest"
	"bigfit/internal/numeric/tri"
	"bigfit/sparse"
)

// splineBatch is batchtest.Shaped like one city of the NMMAPS model.
func splineBatch(rng *rand.Rand, n int) *sparse.Batch {
	b, _ := batchtest.Shape{Dense: 3}.Build(rng, n)
	b.Layout = &sparse.Layout{P: 794, Dense: []int{0, 116, 117}, Factors: 3, Sparse: true}
	b.Codes, b.Start = make([][]int32, 3), []int32{0}
	for i := range n {
		for k, code := range []int{50, []int{-1, 108, 109}[i%3], []int{-1, 110, 111, 112, 113, 114, 115}[i/3%7]} {
			b.Codes[k] = append(b.Codes[k], int32(code))
		}
		temperature, dewPoint := 118+rng.Int32N(13), 134+rng.Int32N(9)
		b.Index = append(b.Index, temperature, temperature+1, temperature+2, temperature+3,
			dewPoint, dewPoint+1, dewPoint+2, dewPoint+3, 196, 304, 412, 520, 628, 736)
		b.Start = append(b.Start, int32(len(b.Index)))
	}
	b.Value = batchtest.WholeNumbers(rng, len(b.Index))
	return b
}

func BenchmarkBatch(b *testing.B) {
	rng := rand.New(rand.NewPCG(5, 6))
	build := func(s batchtest.Shape, n int) *sparse.Batch { batch, _ := s.Build(rng, n); return batch }
	for _, c := range []struct {
		name  string
		batch *sparse.Batch
	}{
		{"dense20", build(batchtest.Shape{Dense: 20}, 2048)},
		{"dense101", build(batchtest.Shape{Dense: 101}, 576)},
		{"dense1000", build(batchtest.Shape{Dense: 1000}, 128)},
		{"bits100", build(batchtest.Shape{Dense: 1, Bits: 100, Ones: 0.08}, 2048)},
		{"bits100half", build(batchtest.Shape{Dense: 1, Bits: 100, Ones: 0.5}, 2048)},
		{"bits1000", build(batchtest.Shape{Dense: 1, Bits: 1000, Ones: 0.08}, 2048)},
		{"splines", splineBatch(rng, 1024)},
	} {
		x, p := c.batch, c.batch.Layout.P
		beta, g, w, eta := batchtest.WholeNumbers(rng, p), make([]float64, p), slices.Repeat([]float64{0.5}, x.N), make([]float64, x.N)
		gram, into, rows := New(x.Layout), tri.New(p), new(sparse.Rows)
		run := func(name string, work func()) {
			b.Run(c.name+"/"+name, func(b *testing.B) {
				best := time.Hour // on a busy machine, steadier than the mean
				for b.Loop() {
					start := time.Now()
					work()
					best = min(best, time.Since(start))
				}
				b.ReportMetric(float64(best)/float64(x.N), "best-ns/row")
			})
		}
		run("MulVec", func() { x.MulVec(eta, beta) })
		run("AddTMul", func() { x.AddTMul(g, w) })
		run("Gram", func() { gram.Add(into, x, w) })
		run("GramUnweighted", func() { gram.Add(into, x, nil); gram.Flush(into) })
		run("Append", func() { rows.Reset(x.Layout); rows.Append(x) })
	}
}
