package store_test

import (
	"fmt"
	"slices"
	"testing"

	"bigfit/colstore"
	"bigfit/internal/store/format"
	"bigfit/internal/store/storetest"
)

func TestSpreadOfEqualValuesIsExactlyZero(t *testing.T) {
	for _, v := range []float64{0.1, 1.0 / 3, 1e300, 1700000000.123} {
		table := storetest.Table{{Numbers: slices.Repeat([]float64{v}, 1000)}}
		if s := storetest.MustOpen(t, storetest.NewStore(t, table, 192)).Columns()[0].Stats; s.Mean != v || s.SD != 0 {
			t.Errorf("mean and SD of %v are %v and %v", v, s.Mean, s.SD)
		}
	}
}

func TestLevelsAreDroppedPastTheCap(t *testing.T) {
	ids := func(first, n int) storetest.Table {
		return storetest.Table{
			{Kind: colstore.Text, Text: storetest.Generate(n, func(i int) string { return fmt.Sprint(first + i) })},
			{Kind: colstore.Text, Text: storetest.Generate(n, func(i int) string { return fmt.Sprint(i % 2) })},
		}
	}
	path := storetest.NewStore(t, ids(0, format.MaxLevels), 1<<15)
	if s := storetest.MustOpen(t, path).Columns()[0].Stats; !s.LevelsComplete || len(s.Levels) != format.MaxLevels {
		t.Fatalf("%d levels are kept at the cap", len(s.Levels))
	}
	storetest.Check(t, storetest.Append(storetest.QuickFS, path, ids(format.MaxLevels, 1), 64))
	for _, path := range []string{path, storetest.NewStore(t, ids(0, format.MaxLevels+1), 1<<15)} {
		columns := storetest.MustOpen(t, path).Columns()
		if s := columns[0].Stats; s.LevelsComplete || s.Levels != nil {
			t.Errorf("%d levels are kept past the cap", len(s.Levels))
		}
		if s := columns[1].Stats; !s.LevelsComplete || len(s.Levels) != 2 {
			t.Errorf("the other column has levels %v", s.Levels)
		}
	}
}
