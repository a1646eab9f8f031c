package modelfile

import (
	"cmp"
	"math"
	"slices"

	"bigfit/colstore"
	"bigfit/engine"
	"bigfit/engine/design"
	"bigfit/internal/fitted"
	"bigfit/internal/formula"
	"bigfit/internal/numeric/calibration"
	"bigfit/internal/opaque"
	"bigfit/internal/store/format"
	"bigfit/internal/text/number"
)

// The structs of this package are the format. Those of the engine are converted
// to and from them, and so are free to change.

// header is everything in a model that does not grow with its coefficients.
type header struct {
	Formula *formula.Frozen `json:"formula"`
	Options options         `json:"options"`
	SEFor   []string        `json:"se_for,omitempty"`
	Data    data            `json:"data"`

	Stop     string  `json:"stop"`
	Boundary bool    `json:"boundary,omitempty"`
	SE       string  `json:"se"`
	StudentT bool    `json:"student_t"`
	N        int64   `json:"n"`
	Rank     int     `json:"rank"`
	LeftOut  LeftOut `json:"left_out"`
	Omitted  *uint64 `json:"left_out_digest,omitempty,string"`
	Events   int64   `json:"events"`
	Clusters int64   `json:"clusters"`
	Ways     []int64 `json:"clusters_by_way,omitempty"` // if there are several
	Updates  int64   `json:"updates,omitempty"`

	Bandwidth int `json:"bandwidth,omitempty"`

	Figures map[string]number.Nullable `json:"figures"`

	Covariance form       `json:"covariance,omitzero"`
	Escapes    []span     `json:"escapes,omitempty"`
	Unseen     *span      `json:"unseen,omitempty"`
	Effects    *effects   `json:"absorbed,omitempty"`
	Smoothing  *smoothing `json:"smoothing,omitempty"`
	Factored   *factored  `json:"factored_covariance,omitempty"`

	Path   []pathPoint  `json:"path,omitempty"`
	Stages []stage      `json:"stages"`
	Trace  []tracePoint `json:"trace,omitempty"`
	Bins   []bin        `json:"bins,omitempty"`
	Notes  []string     `json:"notes,omitempty"`
	State  *state       `json:"state,omitempty"`
}

// span is the range of a direction, whose weights are in an array.
type span struct {
	Low      float64 `json:"low"`
	High     float64 `json:"high"`
	Unsigned bool    `json:"unsigned,omitempty"`
}

type data struct {
	Name string `json:"name"`
	Mark mark   `json:"mark"`

	Reading      format.Reading `json:"reading,omitzero"`
	DeclaredText []string       `json:"declared_text,omitempty"`
}

func dataOf(d fitted.Data) data {
	return data{d.Name, mark(d.Mark), format.Reading(d.Reading), d.DeclaredText}
}

func (d data) fitted() fitted.Data {
	return fitted.Data{Name: d.Name, Mark: colstore.Mark(d.Mark), Reading: colstore.Reading(d.Reading), DeclaredText: d.DeclaredText}
}

type mark struct {
	Rows   int64  `json:"rows"`
	Digest string `json:"digest"`
}

// LeftOut is the saved form of design.LeftOut.
type LeftOut struct {
	Subset     int64 `json:"subset"`
	Missing    int64 `json:"missing"`
	ZeroWeight int64 `json:"zero_weight"`
	Separated  int64 `json:"separated,omitempty"`

	Singleton    int64 `json:"singletons,omitempty"`
	PerfectGroup int64 `json:"perfect_groups,omitempty"`
}

type pathPoint struct {
	Lambda   float64 `json:"lambda"`
	Deviance float64 `json:"held_out_deviance"`
	NonZero  int     `json:"non_zero"`
}

type stage struct {
	Name   string  `json:"name"`
	Passes float64 `json:"passes"`
	Stop   string  `json:"stop"`
}

type tracePoint struct {
	Stage     string  `json:"stage"`
	Passes    float64 `json:"passes"`
	Deviance  float64 `json:"deviance"`
	Decrement float64 `json:"decrement,omitempty"`
}

type bin struct {
	Rows       int64   `json:"rows"`
	Fitted     float64 `json:"fitted"`
	Observed   float64 `json:"observed"`
	Residual   float64 `json:"residual"`
	ResidualSE float64 `json:"residual_se"`
}

// each converts a list, and leaves nil as it is.
func each[From, To any](list []From, convert func(From) To) (converted []To) {
	for _, element := range list {
		converted = append(converted, convert(element))
	}
	return converted
}

