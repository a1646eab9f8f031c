package engine_test

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"testing"

	"bigfit/engine"
	"bigfit/engine/design"
)

// recorded is a fit by R. testdata/make.R says how each was made.
type recorded struct {
	Name, Outcome    string
	Columns          []string
	Weighted, Offset bool
	NewtonOnly       bool `json:"newton_only"`
	Given            struct {
		Family struct {
			Name  engine.Family
			Link  engine.Link
			Power float64
		}
		engine.Options
	} `json:"options"`
	Options engine.Options `json:"-"`

	Estimate, Errors                  []*float64
	Deviance, Null, AIC, Shape, Scale *float64
}

func readAnswers(t *testing.T) (map[string][]float64, []recorded) {
	t.Helper()
	text, err := os.ReadFile("testdata/answers.json")
	if err != nil {
		t.Fatal(err)
	}
	var answers struct {
		Columns map[string][]float64
		Cases   []recorded
	}
	if err := json.Unmarshal(text, &answers); err != nil {
		t.Fatal(err)
	}
	for k, c := range answers.Cases {
		opt, spec := c.Given.Options, c.Given.Family
		opt.Family, opt.Link, opt.Power = spec.Name, spec.Link, spec.Power
		answers.Cases[k].Options = opt
	}
	for power := 1; power <= 15; power++ {
		name := fmt.Sprint("t", power)
		for _, a := range answers.Columns["a"] {
			answers.Columns[name] = append(answers.Columns[name], math.Pow(2+20*a, float64(power)))
		}
	}
	return answers.Columns, answers.Cases
}

func (c recorded) source(table map[string][]float64) design.Source {
	var columns [][]float64
	for _, name := range c.Columns {
		columns = append(columns, table[name])
	}
	cox := c.Options.Family == engine.Cox
	source := design.FromColumns(columns, table[c.Outcome], !cox)
	if cox {
		source.Event = table["event"]
	}
	if c.Weighted {
		source.Weight = table["w"]
	}
	var clusters []design.Key
	for i, id := range table["id"] {
		if c.Offset {
			source.Offset = append(source.Offset, table["off"][i]/100)
		}
		if c.Options.Clustered {
			clusters = append(clusters, design.Key{uint64(id)})
			source.Clusters = [][]design.Key{clusters}
		}
	}
	return source
}

// compare allows the given distance in standard errors, and that share of any
// other figure.
func (c recorded) compare(t *testing.T, got *engine.Result, tolerance float64) {
	for j, want := range c.Estimate {
		if got.Aliased[j] != (want == nil) {
			t.Fatalf("coefficient %d: aliased is %v, and R's estimate is %v", j, got.Aliased[j], want)
		}
		if want == nil {
			continue
		}
		yardstick := 0.1
		if c.Errors != nil {
			yardstick = *c.Errors[j]
			near(t, fmt.Sprint("standard error ", j), got.StdErrors[j], yardstick, tolerance*yardstick)
		}
		near(t, fmt.Sprint("coefficient ", j), got.Coefficients[j], *want, tolerance*yardstick)
		if (*want == 0) != (got.Coefficients[j] == 0) {
			t.Errorf("coefficient %d is %g, and R's is %g", j, got.Coefficients[j], *want)
		}
	}
	for _, figure := range []struct {
		name string
		got  float64
		want *float64
	}{
		{"deviance", got.Deviance, c.Deviance}, {"null deviance", got.NullDeviance, c.Null},
		{"AIC", got.AIC, c.AIC}, {"shape", got.Shape, c.Shape}, {"scale", got.Scale, c.Scale},
	} {
		if figure.want != nil {
			near(t, figure.name, figure.got, *figure.want, tolerance/10*math.Abs(*figure.want))
		}
	}
}

func TestAgreesWithR(t *testing.T) {
	table, cases := readAnswers(t)
	for _, c := range cases {
		t.Run(c.Name, func(t *testing.T) {
			c.compare(t, mustConverge(t, c.source(table), c.Options), 1e-4)
		})
		t.Run(c.Name+" without updates", func(t *testing.T) {
			opt := c.Options
			opt.Descent.Passes = new(0.0)
			c.compare(t, mustConverge(t, c.source(table), opt), 1e-4)
		})
		t.Run(c.Name+" after wild updates", func(t *testing.T) {
			opt := c.Options
			opt.Descent = engine.Descent{Rate: 1e6, Condition: "none", NoAverage: true}
			c.compare(t, mustConverge(t, c.source(table), opt), 1e-4)
		})
		if c.NewtonOnly {
			continue
		}
		t.Run(c.Name+" by lbfgs", func(t *testing.T) {
			opt := c.Options
			opt.Finish = "lbfgs"
			for j := range c.Errors {
				opt.SEFor = append(opt.SEFor, j)
			}
			c.compare(t, mustConverge(t, c.source(table), opt), 2e-3)
		})
	}
}
