package modelfile

import (
	"encoding/json"

	"bigfit/engine"
	"bigfit/internal/fitted"
	"bigfit/internal/formula"
	"bigfit/sampler"
)

// options are those of a fit that a refit uses again.
type options struct {
	Family       familySpec `json:"family"`
	Ties         string     `json:"ties,omitempty"`
	Penalty      penalty    `json:"penalty,omitzero"`
	Separated    string     `json:"separated,omitempty"`
	SE           string     `json:"se,omitempty"`
	Clustered    bool       `json:"clustered,omitempty"`
	Bandwidth    *int       `json:"bandwidth,omitempty"`
	Descent      descent    `json:"descent,omitzero"`
	Finish       string     `json:"finish,omitempty"`
	SkipDeviance bool       `json:"skip_deviance,omitempty"`
	MaxPasses    int        `json:"max_passes,omitempty"`
	Memory       int64      `json:"memory,omitempty"`
}

type familySpec struct {
	Name  string  `json:"name"`
	Link  string  `json:"link,omitempty"`
	Power float64 `json:"power,omitempty"`
}

type penalty struct {
	Lambda []float64 `json:"lambda,omitempty"`
	Auto   bool      `json:"auto,omitempty"`
	Alpha  float64   `json:"alpha"`
	Raw    bool      `json:"raw,omitempty"`
}

type descent struct {
	Method      string   `json:"method,omitempty"`
	Order       string   `json:"order,omitempty"`
	Passes      *float64 `json:"passes,omitempty"`
	Seed        uint64   `json:"seed,omitempty"`
	Rate        float64  `json:"rate,omitempty"`
	OptimalRate bool     `json:"optimal_rate,omitempty"`
	Decay       *float64 `json:"decay,omitempty"`
	Schedule    string   `json:"schedule,omitempty"`
	Condition   string   `json:"condition,omitempty"`
	NoAverage   bool     `json:"no_average,omitempty"`
}

func optionsOf(o engine.Options) options {
	d := o.Descent
	return options{
		Family: familySpec(fitted.SpecOf(o)), Ties: string(o.Ties), Penalty: penalty(o.Penalty), Separated: string(o.Separated), SE: string(o.SE), Clustered: o.Clustered,
		Descent: descent{
			Method: string(d.Method), Order: string(d.Order), Passes: d.Passes, Seed: d.Seed, Rate: d.Rate, OptimalRate: d.OptimalRate,
			Decay: d.Decay, Schedule: string(d.Schedule), Condition: string(d.Condition), NoAverage: d.NoAverage,
		},
		Finish: string(o.Finish), SkipDeviance: o.SkipDeviance, MaxPasses: o.MaxPasses, Memory: o.Memory, Bandwidth: o.Bandwidth,
	}
}

func (o options) engine() engine.Options {
	d := o.Descent
	return engine.Options{
		Family: engine.Family(o.Family.Name), Link: engine.Link(o.Family.Link), Power: o.Family.Power,
		Ties: engine.Ties(o.Ties), Penalty: engine.Penalty(o.Penalty), Separated: engine.Separation(o.Separated), SE: engine.SE(o.SE), Clustered: o.Clustered,
		Descent: engine.Descent{
			Method: engine.Method(d.Method), Order: sampler.Order(d.Order), Passes: d.Passes, Seed: d.Seed, Rate: d.Rate, OptimalRate: d.OptimalRate,
			Decay: d.Decay, Schedule: engine.Schedule(d.Schedule), Condition: engine.Condition(d.Condition), NoAverage: d.NoAverage,
		},
		Finish: engine.Finish(o.Finish), SkipDeviance: o.SkipDeviance, MaxPasses: o.MaxPasses, Memory: o.Memory, Bandwidth: o.Bandwidth,
	}
}

// request is what a file keeps of a fitted.Request.
type request struct {
	Spec    formula.Spec `json:"formula"`
	Options options      `json:"options"`
	SEFor   []string     `json:"se_for,omitempty"`
}

// EncodeRequest writes all that decides a fit's answer, and nothing of where it runs.
func EncodeRequest(r fitted.Request) ([]byte, error) {
	return json.Marshal(request{r.Spec, optionsOf(r.Options), r.SEFor})
}

// DecodeRequest reads a request, which is yet to be checked.
func DecodeRequest(text []byte) (fitted.Request, error) {
	var r request
	err := json.Unmarshal(text, &r)
	return fitted.Request{Spec: r.Spec, Options: r.Options.engine(), SEFor: r.SEFor}, err
}
