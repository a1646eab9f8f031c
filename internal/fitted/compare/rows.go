package compare

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"bigfit/engine"
	"bigfit/engine/design"
	"bigfit/internal/fitted"
	"bigfit/internal/text/number"
)

// checkRows returns, as a clause with its advice, why two models' likelihoods are not of the same things.
func (t *Table) checkRows(a, b Entry, sameData bool) error {
	one, other := a.Formula.Spec(), b.Formula.Spec()
	switch ya, yb := a.Formula.Response().Label, b.Formula.Response().Label; {
	case a.Data.Mark.Rows != b.Data.Mark.Rows || a.Data.Mark != b.Data.Mark && !sameData:
		return fmt.Errorf("they were fitted to different rows: those of %s (%s), and other data in %s (%s)\n  Fit both to the same store or file. After an append, refit both.",
			a.Data.Name, number.Of(a.Data.Mark.Rows, "row"), b.Data.Name, number.Of(b.Data.Mark.Rows, "row"))
	case ya != yb:
		return fmt.Errorf("their outcomes differ: %s and %s\n  Fit both to the same outcome.", ya, yb)
	case a.Result.N != b.Result.N:
		return fmt.Errorf("they were fitted to different rows: %s and %s of them\n  %s", number.Count(a.Result.N), number.Count(b.Result.N), explainRows(a, b))
	case a.Formula.Weights() != b.Formula.Weights():
		return fmt.Errorf("their weights differ: %q and %q\n  Fit both with the same --weights.", one.Weights, other.Weights)
	case a.Survival() != b.Survival() || !slices.Equal(a.Formula.Strata(), b.Formula.Strata()) || (a.Options.Ties == engine.Breslow) != (b.Options.Ties == engine.Breslow):
		return errors.New("their likelihoods are conditional on different things\n  Fit both with the same family, strata() and --ties.")
	case dropped(a.Result.LeftOut) != dropped(b.Result.LeftOut), dropped(a.Result.LeftOut) > 0 && !sameNull(a, b) && likeNulls(a, b),
		a.Omitted != nil && b.Omitted != nil && *a.Omitted != *b.Omitted:
		return fmt.Errorf("they were fitted to different rows, though to as many\n  %s", explainRows(a, b))
	case a.Model != b.Model && (a.Omitted == nil || b.Omitted == nil) && (a.Result.LeftOut.Missing > 0 || one.Subset != other.Subset):
		t.warnf("%s and %s leave out as many rows, but an earlier release saved one, so they are not known to be the same rows\n  Use refit --restart to have them checked.", a.Name, b.Name)
	case dropped(a.Result.LeftOut) > 0 && !sameNull(a, b) && !sameCauses(a, b):
		t.warnf("%s and %s drop as many rows, but for different terms, so they are not known to be the same rows\n  To be sure, leave them out with --subset.", a.Name, b.Name)
	}
	return nil
}

// dropped counts the rows that the fit left out, and not the formula.
func dropped(left design.LeftOut) int64 { return left.Separated + left.Singleton + left.PerfectGroup }

// sameNull is the only sign that two fits dropped the same rows, unless they absorb the same factors and so must.
func sameNull(a, b Entry) bool {
	return a.Result.LeftOut.Separated+b.Result.LeftOut.Separated == 0 && slices.Equal(absorbedTerms(a), absorbedTerms(b)) ||
		math.Abs(a.Result.NullDeviance/b.Result.NullDeviance-1) < 1e-8
}

// likeNulls reports whether the same rows would give both models the same null deviance.
func likeNulls(a, b Entry) bool {
	return a.Family().Spec() == b.Family().Spec() && !a.Family().HasShape() &&
		a.Formula.Intercept() == b.Formula.Intercept() && slices.Equal(a.Formula.Offsets(), b.Formula.Offsets())
}

// sameCauses reports whether both absorb the same factors, and lost the same coefficients to separation.
func sameCauses(a, b Entry) bool {
	return slices.Equal(absorbedTerms(a), absorbedTerms(b)) && slices.Equal(runawayNames(a), runawayNames(b))
}

func runawayNames(m Entry) (names []string) {
	for _, j := range m.Result.Runaway {
		names = append(names, m.Formula.Name(j))
	}
	slices.Sort(names)
	return names
}

func explainRows(a, b Entry) string {
	var sentences []string
	for _, m := range []Entry{a, b} {
		if reasons := fitted.LeftOutReasons(m.Result.LeftOut); reasons != nil {
			sentences = append(sentences, fmt.Sprintf("%s leaves out %s.", m.Name, strings.Join(reasons, ", ")))
		}
	}
	return strings.Join(append(sentences, "Fit both with the same --subset, and have it leave out the rows that only one can use, as in --subset '!is.na(x)'."), "\n  ")
}
