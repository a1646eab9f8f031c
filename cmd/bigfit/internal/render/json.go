package render

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"iter"
	"math"
	"strings"
	"unicode/utf8"

	"bigfit/engine"
	"bigfit/internal/fitted"
	"bigfit/internal/formula"
	"bigfit/internal/text/number"
	"bigfit/internal/text/safetext"
)

type figure = number.Nullable

// settingJSON says what was fitted.
type settingJSON struct {
	Formula string  `json:"formula"`
	Family  string  `json:"family"`
	Link    string  `json:"link"`
	Power   float64 `json:"power,omitempty"`
	Weights string  `json:"weights,omitempty"`
	Offset  string  `json:"offset,omitempty"`
	Subset  string  `json:"subset,omitempty"`
	Time    string  `json:"time,omitempty"`
	By      string  `json:"by,omitempty"`
}

func describeSetting(spec formula.Spec, o engine.Options) settingJSON {
	return settingJSON{spec.Formula, string(o.Family), string(o.Link), o.Power, spec.Weights, spec.Offset, spec.Subset, spec.Time, spec.By}
}

// fitJSON is all of a model's JSON but the coefficients, which are streamed.
type fitJSON struct {
	settingJSON
	Cluster string `json:"cluster,omitempty"`

	TermLabels []string `json:"term_labels"`
	Variables  []string `json:"variables"`

	N        *int64      `json:"n"`
	LeftOut  leftOutJSON `json:"left_out"`
	Events   int64       `json:"events,omitempty"`
	Clusters int64       `json:"clusters,omitempty"`
	Ways     []int64     `json:"clusters_by_way,omitempty"`
	Rank     int         `json:"rank"`

	Deviance      figure `json:"deviance"`
	ResidualDF    figure `json:"df_residual"`
	NullDeviance  figure `json:"null_deviance"`
	NullDF        *int64 `json:"df_null"`
	Dispersion    figure `json:"dispersion"`
	AIC           figure `json:"aic"`
	BIC           figure `json:"bic"`
	LogLikelihood figure `json:"log_likelihood"`
	Parameters    figure `json:"parameters"`
	RSquared      figure `json:"r_squared"`
	Adjusted      figure `json:"adj_r_squared"`
	Shape         figure `json:"shape"`
	Scale         figure `json:"scale"`

	Absorbed []absorbedJSON `json:"absorbed,omitempty"`
	Groups   int            `json:"connected_groups,omitempty"`
	Within   *figure        `json:"within_r_squared,omitempty"`

	EDF       *figure        `json:"edf,omitempty"`
	REML      *figure        `json:"reml_criterion,omitempty"`
	Smooths   []smoothJSON   `json:"smooths,omitempty"`
	Variances []varianceJSON `json:"variance_components,omitempty"`

	Penalty *penaltyJSON `json:"penalty,omitempty"`

	Converged bool        `json:"converged"`
	Stop      engine.Stop `json:"stop"`
	Boundary  bool        `json:"boundary"`
	// Runaway names the coefficients that have no finite estimate.
	Runaway   []string      `json:"no_finite_estimate,omitempty"`
	Estimator string        `json:"estimator"`
	Decrement figure        `json:"decrement"`
	Distance  *distanceJSON `json:"distance"`
	Passes    int           `json:"passes"`
	Stages    []stageJSON   `json:"stages"`
	Rate      figure        `json:"rate"`
	Decay     figure        `json:"decay"`
	Notes     []string      `json:"notes"`

	SE            string  `json:"se"`
	Bandwidth     *int    `json:"bandwidth,omitempty"`
	Test          string  `json:"test"`
	TestDF        figure  `json:"df_test"`
	Level         float64 `json:"level"`
	Exponentiated bool    `json:"exponentiated"`

	Terms []waldJSON  `json:"terms,omitempty"`
	Refit *changeJSON `json:"refit,omitempty"`
}

type leftOutJSON struct {
	Subset     int64 `json:"subset"`
	Missing    int64 `json:"missing"`
	ZeroWeight int64 `json:"zero_weight"`
	Separated  int64 `json:"separated"`

	Singleton    int64 `json:"singletons"`
	PerfectGroup int64 `json:"perfect_groups"`
}

type distanceJSON struct {
	Largest figure `json:"largest"`
	RMS     figure `json:"rms"`
}

