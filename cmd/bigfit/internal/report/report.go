// Package report writes a model as one web page that needs no network and runs
// no script. Its size is bounded, however many coefficients the model has, and
// html/template keeps users' names and levels as text.
package report

import (
	"cmp"
	"context"
	_ "embed" // for the page
	"html/template"
	"io"
	"slices"
	"strconv"
	"strings"

	"bigfit/cmd/bigfit/internal/render"
	"bigfit/internal/fitted"
	"bigfit/internal/text/safetext"
)

const (
	maxListed    = 1500 // coefficients, up to which the page lists them all
	maxWaldTerms = 200
)

//go:embed page.html
var pageTemplate string

type page struct {
	Formula    string
	Setting    []render.Fact
	Statistics []render.Fact
	Notes      []string
	Percent    string // the coverage of intervals and bands
	Intervals  bool   // of coefficients
	Bands      bool   // of curves, which need the covariance too
	Lagged     bool
	Absorbed   bool
	Ratio      string // what exp(estimate) is called, if that is shown

	Table      table
	FullTable  *table
	Folded     bool
	Wald       *table
	Components []render.Section

	Forest       []forestRow
	Unplotted    int // terms, or pooled coefficients, for which there is no room
	Caterpillars []chart
	Splines      []spline
	Smooths      []spline
	Lags         []chart
	Checks       []chart
	Course       []chart

	Forests    []levelForest
	LevelTable *render.Section
}

type table struct {
	Headings []string
	Rows     []render.Row
}

// Write writes the page for a model, which should come with its covariance.
func Write(ctx context.Context, w io.Writer, m *fitted.Model, opt render.Options) error {
	lags, err := lagCharts(ctx, m, opt)
	if err != nil {
		return err
	}
	p := page{
		Formula: m.Formula.Spec().Formula, Setting: render.Setting(m)[1:], Statistics: render.Statistics(m), Notes: m.Notes,
		Percent: percent(opt.Level), Intervals: m.HasTests(), Bands: hasBands(m), Lags: lags, Lagged: true,
		Absorbed: len(m.Formula.Absorbed()) > 0,
		Table:    coefficientTable(m, opt), Folded: render.Folds(m, opt),
		Splines: splines(m, opt.Level), Checks: checks(m), Course: course(m),
		Smooths: smooths(m, opt.Level),
	}
	for _, section := range render.ComponentTables(m, opt) {
		p.Components = append(p.Components, forPage(section))
	}
	p.plotCoefficients(m, opt)
	if render.ShowsRatios(m, opt) {
		p.Ratio = strings.ToLower(m.Family().RatioName())
	}
	if p.Folded && m.Formula.Listed() <= maxListed {
		opt.All = true
		p.FullTable = new(coefficientTable(m, opt))
	}
	if m.HasTests() && m.Result.Covariance != nil && len(m.Formula.Terms()) <= maxWaldTerms && m.WaldIsQuick() {
		tests, err := m.WaldTests(ctx)
		if err != nil {
			return err
		}
		p.Wald = &table{}
		p.Wald.Headings, p.Wald.Rows = render.WaldTable(m, tests)
	}
	return p.write(ctx, w)
}

// forPage fills out short rows, and sends the reader of a table that is cut short to the command that has --all.
func forPage(s render.Section) render.Section {
	for k := range s.Rows {
		row := &s.Rows[k]
		if count, cut := strings.CutSuffix(row.Remark, "--all lists them"); cut {
			row.Remark = count + "bigfit summary MODEL --all lists them"
		}
		for row.Remark == "" && len(row.Cells) <= len(s.Headings) {
			row.Cells = append(row.Cells, "")
		}
	}
	return s
}

func percent(level float64) string { return strconv.FormatFloat(100*level, 'g', 6, 64) + "%" }

func (p *page) write(ctx context.Context, w io.Writer) error {
	view, err := template.New("page").Funcs(template.FuncMap{"safe": safetext.Terminal, "message": render.Message}).Parse(pageTemplate)
	if err == nil {
		err = view.Execute(w, p)
	}
	return cmp.Or(err, ctx.Err())
}

func coefficientTable(m *fitted.Model, opt render.Options) table {
	headings, rows := render.CoefficientTable(m, opt)
	return table{headings, slices.Collect(rows)}
}
