package render

import (
	"bufio"
	"cmp"
	"fmt"
	"math"
	"strings"

	"bigfit/internal/fitted"
	"bigfit/internal/text/number"
	"bigfit/internal/text/safetext"
)

// maxComponents are the lines of a table of smooths or variances, unless all are asked for.
const maxComponents = 40

// Section is a table with a title over its names.
type Section struct {
	Title    string
	Headings []string
	Rows     []Row
}

// ComponentTables returns the tests of a model's smooths and its variance components, if it has any.
func ComponentTables(m *fitted.Model, opt Options) (sections []Section) {
	smooths := Section{Title: "Smooth terms", Headings: []string{"edf", "Of", "Ref.df", "Chi.sq", "p-value", "sp"}}
	variances := Section{Title: "Random effects", Headings: []string{"Levels", "Variance", "Std. Dev.", "edf"}}
	if m.StudentT() {
		smooths.Headings[3] = "F"
	}
	for _, c := range m.Components() {
		edf := fmt.Sprintf("%.3f", c.EDF)
		if !c.Bar {
			var weights []string
			for _, weight := range c.Weights {
				weights = append(weights, fmt.Sprintf("%.4g", weight))
			}
			test := []string{"NA", "NA", "NA"}
			if !math.IsNaN(c.P) {
				test = []string{fmt.Sprintf("%.3f", c.ReferenceDF), statisticText(c.Statistic), number.PValue(c.P)}
			}
			smooths.Rows = append(smooths.Rows, Row{Cells: []string{c.Label, edf, number.Count(c.Count), test[0], test[1], test[2], strings.Join(weights, ", ")}})
		}
		if c.Smooth == nil {
			variances.Rows = append(variances.Rows, Row{Cells: []string{c.Label, number.Count(c.Count), number.Round(c.Variance, digits), number.Round(math.Sqrt(c.Variance), digits), edf}})
		}
	}
	for _, s := range []*Section{&smooths, &variances} {
		if more := len(s.Rows) - maxComponents; more > 1 && !opt.All {
			s.Rows = append(s.Rows[:maxComponents], Row{Cells: []string{"..."}, Remark: number.Count(more) + " more; --all lists them"})
		}
		if s == &variances && s.Rows != nil && m.Linear() {
			s.Rows = append(s.Rows, Row{Cells: []string{"Residual", "", number.Round(m.Result.Dispersion, digits), number.Round(m.Sigma(), digits)}})
		}
		if s.Rows != nil {
			sections = append(sections, *s)
		}
	}
	return sections
}

type smoothJSON struct {
	Term         string    `json:"term"`
	Coefficients int       `json:"coefficients"`
	EDF          figure    `json:"edf"`
	ReferenceDF  figure    `json:"ref_df"`
	Statistic    figure    `json:"statistic"`
	P            figure    `json:"p_value"`
	Weights      []float64 `json:"sp"`
}

type varianceJSON struct {
	Term     string `json:"term"`
	Group    string `json:"group"`
	Effect   string `json:"effect"`
	Levels   int    `json:"levels"`
	Variance figure `json:"variance"`
	StdDev   figure `json:"std_dev"`
	EDF      figure `json:"edf"`
}

func (d *fitJSON) describeComponents(m *fitted.Model) {
	if d.EDF = new(figure(m.EDF())); !math.IsNaN(m.Smoothing().REML) {
		d.REML = new(figure(m.Smoothing().REML))
	}
	for _, c := range m.Components() {
		if !c.Bar {
			d.Smooths = append(d.Smooths, smoothJSON{c.Label, c.Count, figure(c.EDF), figure(c.ReferenceDF), figure(c.Statistic), figure(c.P), c.Weights})
		}
		if c.Smooth == nil {
			d.Variances = append(d.Variances, varianceJSON{c.Label, c.Group, cmp.Or(c.Slope, "(Intercept)"), c.Count, figure(c.Variance), figure(math.Sqrt(c.Variance)), figure(c.EDF)})
		}
	}
}

func writeRandomEffects(out *bufio.Writer, m *fitted.Model, opt Options) {
	fmt.Fprintln(out, "term,level,estimate,std.error")
	var line, level []byte
	for effect := range m.RandomEffects() {
		if opt.Exponentiate {
			effect.Estimate = math.Exp(effect.Estimate)
		}
		level = csvLine(level, effect.Level, opt.Raw, effect.Estimate, effect.StdError)
		line = append(append(safetext.AppendCSV(line[:0], effect.Term, opt.Raw), ','), level...)
		if _, err := out.Write(line); err != nil {
			return
		}
	}
}
