package engine_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"bigfit/engine"
	"bigfit/engine/design"
)

func TestMistakesNameTheirOption(t *testing.T) {
	source := simulate("gaussian", 100, 2, 1)
	for _, c := range []struct {
		option string
		opt    engine.Options
	}{
		{"Family", engine.Options{Family: "poison"}},
		{"Link", engine.Options{Family: engine.Poisson, Link: engine.LogitLink}},
		{"Power", engine.Options{Family: engine.Tweedie, Power: 2}},
		{"SE", engine.Options{SE: engine.UpdateErrors}},
		{"Ties", engine.Options{Ties: engine.Efron}},
		{"SE", engine.Options{SE: engine.RobustErrors, Penalty: engine.Penalty{Lambda: []float64{1}}}},
		{"SEFor", engine.Options{SEFor: []int{3}}},
		{"Penalty.Lambda", engine.Options{Penalty: engine.Penalty{Lambda: []float64{-1}}}},
		{"Penalty.Alpha", engine.Options{Penalty: engine.Penalty{Alpha: 1.5}}},
		{"Descent.Rate", engine.Options{Descent: engine.Descent{Rate: -1}}},
		{"Descent.Rate", engine.Options{Descent: engine.Descent{Rate: math.NaN()}}},
		{"Descent.Decay", engine.Options{Descent: engine.Descent{Decay: new(1.5)}}},
		{"Descent.Order", engine.Options{Descent: engine.Descent{Order: "backwards"}}},
		{"Descent.Passes", engine.Options{Descent: engine.Descent{Passes: new(0.0)}, Finish: engine.NoFinish}},
	} {
		_, err := engine.Fit(t.Context(), source, c.opt)
		mistake, ok := errors.AsType[*engine.OptionError](err)
		if !ok || mistake.Option != c.option || !strings.Contains(err.Error(), c.option) || strings.Contains(err.Error(), "--") {
			t.Errorf("a mistake in %s gave %v", c.option, err)
		}
	}
}

func TestBrokenRowsAreRefused(t *testing.T) {
	const rows, last = 30_000, 29_999
	keys := make([]design.Key, rows)
	for says, c := range map[string]struct {
		opt   engine.Options
		spoil func(*design.Memory)
	}{
		"row 30000: Y is NaN":                  {spoil: func(m *design.Memory) { m.Y[last] = math.NaN() }},
		"row 30000: the column of coefficient": {spoil: func(m *design.Memory) { m.X.Dense[2][last] = math.Inf(1) }},
		"the intercept's column is 2":          {spoil: func(m *design.Memory) { m.X.Dense[0][last] = 2 }},
		"Weight is -1":                         {spoil: func(m *design.Memory) { m.Weight = slices.Repeat([]float64{-1}, rows) }},
		"Offset has 3 elements":                {spoil: func(m *design.Memory) { m.Offset = make([]float64, 3) }},
		"X.Dense has 2 elements":               {spoil: func(m *design.Memory) { m.X.Dense = m.X.Dense[:2] }},
		"Y has 0 elements":                     {spoil: func(m *design.Memory) { m.Y = nil }},
		"Dense and Bits must each ascend":      {spoil: func(m *design.Memory) { m.X.Layout.Dense[2] = 7 }},
		"only a survival model":                {spoil: func(m *design.Memory) { m.Strata = keys }},
		"no Event":                             {named("cox"), func(*design.Memory) {}},
		"has an intercept":                     {named("cox"), func(m *design.Memory) { m.Event = make([]float64, rows) }},
		"no Clusters":                          {engine.Options{Clustered: true}, func(*design.Memory) {}},
		"index 0 is out of order":              {spoil: func(m *design.Memory) { *m = *asSparse(m); m.X.Index[len(m.X.Index)-1] = 0 }},
		"code 1 is out of order": {spoil: func(m *design.Memory) {
			m.X.Layout.Factors, m.X.Codes = 1, [][]int32{slices.Repeat([]int32{1}, rows)}
		}},
	} {
		source := simulate("gaussian", rows, 2, 1)
		c.spoil(source)
		if _, err := engine.Fit(t.Context(), source, c.opt); err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("wanted an error that says %q, and got %v", says, err)
		}
	}
	if _, err := engine.Fit(t.Context(), nil, engine.Options{}); err == nil {
		t.Error("a nil source was accepted")
	}
}

func TestClustersCountOnlyIfAskedFor(t *testing.T) {
	source := simulate("poisson", 2000, 2, 2)
	opt := engine.Options{Family: engine.Poisson, SE: engine.RobustErrors, Finish: engine.LBFGS, SEFor: []int{1}}
	want := mustConverge(t, source, opt)
	source.Clusters = [][]design.Key{make([]design.Key, 2000)}
	near(t, "the robust error", mustConverge(t, source, opt).StdErrors[1], want.StdErrors[1], 0)
}
