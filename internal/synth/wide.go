package synth

import (
	"cmp"
	"context"
	"io"
	"math"
	"slices"
	"strconv"
)

// Wide is a logistic model with no intercept on 0/1 features, about 35 a row,
// whose frequencies follow Zipf's law. Common features are scattered over the
// indices, as hashed words would be.
type Wide struct {
	Rows         int64 // 0 means 2,000,000
	Cols         int   // 0 means 1,000,000
	Seed, Sample uint64
}

// Truth returns each feature's coefficient. Feature j has index j+1 in the file.
func (d Wide) Truth() []float64 {
	r, beta := truthRand(d.Seed), make([]float64, cmp.Or(d.Cols, 1e6))
	for j := range beta {
		beta[j] = 0.3 * r.NormFloat64()
	}
	return beta
}

// Sampler returns a function that draws the next row: its features, from 0 and
// ascending, and its outcome. The slice is valid until the next call.
func (d Wide) Sampler() func() (features []int32, outcome bool) {
	const fewest, most = 25, 50 // draws a row; repeats merge
	const prime = 1<<31 - 1     // shares no factor with the width, so ranks map one to one
	r, beta := rowRand(d.Seed, d.Sample), d.Truth()
	cols := uint64(len(beta))
	logRange := math.Log(float64(cols + 1))
	var features []int32
	return func() ([]int32, bool) {
		features = features[:0]
		for range fewest + r.IntN(most-fewest+1) {
			rank := uint64(math.Exp(logRange * r.Float64()))
			features = append(features, int32(rank*prime%cols))
		}
		slices.Sort(features)
		features = slices.Compact(features)
		eta := 0.0
		for _, j := range features {
			eta += beta[j]
		}
		return features, success(r, eta)
	}
}

// Write streams the table as LIBSVM, with the labels -1 and 1.
func (d Wide) Write(ctx context.Context, w io.Writer) error {
	next := d.Sampler()
	return stream(ctx, w, nil, cmp.Or(d.Rows, 2e6), func(buf []byte) []byte {
		features, outcome := next()
		if !outcome {
			buf = append(buf, '-')
		}
		buf = append(buf, '1')
		for _, j := range features {
			buf = append(strconv.AppendInt(append(buf, ' '), int64(j)+1, 10), ":1"...)
		}
		return buf
	})
}
