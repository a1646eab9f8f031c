// Package terms works out which terms the right side of a formula stands for,
// in R's order, and how each factor in them is coded. It knows nothing of data.
package terms

import (
	"slices"

	"bigfit/internal/formula/syntax"
)

// Term is an interaction of variables, given by their ascending positions in
// Model.Variables.
type Term []int32

// Variable is a column or an expression that a formula mentions.
type Variable struct {
	Label string
	Node  *syntax.Node
}

// Model is an expanded formula.
type Model struct {
	Variables []Variable // in order of first mention; the outcome is first
	Terms     []Term     // by order of interaction, then as written
	Intercept bool
	Notes     []string // on what is legal but probably not meant
}

// Expand applies the formula operators. dot lists the columns that . stands for.
func Expand(outcome, right *syntax.Node, dot []string) (*Model, error) {
	e := &expander{model: Model{Intercept: true}, dot: dot, positions: map[string]int32{}}
	if _, err := e.variable(outcome); err != nil {
		return nil, err
	}
	all, err := e.expand(right, false, 0)
	if err != nil {
		return nil, err
	}
	slices.SortStableFunc(all, func(a, b Term) int { return len(a) - len(b) })
	e.model.Terms = all
	return &e.model, nil
}

// FullCoding says, for each variable of each term, whether it is a factor that
// gets a column for every level rather than contrasts with its baseline.
//
// Contrasts suffice when an earlier term contains the rest of the term. With no
// intercept, the first factor of all is coded in full regardless.
func FullCoding(all []Term, intercept bool, isFactor func(variable int32) bool) [][]bool {
	full := make([][]bool, len(all))
	earlier := map[int32][]Term{} // the terms so far that have each variable
	for t, term := range all {
		full[t] = make([]bool, len(term))
		for k, v := range term {
			if !isFactor(v) {
				continue
			}
			full[t][k] = !marginPresent(slices.Delete(slices.Clone(term), k, k+1), earlier)
			if !intercept {
				full[t][k], intercept = true, true
			}
		}
		for _, v := range term {
			earlier[v] = append(earlier[v], term)
		}
	}
	return full
}

func marginPresent(margin Term, earlier map[int32][]Term) bool {
	if len(margin) == 0 {
		return true
	}
	rarest := slices.MinFunc(margin, func(a, b int32) int { return len(earlier[a]) - len(earlier[b]) })
	return slices.ContainsFunc(earlier[rarest], func(t Term) bool {
		return !slices.ContainsFunc(margin, func(v int32) bool { return !slices.Contains(t, v) })
	})
}