type stageJSON struct {
	Name   string  `json:"name"`
	Passes float64 `json:"passes"`
	Stop   string  `json:"stop"`
}

type pathJSON struct {
	Lambda   float64 `json:"lambda"`
	Deviance float64 `json:"held_out_deviance"`
	NonZero  int     `json:"non_zero"`
}

type penaltyJSON struct {
	Lambda      float64    `json:"lambda"`
	Alpha       float64    `json:"alpha"`
	Standardize bool       `json:"standardize"`
	NonZero     int        `json:"non_zero"`
	Path        []pathJSON `json:"path,omitempty"`
}

type waldJSON struct {
	Term      string `json:"term"`
	DF        int    `json:"df"`
	Statistic figure `json:"statistic"`
	P         figure `json:"p_value"`
}

type changeJSON struct {
	RowsAdded int64         `json:"rows_added"`
	NewCount  int           `json:"new_count"`
	New       []string      `json:"new_coefficients"`
	NewLevels []int         `json:"new_levels,omitempty"`
	Added     []string      `json:"new_fits,omitempty"`
	Moved     []moveJSON    `json:"moved"`
	Outside   []outsideJSON `json:"outside_knots"`
}

type moveJSON struct {
	Name   string `json:"name"`
	From   figure `json:"from"`
	To     figure `json:"to"`
	Errors figure `json:"std_errors"`
}

type outsideJSON struct {
	Term string `json:"term"`
	Rows int64  `json:"rows"`
}

// JSON writes the model as one object, with null for what is aliased or was
// not computed.
func JSON(w io.Writer, m *fitted.Model, opt Options) error {
	head, err := marshal(describe(m, opt))
	if err != nil {
		return err
	}
	return buffered(w, func(out *bufio.Writer) {
		writeWithCoefficients(out, head, m.Table(opt.Level).All(), m.HasTests(), opt)
		fmt.Fprint(out, "\n}\n")
	})
}

// writeWithCoefficients adds them to an object, which it leaves open.
func writeWithCoefficients(out *bufio.Writer, object []byte, all iter.Seq[fitted.Coefficient], tested bool, opt Options) {
	fmt.Fprintf(out, "%s,\n  \"coefficients\": [", bytes.TrimSuffix(object, []byte("\n}\n")))
	var line []byte
	separator := "\n    "
	for c := range all {
		if opt.Exponentiate {
			c = c.Exp()
		}
		line = appendCoefficient(append(line[:0], separator...), c, tested)
		if _, err := out.Write(line); err != nil {
			return
		}
		separator = ",\n    "
	}
	fmt.Fprint(out, "\n  ]")
}

func appendCoefficient(line []byte, c fitted.Coefficient, tested bool) []byte {
	line = appendString(append(line, `{"name": `...), c.Name)
	line = number.AppendJSON(append(line, `, "estimate": `...), c.Estimate)
	line = number.AppendJSON(append(line, `, "std_error": `...), c.StdError)
	line = number.AppendJSON(append(line, `, "p_value": `...), c.P)
	if tested {
		line = number.AppendJSON(append(line, `, "statistic": `...), c.Statistic)
		line = number.AppendJSON(append(line, `, "conf_low": `...), c.Low)
		line = number.AppendJSON(append(line, `, "conf_high": `...), c.High)
	}
	return append(line, '}')
}

