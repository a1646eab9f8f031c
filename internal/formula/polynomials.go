package formula

import (
	"fmt"
	"strconv"

	"bigfit/internal/formula/basis"
	"bigfit/internal/text/usage"
)

const (
	mostOrderedLevels = 95 // as in R
	// R's contr.poly factors a matrix of powers, and past so many levels its last columns are wrong.
	mostLevelsAsInR = 22
)

// polynomialName is the suffix that R gives to the contrast of some degree.
func polynomialName(degree int) string {
	if degree <= 3 {
		return [...]string{1: ".L", ".Q", ".C"}[degree]
	}
	return "^" + strconv.Itoa(degree)
}

func (p *part) makePolynomials() error {
	switch {
	case !p.polynomial || p.polynomials != nil:
	case len(p.levels) > mostOrderedLevels:
		return usage.Errorf("formula: the ordered factor %s has %d levels, and polynomial contrasts allow %d\n  Write factor(%[1]s, ordered = FALSE), or a spline of its numbers.",
			p.label, len(p.levels), mostOrderedLevels)
	default:
		p.polynomials = basis.PolynomialContrasts(len(p.levels))
	}
	return nil
}

func (p *plan) notePolynomials() (notes []string) {
	for _, v := range p.variables {
		if len(v.polynomials) > mostLevelsAsInR {
			notes = append(notes, fmt.Sprintf("%s has over %d levels, where R's contrasts of high degree lose their digits; these do not, so some coefficients differ from R's, but no fitted value",
				v.label, mostLevelsAsInR))
		}
	}
	return notes
}

// appendPolynomials adds the part's contrasts, times scale, as dense columns.
func (r *reader) appendPolynomials(columns [][]float64, p part, scale []float64) [][]float64 {
	levels := r.factorLevels(p)
	for k := range p.width() {
		column := r.floats.next(r.n)
		for i := range column {
			column[i] = p.polynomials[levels[i]][k] * scale[i]
		}
		columns = append(columns, column)
	}
	return columns
}

// polynomialExpander gives each row its level's contrasts.
type polynomialExpander struct {
	part
	byLevel entries
}

func newPolynomialExpander(p part, first int32) *polynomialExpander {
	e := &polynomialExpander{part: p}
	e.byLevel.Reset()
	for _, contrasts := range p.polynomials {
		for k, value := range contrasts {
			e.byLevel.Index, e.byLevel.Value = append(e.byLevel.Index, first+int32(k*p.stride)), append(e.byLevel.Value, value)
		}
		e.byLevel.EndRow()
	}
	return e
}

func (e *polynomialExpander) expand(r *reader) (strand, error) {
	s := strandOf(&e.byLevel)
	s.pick, s.total = r.factorLevels(e.part), r.n*e.width()
	return s, nil
}
