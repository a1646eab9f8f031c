package sparse

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"bigfit/internal/numeric/tri"
)

// splineBatch is shaped like one city of the NMMAPS model.
func splineBatch(rng *rand.Rand, n int) *Batch {
	b, _ := shape{dense: 3}.build(rng, n)
	b.Layout = &Layout{P: 794, Dense: []int{0, 116, 117}, Factors: 3, Sparse: true}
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
	b.Value = wholeNumbers(rng, len(b.Index))
	return b
}

func BenchmarkBatch(b *testing.B) {
	rng := rand.New(rand.NewPCG(5, 6))
	build := func(s shape, n int) *Batch { batch, _ := s.build(rng, n); return batch }
	for _, c := range []struct {
		name  string
		batch *Batch
	}{
		{"dense20", build(shape{dense: 20}, 2048)},
		{"dense101", build(shape{dense: 101}, 576)},
		{"dense1000", build(shape{dense: 1000}, 128)},
		{"bits100", build(shape{dense: 1, bits: 100, ones: 0.08}, 2048)},
		{"bits100half", build(shape{dense: 1, bits: 100, ones: 0.5}, 2048)},
		{"bits1000", build(shape{dense: 1, bits: 1000, ones: 0.08}, 2048)},
		{"splines", splineBatch(rng, 1024)},
	} {
		x, p := c.batch, c.batch.Layout.P
		beta, g, w, eta := wholeNumbers(rng, p), make([]float64, p), slices.Repeat([]float64{0.5}, x.N), make([]float64, x.N)
		gram, into, rows := NewGram(x.Layout), tri.New(p), new(Rows)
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
