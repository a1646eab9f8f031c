package engine_test

import (
	"errors"
	"testing"

	"bigfit/engine"
	"bigfit/engine/design"
	"bigfit/internal/family"
)

func TestRefitEqualsAColdFit(t *testing.T) {
	const oldBlocks = 5
	for _, name := range family.Names() {
		t.Run(name, func(t *testing.T) {
			opt := named(name)
			whole := simulate(name, oldBlocks*4096+300, 3, 11)
			old := mustConverge(t, simulate(name, oldBlocks*whole.BlockRows(0), 3, 11), opt)
			var position []int
			for j := range old.Coefficients {
				position = append(position, j)
			}
			// A column that only new rows have stands for a new level.
			withColumn(whole, func(i int) float64 { return indicator(i >= oldBlocks*4096+200) })
			want := mustConverge(t, whole, opt)
			got, err := engine.Refit(t.Context(), whole, opt, engine.Previous{State: old.State, Position: position})
			if err != nil || got.Stop != engine.Converged || got.N != want.N {
				t.Fatalf("got %+v, %v", got, err)
			}
			for j, se := range want.StdErrors {
				near(t, "a coefficient", got.Coefficients[j], want.Coefficients[j], 2e-3*se)
				near(t, "a standard error", got.StdErrors[j], se, 2e-3*se)
			}
			near(t, "the deviance", got.Deviance, want.Deviance, 1e-5*want.Deviance)
			if name != "huber" {
				near(t, "the null deviance", got.NullDeviance, want.NullDeviance, 1e-5*want.NullDeviance)
			}
			if name == "gaussian" && totalPasses(got) > 0.05 {
				t.Errorf("a linear refit read old rows: %v", got.Stages)
			}
		})
	}
}

// New rows need not start a block, and a state may be used again.
func TestRefitFromTheMiddleOfABlock(t *testing.T) {
	for _, name := range []string{"gaussian", "poisson"} {
		old := mustConverge(t, simulate(name, 1000, 3, 12), named(name))
		for _, rows := range []int{1000, 1010, 9000} {
			whole := simulate(name, rows, 3, 12)
			got, err := engine.Refit(t.Context(), whole, named(name), engine.Previous{State: old.State})
			if err != nil || got.Stop != engine.Converged || got.N != int64(rows) {
				t.Fatalf("%s on %d rows: got %+v, %v", name, rows, got, err)
			}
			want := mustConverge(t, whole, named(name))
			for j, se := range want.StdErrors {
				near(t, "a coefficient", got.Coefficients[j], want.Coefficients[j], 2e-3*se)
			}
		}
	}
}

func TestForeignStateIsAnError(t *testing.T) {
	const rows = 4096
	opt, grown := named("gaussian"), simulate("gaussian", rows+500, 3, 13)
	state := mustConverge(t, simulate("gaussian", rows, 3, 13), opt).State
	penalised := engine.Options{Penalty: engine.Penalty{Lambda: []float64{0.1}}}
	editedEnd, filledColumn := simulate("gaussian", rows+500, 3, 13), simulate("gaussian", rows+500, 3, 13)
	editedEnd.Y[rows-1]++
	withColumn(filledColumn, func(i int) float64 { return float64(i) })

	for name, c := range map[string]struct {
		source   design.Source
		opt      engine.Options
		previous engine.Previous
	}{
		"nil":                      {grown, opt, engine.Previous{}},
		"zero":                     {grown, opt, engine.Previous{State: new(engine.State)}},
		"another family":           {grown, named("huber"), engine.Previous{State: state}},
		"another link":             {grown, named("gaussian", "log"), engine.Previous{State: state}},
		"a new penalty":            {grown, penalised, engine.Previous{State: state}},
		"a penalty dropped":        {grown, opt, engine.Previous{State: mustConverge(t, grown, penalised).State}},
		"fewer rows":               {simulate("gaussian", 100, 3, 13), opt, engine.Previous{State: state}},
		"fewer columns":            {simulate("gaussian", rows, 2, 13), opt, engine.Previous{State: state}},
		"other rows":               {simulate("gaussian", rows+500, 3, 14), opt, engine.Previous{State: state}},
		"an old row edited":        {editedEnd, opt, engine.Previous{State: state}},
		"a new column in old rows": {filledColumn, opt, engine.Previous{State: state}},
		"too few places":           {grown, opt, engine.Previous{State: state, Position: []int{0, 1}}},
		"a place out of range":     {grown, opt, engine.Previous{State: state, Position: []int{0, 1, 2, -1}}},
		"a place taken twice":      {grown, opt, engine.Previous{State: state, Position: []int{0, 1, 1, 2}}},
		"places exchanged":         {grown, opt, engine.Previous{State: state, Position: []int{0, 2, 1, 3}}},
	} {
		if _, err := engine.Refit(t.Context(), c.source, c.opt, c.previous); !errors.Is(err, engine.ErrState) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
