package formula

import (
	"context"
	"reflect"
	"testing"
)

// growing returns a table of four rows, and the same with a second block.
func growing(t *testing.T) (before, after *Table) {
	columns := []column{
		numbers("y", 1, 2, 3, 4, 5, 6, 7, na), numbers("x", 1, 2, 3, 5, 0, 4, 9, 99), numbers("k", 5, 10, 5, 10, 7, 2, 5, 3),
		texts("g", "m", "m", "t", "t", "a", "p", "m", "z"), texts("outcome", "no", "yes", "no", "yes", "no", "maybe", "no", "no"),
		features("f", generate(8, func(i int) map[int32]float64 { return map[int32]float64{[]int32{2, 3, 2, 3, 1, 5, 2, 2}[i]: 1.5} })...),
	}
	after = newTable(t, 4, columns...)
	for j := range columns {
		c := &columns[j]
		c.numbers, c.texts, c.rows = c.numbers[:len(c.numbers)/2], c.texts[:len(c.texts)/2], c.rows[:len(c.rows)/2]
	}
	return newTable(t, 4, columns...), after
}

func TestExtendKeepsTheMeaningOfOldCoefficients(t *testing.T) {
	before, after := growing(t)
	z := throughJSON(t, freeze(t, Spec{Formula: "y ~ g * factor(k) + g:ns(x, 2) + f + I(x > 2):g"}, before))
	e, err := z.Extend(context.Background(), after, 1, Options{})
	check(t, err)
	wider := throughJSON(t, e.Frozen)
	equal(t, "main effects", names(wider)[:12],
		"(Intercept)", "ga", "gp", "gt", "factor(k)2", "factor(k)7", "factor(k)10", "f1", "f2", "f3", "f4", "f5")
	equal(t, "outside", e.Outside, Outside{"ns(x, 2)", 2})
	if e.RowsRead != 4 {
		t.Errorf("read %d rows", e.RowsRead)
	}
	old, now := expand(t, z.FitSource, before).x, expand(t, wider.FitSource, after).x
	for j, position := range e.Position {
		if wider.Name(position) != z.Name(j) {
			t.Errorf("%s became %s", z.Name(j), wider.Name(position))
		}
		equal(t, z.Name(j), now[position][:4], old[j]...)
		clear(now[position])
	}
	for j, column := range now {
		equal(t, "old rows of the new "+wider.Name(j), column[:4], 0, 0, 0, 0)
	}
}

func TestExtendEqualsAColdFreezeWithTheSameBaseline(t *testing.T) {
	before, after := growing(t)
	spec := Spec{Formula: `y ~ relevel(g, "m") * x + f`, Subset: "k != 7"}
	e, err := freeze(t, spec, before).Extend(context.Background(), after, 1, Options{})
	check(t, err)
	cold := freeze(t, spec, after)
	equal(t, "names", names(e.Frozen), names(cold)...)
	if !reflect.DeepEqual(expand(t, e.Frozen.FitSource, after).x, expand(t, cold.FitSource, after).x) {
		t.Error("the designs differ")
	}
}

func TestExtendWithNothingNew(t *testing.T) {
	before, _ := growing(t)
	e, err := freeze(t, Spec{Formula: "y ~ g + x"}, before).Extend(context.Background(), before, before.Blocks(), Options{})
	check(t, err)
	equal(t, "positions", e.Position, 0, 1, 2)
}

func TestExtendRefusesAThirdOutcome(t *testing.T) {
	before, after := growing(t)
	_, err := freeze(t, Spec{Formula: "outcome ~ x"}, before).Extend(context.Background(), after, 1, Options{})
	wantError(t, err, false, `column "outcome", is "maybe"`)
}
