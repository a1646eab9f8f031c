package colstore

import (
	"fmt"
	"math"
	"math/big"
	"slices"
	"testing"
)

// checkStats compares stored statistics with ones worked out from their definitions.
func checkStats(t fataler, got Stats, c testColumn) {
	t.Helper()
	values := slices.DeleteFunc(slices.Clone(c.numbers), math.IsNaN)
	want := Stats{Missing: int64(len(c.numbers) - len(values)), Whole: c.kind != Text, LevelsComplete: c.kind == Text}
	for _, text := range slices.Sorted(slices.Values(c.text)) {
		switch last := len(want.Levels) - 1; {
		case text == "":
			want.Missing++
		case last >= 0 && want.Levels[last].Text == text:
			want.Levels[last].Count++
		default:
			want.Levels = append(want.Levels, Level{text, 1})
		}
	}
	for k, x := range slices.Concat(c.sparse...) {
		if values = append(values, x.value); k == 0 {
			want.MinIndex = int64(x.index)
		}
		want.MinIndex, want.MaxIndex = min(want.MinIndex, int64(x.index)), max(want.MaxIndex, int64(x.index))
	}
	for _, v := range values {
		want.NonZero += int64(oneIf(v != 0 || c.kind == SparseRow))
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

func TestSpreadOfEqualValuesIsExactlyZero(t *testing.T) {
	for _, v := range []float64{0.1, 1.0 / 3, 1e300, 1700000000.123} {
		table := testTable{{numbers: slices.Repeat([]float64{v}, 1000)}}
		if s := mustOpen(t, newStore(t, table, 192)).Columns()[0].Stats; s.Mean != v || s.SD != 0 {
			t.Errorf("mean and SD of %v are %v and %v", v, s.Mean, s.SD)
		}
	}
}

func TestLevelsAreDroppedPastTheCap(t *testing.T) {
	ids := func(first, n int) testTable {
		return testTable{
			{kind: Text, text: generate(n, func(i int) string { return fmt.Sprint(first + i) })},
			{kind: Text, text: generate(n, func(i int) string { return fmt.Sprint(i % 2) })},
		}
	}
	path := newStore(t, ids(0, maxLevels), 1<<15)
	if s := mustOpen(t, path).Columns()[0].Stats; !s.LevelsComplete || len(s.Levels) != maxLevels {
		t.Fatalf("%d levels are kept at the cap", len(s.Levels))
	}
	check(t, appendFS(quickFS, path, ids(maxLevels, 1), 64))
	for _, path := range []string{path, newStore(t, ids(0, maxLevels+1), 1<<15)} {
		columns := mustOpen(t, path).Columns()
		if s := columns[0].Stats; s.LevelsComplete || s.Levels != nil {
			t.Errorf("%d levels are kept past the cap", len(s.Levels))
		}
		if s := columns[1].Stats; !s.LevelsComplete || len(s.Levels) != 2 {
			t.Errorf("the other column has levels %v", s.Levels)
		}
	}
}
