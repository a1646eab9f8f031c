package exact

import (
	"math"
	"slices"
	"testing"

	"bigfit/engine/design"
	"bigfit/internal/family"
	"bigfit/internal/pass"
	"bigfit/internal/rows"
	"bigfit/sparse"
)

func mixedSource() *design.Memory {
	return &design.Memory{Batch: design.Batch{Y: make([]float64, 3), X: sparse.Batch{
		Layout: &sparse.Layout{P: 7, Intercept: true, Dense: []int{0, 1}, Bits: []int{2}, Factors: 1, Sparse: true},
		N:      3,
		Dense:  [][]float64{{1, 1, 1}, {1e9 + 1, 1e9 + 2, 1e9 + 6}},
		Bits:   [][]uint64{{0b101}},
		Codes:  [][]int32{{3, -1, 4}},
		Start:  []int32{0, 2, 2, 3}, Index: []int32{5, 6, 6}, Value: []float64{2, 3, 4},
	}}}
}

func TestOrthogonalisedColumnsGiveTheSamePredictors(t *testing.T) {
	source := mixedSource()
	predict := func(source design.Source, theta []float64) []float64 {
		eta := make([]float64, 3)
		if err := rows.Scan(t.Context(), source, func(b *design.Batch) error { b.X.MulVec(eta, theta); return nil }); err != nil {
			t.Fatal(err)
		}
		return eta
	}
	for column := 1; column < 7; column++ {
		theta := []float64{1, 2, 3, 4, 5, 6, 7}
		want := predict(source, theta)
		basis := rows.Basis{Column: column, Index: []int{0}, Weight: []float64{0.5}}
		basis.Carry(theta, 1)
		if got := predict(rows.Orthogonalise(source, []rows.Basis{basis}), theta); !slices.Equal(got, want) {
			t.Errorf("replacing column %d gives %v, not %v", column, got, want)
		}
	}
}

func TestMomentsSurviveALargeMean(t *testing.T) {
	moments, err := ColumnMoments(t.Context(), &pass.Env{Runner: pass.Threads{}}, mixedSource())
	if err != nil {
		t.Fatal(err)
	}
	for j, want := range map[int][2]float64{0: {1, 0}, 1: {1e9 + 3, 14.0 / 3}, 2: {2.0 / 3, 2.0 / 9}, 6: {7.0 / 3, 26.0 / 9}} {
		if math.Abs(moments.Mean[j]-want[0]) > 1e-12 || math.Abs(moments.Variance[j]-want[1]) > 1e-12 {
			t.Errorf("column %d has mean %g and variance %g, not %v", j, moments.Mean[j], moments.Variance[j], want)
		}
	}
}

func TestDevianceNeedsNoScore(t *testing.T) {
	const rows = 200_000 // several runs of blocks, so that partial sums merge
	x, y := make([]float64, rows), make([]float64, rows)
	for i := range x {
		x[i] = float64(i % 2)
		y[i] = 3 * x[i]
	}
	gaussian, err := family.New(family.Spec{Name: "gaussian"})
	if err != nil {
		t.Fatal(err)
	}
	env := &pass.Env{Runner: pass.Threads{Count: 2, Memory: 1 << 30}, Stored: rows}
	glm := NewGLM(design.FromColumns([][]float64{x}, y, true), gaussian, env, 0)
	// At θ = (1, 0), half of the residuals are −1 and half are 2.
	for _, want := range [][]float64{nil, {rows / 2, rows}, nil, {rows / 2, rows}} {
		at := &Point{Theta: []float64{1, 0}, Score: slices.Clone(want)}
		if err := glm.Evaluate(t.Context(), at, Want{}); err != nil || at.Deviance != 2.5*rows || !slices.Equal(at.Score, want) {
			t.Errorf("got deviance %g, score %v and %v; want %g and %v", at.Deviance, at.Score, err, 2.5*rows, want)
		}
	}
}
