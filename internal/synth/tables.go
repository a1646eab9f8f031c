package synth

import (
	"bytes"
	"cmp"
	"context"
	"io"
	"math"
)

// PaperOnes is the share of ones in a column of Paper.
const PaperOnes = 0.08

// Paper is the linear model of Toulis and Airoldi's comparison with biglm:
// independent 0/1 columns, coefficients drawn from five values and standard
// normal errors. Its CSV has the columns y, x1, x2 and so on.
type Paper struct {
	Rows         int64 // 0 means 1,000,000
	Cols         int   // 0 means 100
	Seed, Sample uint64
}

// Truth returns the intercept and then each column's coefficient.
func (p Paper) Truth() []float64 {
	r, values := truthRand(p.Seed), [...]float64{-1, -0.35, 0, 0.35, 1}
	beta := make([]float64, 1+cmp.Or(p.Cols, 100))
	for j := range beta {
		beta[j] = values[r.IntN(len(values))]
	}
	return beta
}

// Sampler returns a function that draws the next row: the columns that hold a
// one, from 0 and ascending, and the outcome. The slice is valid until the next call.
func (p Paper) Sampler() func() (ones []int32, y float64) {
	r, truth := rowRand(p.Seed, p.Sample), p.Truth()
	beta := truth[1:]
	// Gaps between ones are geometric, so a row costs one draw for each one.
	scale := -1 / math.Log1p(-PaperOnes)
	gap := func() int { return int(r.ExpFloat64() * scale) }
	var ones []int32
	return func() ([]int32, float64) {
		y := truth[0] + r.NormFloat64()
		ones = ones[:0]
		for j := gap(); j < len(beta); j += 1 + gap() {
			ones = append(ones, int32(j))
			y += beta[j]
		}
		return ones, y
	}
}

// Write streams the table as CSV.
func (p Paper) Write(ctx context.Context, w io.Writer) error {
	next, cols := p.Sampler(), cmp.Or(p.Cols, 100)
	zeros := bytes.Repeat([]byte(",0"), cols)
	return stream(ctx, w, header("y", cols), cmp.Or(p.Rows, 1e6), func(buf []byte) []byte {
		ones, y := next()
		buf = append(appendDecimal(buf, y), zeros...)
		cells := buf[len(buf)-len(zeros):]
		for _, j := range ones {
			cells[2*j+1] = '1'
		}
		return buf
	})
}

// Dense is a logistic model on standard normal columns with correlation 0.5 and
// five decimals. Its CSV has the columns y, x1, x2 and so on.
type Dense struct {
	Rows         int64 // 0 means 1,000,000
	Cols         int   // 0 means 100
	Seed, Sample uint64
}

// Truth returns the intercept and then each column's coefficient. The linear
// predictor has a standard deviation near 1.4 at any width.
func (d Dense) Truth() []float64 {
	cols := cmp.Or(d.Cols, 100)
	return append([]float64{-0.5}, alternating(cols, 4/math.Sqrt(float64(cols)))...)
}

// Write streams the table as CSV.
func (d Dense) Write(ctx context.Context, w io.Writer) error {
	r, truth := rowRand(d.Seed, d.Sample), d.Truth()
	return stream(ctx, w, header("y", len(truth)-1), cmp.Or(d.Rows, 1e6), func(buf []byte) []byte {
		outcome := len(buf)
		buf, eta := appendNormals(append(buf, '0'), r, 0.5, truth[1:])
		if success(r, truth[0]+eta) {
			buf[outcome] = '1'
		}
		return buf
	})
}

// Survival is a Cox model on standard normal columns with correlation 0.2. Times
// are in days to two decimals, so some are tied, and about a third of them are
// censored. Its CSV has the columns time, status, x1, x2 and so on.
type Survival struct {
	Rows         int64 // 0 means 1,000,000
	Cols         int   // 0 means 20
	Seed, Sample uint64
}

// Truth returns each column's log hazard ratio.
func (s Survival) Truth() []float64 {
	cols := cmp.Or(s.Cols, 20)
	return alternating(cols, 2/math.Sqrt(float64(cols)))
}

// Write streams the table as CSV.
func (s Survival) Write(ctx context.Context, w io.Writer) error {
	const meanEvent, meanCensoring = 1000, 2000
	r, beta := rowRand(s.Seed, s.Sample), s.Truth()
	var cells []byte
	return stream(ctx, w, header("time,status", len(beta)), cmp.Or(s.Rows, 1e6), func(buf []byte) []byte {
		var eta float64
		cells, eta = appendNormals(cells[:0], r, 0.2, beta)
		time, status := meanEvent*r.ExpFloat64()*math.Exp(-eta), byte('1')
		if censored := meanCensoring * r.ExpFloat64(); censored < time {
			time, status = censored, '0'
		}
		buf = appendDecimal(buf, math.Ceil(time*100)/100)
		return append(append(buf, ',', status), cells...)
	})
}
