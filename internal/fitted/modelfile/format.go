// Package modelfile saves and loads fitted models.
//
// A model file is one JSON document laid out in lines, so that it can be
// written, read and checked a piece at a time:
//
//	{"format":"bigfit-model","version":1,
//	"model":{...},
//	"arrays":{
//	"coefficients":[
//	"raw:BASE64",
//	"snappy:BASE64"
//	],
//	...
//	},
//	"crc32c":"0123abcd"}
//
// A file appears whole or not at all. docs/model-format.md has the details.
package modelfile

import (
	"errors"
	"hash/crc32"

	"bigfit/engine"
	"bigfit/engine/design"
	"bigfit/internal/fitted"
	"bigfit/internal/formula"
	"bigfit/internal/text/number"
)

// The ways in which a file can fail to be a model.
var (
	ErrNotModel = errors.New("not a bigfit model")
	ErrVersion  = errors.New("written by a newer bigfit")
	ErrCorrupt  = errors.New("the model file is damaged")
)

const (
	formatName = "bigfit-model"
	version    = 1

	chunkValues = 8192
	rawTag      = `"raw:`
	snappyTag   = `"snappy:`

	firstLine  = `{"format":%q,"version":%d,`
	modelKey   = `"model":`
	arraysLine = `"arrays":{`
	lastLine   = `"crc32c":"%08x"}`
)

// The arrays, in the order in which they are written.
const (
	coefficients = "coefficients"
	aliased      = "aliased"
	stdErrors    = "std_errors"
	means        = "means"
	covariance   = "covariance"
	theta        = "state_theta"
	score        = "state_score"
	information  = "state_information"
)

func newChecksum() checksum { return checksum{table: crc32.MakeTable(crc32.Castagnoli)} }

// checksum covers lines without their ends, so that a change to CRLF does no harm.
type checksum struct {
	table *crc32.Table
	sum   uint32
}

func (c *checksum) add(line []byte) { c.sum = crc32.Update(c.sum, c.table, line) }

// header is everything in a model that does not grow with its coefficients.
type header struct {
	Formula *formula.Frozen `json:"formula"`
	Options engine.Options  `json:"options"`
	SEFor   []string        `json:"se_for,omitempty"`
	Data    fitted.Data     `json:"data"`

	Stop     engine.Stop    `json:"stop"`
	SE       string         `json:"se"`
	StudentT bool           `json:"student_t"`
	N        int64          `json:"n"`
	Rank     int            `json:"rank"`
	LeftOut  design.LeftOut `json:"left_out"`
	Events   int64          `json:"events"`
	Clusters int64          `json:"clusters"`

	Figures map[string]number.Nullable `json:"figures"`

	Path   []engine.PathPoint  `json:"path,omitempty"`
	Stages []engine.Stage      `json:"stages"`
	Trace  []engine.TracePoint `json:"trace,omitempty"`
	Bins   []engine.Bin        `json:"bins,omitempty"`
	Notes  []string            `json:"notes,omitempty"`
	State  *engine.Carried     `json:"state,omitempty"`
}

// figures names the parts of a result that may be NaN.
func figures(r *engine.Result) map[string]*float64 {
	return map[string]*float64{
		"decrement": &r.Decrement, "deviance": &r.Deviance, "null_deviance": &r.NullDeviance,
		"dispersion": &r.Dispersion, "aic": &r.AIC, "shape": &r.Shape, "scale": &r.Scale,
		"centre": &r.Centre, "lambda": &r.Lambda, "rate": &r.Rate, "decay": &r.Decay,
	}
}

func headerOf(m *fitted.Model) header {
	r := m.Result
	h := header{
		Formula: m.Formula, Options: m.Options, SEFor: m.SEFor, Data: m.Data,
		Stop: r.Stop, SE: r.SE, StudentT: r.StudentT, N: r.N, Rank: r.Rank,
		LeftOut: r.LeftOut, Events: r.Events, Clusters: r.Clusters,
		Figures: map[string]number.Nullable{},
		Path:    r.Path, Stages: r.Stages, Trace: r.Trace, Bins: r.Bins, Notes: r.Notes,
	}
	for name, figure := range figures(r) {
		h.Figures[name] = number.Nullable(*figure)
	}
	if r.State != nil {
		h.State = &r.State.Small
	}
	return h
}

func (h *header) model() *fitted.Model {
	r := &engine.Result{
		Stop: h.Stop, SE: h.SE, StudentT: h.StudentT, N: h.N, Rank: h.Rank,
		LeftOut: h.LeftOut, Events: h.Events, Clusters: h.Clusters,
		Path: h.Path, Stages: h.Stages, Trace: h.Trace, Bins: h.Bins, Notes: h.Notes,
	}
	for name, figure := range figures(r) {
		*figure = float64(h.Figures[name])
	}
	if h.State != nil {
		r.State = &engine.State{Small: *h.State}
	}
	return &fitted.Model{Formula: h.Formula, Options: h.Options, SEFor: h.SEFor, Data: h.Data, Result: r}
}
