package formula

import (
	"fmt"
	"sort"
	"strconv"
	"strings"

	"bigfit/internal/text/usage"
)

const (
	// MaxCoefficients is the most coefficients that a formula may expand to.
	MaxCoefficients = 200_000_000
	// maxTermEntries bounds the non-zeros that a product of bases gives one row.
	maxTermEntries = 5000
	interceptLabel = "(Intercept)"
)

// Term is a run of coefficients that belong together.
type Term struct {
	Label        string
	First, Count int
	HasFactor    bool
	HasBasis     bool
	Penalised    bool // it is a smooth or a random effect
}

// term is the product of its parts. The intercept has none.
type term struct {
	Term
	parts     []part
	penalised *penalisedTerm // nil for a parametric one
}

// coefficients returns the term with its First and Count among those, and not among the columns.
func (t *term) coefficients() Term {
	own := t.Term
	if t.penalised != nil {
		own.First, own.Count = t.penalised.coefficient, t.penalised.coefficients
	}
	return own
}

// part is one variable in a term. Its k-th column moves the coefficient by
// k times stride, and the first part varies fastest.
type part struct {
	*variable
	slot   int // position in plan.variables
	skip   int // how many of a factor's first levels have no column
	stride int

	polynomial bool // in place of treatment contrasts
}

// plays returns the part's role in its term.
func (p *part) plays() role {
	if p.polynomial {
		return polynomialRole
	}
	return p.role
}

func (p *part) width() int {
	switch p.role {
	case factorRole:
		return len(p.levels) - p.skip
	case basisRole:
		if p.surface != nil {
			return len(p.surface.Scales)
		}
		return p.basis.Columns()
	case laggedRole:
		return len(p.lag.Columns)
	case rowsRole:
		return int(p.features.Last-p.features.First) + 1
	}
	return 1
}

// column returns which of the part's columns is in the term's k-th coefficient.
func (p *part) column(k int) int { return k / p.stride % p.width() }

func (p *part) name(column int) string {
	switch {
	case p.indicators != nil:
		return p.indicators.Prefix + p.levels[column+p.skip]
	case p.polynomial:
		return p.label + polynomialName(column+1)
	case p.role == factorRole:
		return p.label + p.levels[column+p.skip]
	case p.role == rowsRole:
		return p.label + strconv.Itoa(int(p.features.First)+column)
	case p.role == laggedRole && p.width() > 1:
		return p.label + p.lag.Names[column]
	case p.width() > 1:
		return p.label + strconv.Itoa(column+1)
	}
	return p.label
}

// number gives each term its columns and its coefficients, once every variable has its width.
// It allocates nothing for them.
func (p *plan) number() (columns, coefficients int, _ error) {
	if p.intercept {
		p.terms = append([]term{{Term: Term{Label: interceptLabel}}}, p.terms...)
	}
	for k := range p.terms {
		t := &p.terms[k]
		count, entries := 1.0, 1.0
		for m := range t.parts {
			part := &t.parts[m]
			part.skip, part.stride = max(part.skip, part.omitted), int(min(count, MaxCoefficients))
			if err := part.makePolynomials(); err != nil {
				return 0, 0, err
			}
			if count *= float64(part.width()); part.basis != nil {
				entries *= float64(part.basis.MaxEntries())
			} else if part.lag != nil || part.polynomial {
				entries *= float64(part.width())
			}
		}
		if float64(columns)+count > MaxCoefficients {
			return 0, 0, usage.Errorf("formula: the term %s has %.0f coefficients, which takes the model past the limit of %d\n"+
				"  Ask for fewer interactions, or merge levels.", t.Label, count, MaxCoefficients)
		}
		if entries > maxTermEntries {
			return 0, 0, usage.Errorf("formula: the term %s has %.0f non-zero values in a row, past the limit of %d\n"+
				"  Multiply fewer bases together.", t.Label, entries, maxTermEntries)
		}
		t.First, t.Count = columns, int(count)
		if own := t.penalised; own != nil {
			if own.coefficient, own.coefficients = coefficients, t.Count; own.smooth != nil {
				own.coefficients = t.copies() * own.smooth.Coefficients()
			}
		}
		columns, coefficients = columns+t.Count, coefficients+t.coefficients().Count
	}
	if coefficients == 0 && !p.Absorbs() {
		return 0, 0, p.right.Errorf("the model has no coefficients\nAdd a predictor.")
	}
	return columns, coefficients, nil
}

func (p *plan) termOf(coefficient int) *term {
	return &p.terms[sort.Search(len(p.terms), func(k int) bool { return p.terms[k].coefficients().First > coefficient })-1]
}

func (p *plan) termOfColumn(column int) *term {
	return &p.terms[sort.Search(len(p.terms), func(k int) bool { return p.terms[k].First > column })-1]
}

func (t *term) name(coefficient int) string {
	if len(t.parts) == 0 {
		return t.Label
	}
	if t.penalised != nil {
		return t.penalisedName(coefficient - t.penalised.coefficient)
	}
	names := make([]string, len(t.parts))
	for m, part := range t.parts {
		names[m] = part.name(part.column(coefficient - t.First))
	}
	return strings.Join(names, ":")
}

// having returns the term's parts that have the given role.
func (t *term) having(r role) (parts []part) {
	for _, part := range t.parts {
		if part.plays() == r {
			parts = append(parts, part)
		}
	}
	return parts
}

// setLevels checks a factor's levels, which may come from a damaged file.
func (v *variable) setLevels(levels []string, outcome bool) (err error) {
	if v.indicators != nil && len(levels) > 0 {
		if levels, v.omitted, err = v.indicators.Arrange(levels); err != nil {
			return err
		}
	}
	v.levels, v.level = levels, make(map[string]int32, len(levels))
	for k, level := range levels {
		v.level[level] = int32(k)
	}
	switch {
	case len(levels) == 0 || len(v.level) < len(levels):
		return fmt.Errorf("the levels of %s are absent or repeated", v.label)
	case outcome && len(levels) == 1:
		return fmt.Errorf("the outcome, %s, is %q in every row used\n  An outcome needs to vary. Check the subset and the missing values.", subject(v.node), levels[0])
	case outcome && len(levels) > 2:
		return fmt.Errorf("the outcome, %s, has %d levels, beginning with %q\n  An outcome that is not a number needs exactly two. Say which is a success, as in I(%s == %q).",
			subject(v.node), len(levels), levels[:3], v.label, levels[0])
	case len(levels) == 1 && (v.indicators == nil || v.indicators.Implicit()):
		return fmt.Errorf("%s has only one level, %q, in the rows used\n  A factor needs two or more. Remove it from the formula, or check the subset and the missing values.", subject(v.node), levels[0])
	}
	return nil
}
