package storetest

import (
	"fmt"
	"math"
	"math/big"
	"slices"

	"bigfit/colstore"
)

// CheckStats compares stored statistics with ones worked out from their definitions.
func CheckStats(t Fataler, got colstore.Stats, c Column) {
	t.Helper()
	values := slices.DeleteFunc(slices.Clone(c.Numbers), math.IsNaN)
	want := colstore.Stats{Missing: int64(len(c.Numbers) - len(values)), Whole: c.Kind != colstore.Text, LevelsComplete: c.Kind == colstore.Text, NumberLike: c.widened}
	for _, text := range slices.Sorted(slices.Values(c.Text)) {
		switch last := len(want.Levels) - 1; {
		case text == "":
			want.Missing++
		case last >= 0 && want.Levels[last].Text == text:
			want.Levels[last].Count++
		default:
			want.Levels = append(want.Levels, colstore.Level{Text: text, Count: 1})
		}
	}
	for k, x := range slices.Concat(c.Sparse...) {
		if values = append(values, x.Value); k == 0 {
			want.MinIndex = int64(x.Index)
		}
		want.MinIndex, want.MaxIndex = min(want.MinIndex, int64(x.Index)), max(want.MaxIndex, int64(x.Index))
	}
	for _, v := range values {
		want.NonZero += int64(OneIf(v != 0 || c.Kind == colstore.SparseRow))
		want.Whole = want.Whole && v == math.Floor(v) && !math.IsInf(v, 0)
	}
	if len(values) > 0 {
		want.Min, want.Max = slices.Min(values), slices.Max(values)
	}
	if size := max(-want.Min, want.Max); size < 1e300 && size > 1e-300 {
		mean, sd := preciseMeanAndSD(values)
		if !(math.Abs(got.Mean-mean) <= 1e-13*size && math.Abs(got.SD-sd) <= 1e-11*sd+1e-13*size) {
			t.Fatalf("mean and SD are %v and %v, want %v and %v", got.Mean, got.SD, mean, sd)
		}
	}
	if got.Min != want.Min || got.Max != want.Max {
		t.Fatalf("the range is %v to %v, want %v to %v", got.Min, got.Max, want.Min, want.Max)
	}
	got.Min, got.Max, got.Mean, got.SD = want.Min, want.Max, 0, 0
	if fmt.Sprint(got) != fmt.Sprint(want) {
		t.Fatalf("statistics are %+v, want %+v", got, want)
	}
}

func preciseMeanAndSD(values []float64) (mean, sd float64) {
	number := func(v float64) *big.Float { return big.NewFloat(v).SetPrec(200) }
	sum, squares := number(0), number(0)
	for _, v := range values {
		sum.Add(sum, number(v))
	}
	sum.Quo(sum, number(float64(len(values))))
	for _, v := range values {
		deviation := number(v)
		squares.Add(squares, deviation.Mul(deviation.Sub(deviation, sum), deviation))
	}
	mean, _ = sum.Float64()
	sd, _ = squares.Sqrt(squares.Quo(squares, number(float64(max(len(values)-1, 1))))).Float64()
	return mean, sd
}
