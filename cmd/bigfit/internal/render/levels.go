package render

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"bigfit/internal/fitted"
	"bigfit/internal/fitted/grouped"
	"bigfit/internal/fitted/modelfile"
	"bigfit/internal/numeric/meta"
	"bigfit/internal/text/number"
	"bigfit/internal/text/safetext"
)

const (
	maxLevelLines  = 40
	maxLevelTables = 6 // levels, up to which each one's coefficients are printed
)

// LevelsSetting is Setting for a fit of each level.
func LevelsSetting(m *grouped.Model) []Fact {
	var f facts
	f.model(m.Spec, m.Options)
	failed, rows := m.Failed()
	f.addf("Data", "%s, %s used", m.Data.Name, number.Of(m.N(), "row"))
	left := fitted.LeftOutReasons(m.LeftOut)
	if failed > 0 {
		left = append(left, number.Of(rows, "row")+" in levels that failed")
	}
	f.addIf("Left out", strings.Join(left, ", "))
	counts := fmt.Sprintf("%s: %s, %s fitted", m.Spec.By, number.Of(len(m.Levels), "level"), number.Count(len(m.Levels)-failed))
	if failed > 0 {
		counts += fmt.Sprintf(", %s FAILED", number.Count(failed))
	}
	if m.Pooled != nil {
		counts += fmt.Sprintf(", %s pooled", number.Count(len(m.InPool())))
	}
	f.addIf("By", counts)
	return f
}

// Heterogeneity says how much the levels of a pooled model differ.
func Heterogeneity(m *grouped.Model) []Fact {
	var f facts
	p := m.Pooled
	if f.addIf("Pooling", "a random-effects mean, by REML"); len(p.Names) == 1 {
		f.addf("Between levels", "variance %s, standard deviation %s", number.Round(p.Between[0], digits), number.Round(math.Sqrt(p.Between[0]), digits))
	}
	f.addf("I-squared", "%.1f%%", 100*p.ISquared)
	f.addFigure("Cochran's Q", p.Q, digits, onDF(int64(p.DF))+", p "+number.PValue(p.P()))
	return f
}

// PooledTable returns the pooled coefficients.
func PooledTable(m *grouped.Model, opt Options) Section {
	p, ratio := m.Pooled, ""
	if opt.Exponentiate || m.Family().Survival() {
		ratio = m.Family().RatioName()
	}
	list := fieldsOf("z", ratio, opt.Level)
	s := Section{Title: "Pooled"}
	for _, f := range list {
		s.Headings = append(s.Headings, f.heading)
	}
	s.Headings = append(s.Headings, "SD between")
	for j, c := range p.Coefficients(p.Mean, opt.Level) {
		row := Row{Cells: []string{BriefName(c.Name)}}
		for _, f := range list {
			row.Cells = append(row.Cells, f.text(c))
		}
		row.Cells = append(row.Cells, number.Round(math.Sqrt(p.BetweenVariance(j)), digits-1))
		s.Rows = append(s.Rows, row)
	}
	return s
}

// LevelTable has a line for each level, or for the first few and those that have a remark.
func LevelTable(m *grouped.Model, opt Options) Section {
	s := Section{Title: m.Spec.By, Headings: []string{"Rows", "Deviance", "Dispersion"}}
	single := m.Pooled != nil && len(m.Pooled.Names) == 1
	if single {
		s.Headings = append(s.Headings, "Estimate", "Std. Error", "Shrunken", "Std. Error")
	}
	shown, remarks := len(m.Levels), 0
	if !opt.All && shown > maxLevelLines {
		shown = maxLevelLines / 4
	}
	for k, l := range m.Levels {
		row := Row{Cells: []string{l.Name, number.Count(l.N), number.Round(l.Deviance, devianceDigits), number.Round(l.Dispersion, digits-1)}}
		switch {
		case l.Failure != "":
			row = Row{Cells: []string{l.Name}, Remark: "FAILED: " + l.Failure}
		case l.Unpooled != "":
			row.Remark = "not pooled: " + l.Unpooled
		case single:
			for _, e := range []meta.Estimate{l.Pooled, m.Pooled.Shrink(l.Pooled)} {
				row.Cells = append(row.Cells, number.Round(e.Values[0], digits), number.Round(e.StdError(0), digits-1))
			}
		}
		if row.Remark != "" {
			remarks++
		}
		if k < shown || row.Remark != "" && remarks <= maxLevelLines {
			s.Rows = append(s.Rows, row)
		}
	}
	if hidden := len(m.Levels) - len(s.Rows); hidden > 0 {
		s.Rows = append(s.Rows, Row{Cells: []string{"..."}, Remark: number.Of(hidden, "more level") + "; --all lists them"})
	}
	return s
}

// LevelsSummary is Summary for a fit of each level.
func LevelsSummary(ctx context.Context, w io.Writer, m *grouped.Model, opt Options) error {
	var err error
	written := buffered(w, func(out *bufio.Writer) {
		if writeFacts(out, LevelsSetting(m)); m.Pooled != nil {
			PooledTable(m, opt).write(out)
			fmt.Fprintln(out)
			writeFacts(out, Heterogeneity(m))
		}
		if LevelTable(m, opt).write(out); m.Pooled == nil && (opt.All || len(m.Levels) <= maxLevelTables) {
			err = eachFit(ctx, m, func(l grouped.Level, fit *fitted.Model) {
				headings, rows := CoefficientTable(fit, opt)
				writeSection(out, safetext.Terminal(m.Spec.By+" "+l.Name), headings, rows)
			})
		}
		fmt.Fprintln(out, "\nFor one level's whole summary, use bigfit summary MODEL --only LEVEL.")
		if opt.Wald != nil {
			headings, rows := waldTable(opt.Wald, false)
			writeSection(out, "Wald test of the pooled term", headings, slices.Values(rows))
		}
		if opt.Change != nil {
			writeChange(out, *opt.Change, Fact{"New levels", fitted.ListOf(opt.Added[:min(len(opt.Added), maxNewNames)], len(opt.Added))})
		}
		writeNotes(out, m.Notes)
	})
	return cmp.Or(err, written)
}

func (s Section) write(out *bufio.Writer) {
	writeSection(out, safetext.Terminal(s.Title), s.Headings, slices.Values(s.Rows))
}

func eachFit(ctx context.Context, m *grouped.Model, visit func(grouped.Level, *fitted.Model)) error {
	for _, l := range m.Fitted() {
		fit, err := m.Fit(ctx, l, modelfile.Estimates)
		if err != nil {
			return err
		}
		visit(l, fit)
	}
	return nil
}