// figures names the parts of a result that may be NaN.
func figures(r *engine.Result) map[string]*float64 {
	return map[string]*float64{
		"decrement": &r.Decrement, "deviance": &r.Deviance, "null_deviance": &r.NullDeviance,
		"dispersion": &r.Dispersion, "aic": &r.AIC, "shape": &r.Shape, "scale": &r.Scale,
		"centre": &r.Centre, "lambda": &r.Lambda, "rate": &r.Rate, "decay": &r.Decay,
		"largest_distance": &r.Distance.Largest, "rms_distance": &r.Distance.RMS,
	}
}

func headerOf(m *fitted.Model) header {
	r := m.Result
	h := header{
		Formula: m.Formula, Options: optionsOf(m.Options), SEFor: m.SEFor, Data: dataOf(m.Data), Bandwidth: r.Bandwidth,
		Stop: string(r.Stop), Boundary: r.Boundary, SE: r.SE, StudentT: m.StudentT(), N: r.N, Rank: r.Rank,
		LeftOut: LeftOut(r.LeftOut), Omitted: m.Omitted, Events: r.Events, Clusters: m.Clusters(), Updates: r.Updates,
		Figures:    map[string]number.Nullable{},
		Path:       each(r.Path, func(p engine.PathPoint) pathPoint { return pathPoint(p) }),
		Stages:     each(r.Stages, func(s engine.Stage) stage { return stage(s) }),
		Trace:      each(opaque.Inside(r).Trace, func(p opaque.TracePoint) tracePoint { return tracePoint(p) }),
		Bins:       each(opaque.Inside(r).Bins, func(b calibration.Bin) bin { return bin(b) }),
		Covariance: store(m.Covariance()).form, Notes: m.Notes, State: stateOf(insideState(r)), Effects: effectsOf(m.Effects()),
		Smoothing: smoothingOf(m.Smoothing()), Factored: factoredOf(m.Covariance()),
	}
	h.Escapes = each(r.Escapes, func(d engine.Direction) span { return span{d.Low, d.High, d.Unsigned} })
	if r.Unseen != nil {
		h.Unseen = &span{Low: r.Unseen.Low, High: r.Unseen.High}
	}
	if len(r.Clusters) > 1 {
		h.Ways = r.Clusters
	}
	for name, figure := range figures(r) {
		h.Figures[name] = number.Nullable(*figure)
	}
	return h
}

const summedClusters = "An earlier release clustered these errors by a sum of columns, and not in several ways. Correct them with refit --restart."

// model returns the model without its arrays or its state.
func (h *header) model() *fitted.Model {
	r := &engine.Result{
		Stop: engine.Stop(h.Stop), Boundary: h.Boundary, SE: h.SE, TestDF: math.Inf(1), N: h.N, Rank: h.Rank,
		LeftOut: design.LeftOut(h.LeftOut), Events: h.Events, Updates: h.Updates, Bandwidth: h.Bandwidth,
		Path:   each(h.Path, func(p pathPoint) engine.PathPoint { return engine.PathPoint(p) }),
		Stages: each(h.Stages, func(s stage) engine.Stage { return engine.Stage(s) }),
	}
	opaque.Inside(r).Trace = each(h.Trace, func(p tracePoint) opaque.TracePoint { return opaque.TracePoint(p) })
	opaque.Inside(r).Bins = each(h.Bins, func(b bin) calibration.Bin { return calibration.Bin(b) })
	if r.Clusters = h.Ways; h.Ways == nil && h.Clusters != 0 {
		r.Clusters = []int64{h.Clusters}
	}
	if h.StudentT && h.Smoothing != nil {
		r.TestDF = float64(h.N) - h.Smoothing.EDF
	} else if h.StudentT {
		r.TestDF = float64(cmp.Or(h.Clusters, h.N-int64(h.Rank)+1) - 1)
	}
	notes := h.Notes
	if len(r.Clusters) == 1 && len(h.Formula.Clusters()) > 1 && !slices.Contains(notes, summedClusters) {
		notes = append(notes, summedClusters)
	}
	for name, figure := range figures(r) {
		*figure = math.NaN()
		if saved, ok := h.Figures[name]; ok {
			*figure = float64(saved)
		}
	}
	return &fitted.Model{
		Formula: h.Formula, Options: h.Options.engine(), SEFor: h.SEFor,
		Data: h.Data.fitted(), Result: r, Notes: notes, Omitted: h.Omitted,
	}
}
