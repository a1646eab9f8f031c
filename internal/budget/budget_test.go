package budget

import (
	"reflect"
	"testing"

	"pgregory.net/rapid"
)

func TestSharesAddUp(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		total := rapid.Int64Range(1<<20, 1<<36).Draw(t, "total")
		d := Demand{
			Total: total, Coefficients: rapid.IntRange(1, 1<<22).Draw(t, "p"),
			MatrixBytes:      total * rapid.Int64Range(1, 400).Draw(t, "thousandths") / 1000,
			ConditionerBytes: rapid.Int64Range(0, total).Draw(t, "conditioner"),
			MatrixFree:       rapid.Bool().Draw(t, "matrix-free"), Sorts: rapid.IntRange(0, 2).Draw(t, "sorts"),
			ScoreSums: rapid.Bool().Draw(t, "scores"), ChosenCount: rapid.IntRange(0, 100).Draw(t, "chosen"),
		}
		p := New(d)
		stages := [][]int64{
			{p.Quantiles, 4 * p.Copies},
			{p.Window, p.Conditioner, p.PilotSort},
			{p.Matrices, p.History, p.Preconditioner, p.InverseColumns, p.ScoreSums, p.Sort * int64(d.Sorts), max(p.Workers, p.WholeCovariance)},
		}
		shares := 1 // two stand in for each other
		for _, stage := range stages {
			var sum int64
			for _, share := range stage {
				if sum, shares = sum+share, shares+1; share < 0 {
					t.Fatalf("a share is negative: %+v", p)
				}
			}
			if sum > total {
				t.Fatalf("the shares %v come to more than %d", stage, total)
			}
		}
		if fields := reflect.TypeFor[Plan]().NumField() - 1; shares != fields {
			t.Fatalf("%d of the plan's %d shares were added", shares, fields)
		}
		if d.Sorts > 0 && p.Sort == 0 {
			t.Fatalf("nothing is left for sorting: %+v", p)
		}
	})
}

func TestNeededIsTheLeastThatAffords(t *testing.T) {
	const matrix = 100 << 20
	if got := New(Demand{Total: Default, MatrixBytes: matrix}).Needed(NewtonMatrices); got != "353MiB" {
		t.Errorf("three matrices of 100 MiB need %s", got)
	}
	for total, want := range map[int64]int64{352 << 20: 0, 353 << 20: 3 * matrix, 471 << 20: 4 * matrix} {
		if got := New(Demand{Total: total, MatrixBytes: matrix}).Matrices; got != want {
			t.Errorf("%d MiB holds %d bytes of matrices, not %d", total>>20, got, want)
		}
	}
}