func describe(m *fitted.Model, opt Options) fitJSON {
	r := m.Result
	plain, adjusted := m.RSquared()
	counted := r.N > 0 // a fit that ends early may not have seen every row
	d := fitJSON{
		settingJSON: describeSetting(m.Formula.Spec(), m.Options), Cluster: m.Formula.Cluster(), Terms: describeTests(opt.Wald),
		LeftOut: leftOutJSON(r.LeftOut), Events: r.Events, Clusters: m.Clusters(), Ways: r.Clusters, Rank: r.Rank,
		Deviance: figure(r.Deviance), ResidualDF: figureIf(counted && !m.Penalised(), float64(r.N)-m.EDF()), NullDeviance: figure(r.NullDeviance),
		Dispersion: figure(r.Dispersion), AIC: figure(r.AIC), RSquared: figure(plain), Adjusted: figure(adjusted),
		BIC: figure(m.BIC()), LogLikelihood: figure(m.LogLikelihood()), Parameters: figureIf(!m.Penalised(), m.Parameters()),
		Shape: figure(r.Shape), Scale: figure(r.Scale),
		Converged: m.Converged(), Stop: r.Stop, Boundary: r.Boundary, Estimator: "exact", Decrement: figure(r.Decrement),
		Passes: m.Passes(), Stages: []stageJSON{},
		Rate: figure(r.Rate), Decay: figure(r.Decay), Notes: append([]string{}, m.Notes...),
		SE: r.SE, Test: "z", TestDF: figure(r.TestDF), Level: opt.Level, Exponentiated: opt.Exponentiate,
	}
	d.TermLabels, d.Variables = []string{}, append([]string{}, m.Formula.Exposures()...)
	for _, term := range m.Formula.Terms() {
		d.TermLabels = append(d.TermLabels, term.Label)
	}
	if m.Effects() != nil {
		d.describeEffects(m.Effects())
	}
	if m.Smoothing() != nil {
		d.describeComponents(m)
	}
	for _, stage := range r.Stages {
		d.Stages = append(d.Stages, stageJSON(stage))
	}
	for _, j := range r.Runaway {
		d.Runaway = append(d.Runaway, m.Formula.Name(j))
	}
	if counted {
		d.N, d.NullDF = &r.N, new(m.NullDF())
	}
	if m.Options.Finish == engine.NoFinish {
		if d.Estimator = "stochastic"; !math.IsNaN(r.Distance.RMS) {
			d.Distance = &distanceJSON{figure(r.Distance.Largest), figure(r.Distance.RMS)}
		}
	}
	if m.StudentT() {
		d.Test = "t"
	}
	if penalty := m.Options.Penalty; m.Penalised() || r.Path != nil {
		d.Penalty = &penaltyJSON{r.Lambda, penalty.Alpha, !penalty.Raw, m.NonZero(), nil}
		for _, point := range r.Path {
			d.Penalty.Path = append(d.Penalty.Path, pathJSON(point))
		}
	}
	if r.SE == string(engine.NeweyWestErrors) {
		d.Bandwidth = &r.Bandwidth
	}
	if opt.Change != nil {
		d.Refit = describeChange(m.Formula, *opt.Change)
		if opt.Change.Unchanged {
			d.Passes, d.Stages = 0, []stageJSON{}
		}
	}
	return d
}

func describeTests(tests []fitted.Wald) (described []waldJSON) {
	for _, test := range tests {
		described = append(described, waldJSON{test.Term, test.DF, figure(test.Statistic), figure(test.P)})
	}
	return described
}

func figureIf(applies bool, x float64) figure {
	if !applies {
		return figure(math.NaN())
	}
	return figure(x)
}

func describeChange(z *formula.Frozen, change fitted.Change) *changeJSON {
	const maxNames = 1000
	d := &changeJSON{RowsAdded: change.RowsAdded, NewCount: len(change.New), New: []string{}, NewLevels: change.NewLevels, Moved: []moveJSON{}, Outside: []outsideJSON{}}
	for _, j := range change.New[:min(len(change.New), maxNames)] {
		d.New = append(d.New, z.Name(j))
	}
	for _, move := range change.Moved {
		d.Moved = append(d.Moved, moveJSON{move.Name, figure(move.From), figure(move.To), figure(move.Errors)})
	}
	for _, outside := range change.Outside {
		d.Outside = append(d.Outside, outsideJSON{outside.Term, outside.Rows})
	}
	return d
}

// marshal writes indented JSON, escaping also those characters that JSON allows
// but a terminal would obey.
func marshal(value any) ([]byte, error) {
	var plain bytes.Buffer
	encoder := json.NewEncoder(&plain)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	if err := encoder.Encode(value); err != nil {
		return nil, err
	}
	safe := make([]byte, 0, plain.Len())
	for _, r := range plain.String() {
		if r > '~' && safetext.Terminal(string(r)) != string(r) {
			safe = fmt.Appendf(safe, `\u%04x`, r)
		} else {
			safe = utf8.AppendRune(safe, r)
		}
	}
	return safe, nil
}

func appendString(line []byte, text string) []byte {
	if !strings.ContainsFunc(text, func(r rune) bool { return r < ' ' || r > '~' || r == '"' || r == '\\' }) {
		return append(append(append(line, '"'), text...), '"')
	}
	quoted, _ := marshal(text) // a string always can be
	return append(line, bytes.TrimSpace(quoted)...)
}
