package render

import (
	"fmt"
	"iter"
	"math"
	"slices"

	"bigfit/internal/fitted"
	"bigfit/internal/formula"
	"bigfit/internal/text/number"
)

const (
	smallModel  = 40  // coefficients, up to which nothing is folded
	shortTerm   = 8   // coefficients, up to which a term is never folded
	maxUnfolded = 200 // lines
	topFeatures = 10
)

// Options choose what a summary shows.
type Options struct {
	Level        float64 // coverage of the intervals
	Exponentiate bool
	All          bool // fold nothing
	Raw          bool // in CSV, leave text that a spreadsheet would run as it is

	Wald   []fitted.Wald  // tests to add
	Change *fitted.Change // what a refit did
	Added  []string       // the levels that it fitted for the first time
}

// Line is a line of the coefficient table: a coefficient, or else a remark on
// some that are not shown.
type Line struct {
	fitted.Coefficient
	Folded string
}

// Lines yields the coefficient table. Unless opt.All is set, its length is bounded.
func Lines(m *fitted.Model, opt Options) iter.Seq[Line] {
	table, end := m.Table(opt.Level), tabulated(m, opt)
	fold := !opt.All && end > smallModel
	return func(yield func(Line) bool) {
		count := 0
		emit := func(line Line) bool { count++; return yield(line) }
		for _, term := range m.Formula.Terms() {
			if term.Penalised && term.First >= end {
				return
			}
			if fold && count >= maxUnfolded {
				emit(foldedLine("...", number.Of(end-term.First, "more coefficient")))
				return
			}
			long := fold && term.Count > shortTerm
			if long && !emit(foldedLine(term.Label, describeTerm(m, term, opt))) {
				return
			}
			for j := range shown(m, term, long) {
				if !emit(Line{Coefficient: table.At(j)}) {
					return
				}
			}
		}
	}
}

// tabulated counts the coefficients in the table. Those of smooths mean little one by one.
func tabulated(m *fitted.Model, opt Options) int {
	if opt.All {
		return m.Formula.Listed()
	}
	return m.Formula.Parametric()
}

func foldedLine(label, remark string) Line {
	return Line{Coefficient: fitted.Coefficient{Name: label}, Folded: remark}
}

// shown yields the coefficients of a term that get a line. Of a folded term,
// those are the ones whose errors were asked for, or the largest features.
func shown(m *fitted.Model, term formula.Term, folded bool) iter.Seq[int] {
	first, end := term.First, term.First+term.Count
	switch {
	case folded && len(m.SEFor) > 0 && m.Result.Covariance == nil:
		return slices.Values(fitted.Largest(smallModel, first, end, func(j int) float64 { return math.Abs(m.Estimate(j)) / m.StdError(j) }))
	case folded && (term.HasFactor || term.HasBasis):
		return slices.Values([]int(nil))
	case folded:
		return slices.Values(fitted.Largest(topFeatures, first, end, func(j int) float64 { return math.Abs(m.Estimate(j)) }))
	}
	return func(yield func(int) bool) {
		for j := first; j < end; j++ {
			if !yield(j) {
				return
			}
		}
	}
}

func describeTerm(m *fitted.Model, term formula.Term, opt Options) string {
	low, high := math.Inf(1), math.Inf(-1)
	for j := term.First; j < term.First+term.Count; j++ {
		if b := m.Estimate(j); !math.IsNaN(b) {
			low, high = min(low, b), max(high, b)
		}
	}
	text := number.Of(term.Count, "coefficient")
	if low > high {
		return text
	}
	if opt.Exponentiate {
		low, high, text = math.Exp(low), math.Exp(high), text+", with ratios"
	}
	text += fmt.Sprintf(" from %s to %s", number.Round(low, 3), number.Round(high, 3))
	if !term.HasFactor && !term.HasBasis && len(m.SEFor) == 0 {
		text += "; the largest follow"
	}
	return text
}

// field is a column of figures in the coefficient table.
type field struct {
	heading string
	text    func(fitted.Coefficient) string
}

func rounded(heading string, digits int, figure func(fitted.Coefficient) float64) field {
	return field{heading, func(c fitted.Coefficient) string { return number.Round(figure(c), digits) }}
}

// ShowsRatios reports whether the table has exp(estimate), and intervals for that.
func ShowsRatios(m *fitted.Model, opt Options) bool { return opt.Exponentiate || m.Survival() }

func fields(m *fitted.Model, opt Options) []field {
	var letter, ratio string
	if m.HasTests() {
		if letter = "z"; m.StudentT() {
			letter = "t"
		}
	}
	if ShowsRatios(m, opt) {
		ratio = m.Family().RatioName()
	}
	return fieldsOf(letter, ratio, opt.Level)
}

// fieldsOf has tests and intervals if their statistic has a letter, and ratios if they have a name.
func fieldsOf(letter, ratio string, level float64) []field {
	list := []field{rounded("Estimate", digits, func(c fitted.Coefficient) float64 { return c.Estimate })}
	if letter != "" {
		list = append(list,
			rounded("Std. Error", digits-1, func(c fitted.Coefficient) float64 { return c.StdError }),
			field{letter + " value", func(c fitted.Coefficient) string { return statisticText(c.Statistic) }},
			field{"Pr(>|" + letter + "|)", func(c fitted.Coefficient) string { return number.PValue(c.P) }})
	}
	scale := func(b float64) float64 { return b }
	if ratio != "" {
		scale = math.Exp
		list = append(list, rounded(ratio, digits, func(c fitted.Coefficient) float64 { return scale(c.Estimate) }))
	}
	if letter != "" {
		list = append(list,
			rounded(fmt.Sprintf("%.6g%%", 50*(1-level)), digits, func(c fitted.Coefficient) float64 { return scale(c.Low) }),
			rounded(fmt.Sprintf("%.6g%%", 50*(1+level)), digits, func(c fitted.Coefficient) float64 { return scale(c.High) }))
	}
	return list
}

func statisticText(x float64) string {
	if math.Abs(x) < 1e6 {
		return fmt.Sprintf("%.2f", x)
	}
	return number.Round(x, 3)
}

// CoefficientTable returns the headings of the figures, and rows that each
// start with a name.
func CoefficientTable(m *fitted.Model, opt Options) (headings []string, rows iter.Seq[Row]) {
	list := fields(m, opt)
	for _, f := range list {
		headings = append(headings, f.heading)
	}
	return headings, func(yield func(Row) bool) {
		for line := range Lines(m, opt) {
			row := Row{Cells: []string{BriefName(line.Name)}, Remark: line.Folded}
			switch {
			case line.Aliased:
				row.Cells, row.Remark = append(row.Cells, "NA"), "(aliased)"
			case line.Separated:
				row.Cells, row.Remark = append(row.Cells, "NA"), "(no finite estimate)"
			case line.Folded == "":
				for _, f := range list {
					row.Cells = append(row.Cells, f.text(line.Coefficient))
				}
			}
			if !yield(row) {
				return
			}
		}
	}
}

// Folds reports whether the table leaves any coefficient out.
func Folds(m *fitted.Model, opt Options) bool {
	if opt.All {
		return false
	}
	for line := range Lines(m, opt) {
		if line.Folded != "" {
			return true
		}
	}
	return false
}
