package grouped

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"bigfit/engine"
	"bigfit/internal/fitted"
	"bigfit/internal/formula"
	"bigfit/internal/formula/syntax"
	"bigfit/internal/numeric/meta"
	"bigfit/internal/numeric/tail"
	"bigfit/internal/text/number"
	"bigfit/internal/text/usage"
)

// maxPooled coefficients have some 5,000 covariances between levels, which is more than levels can tell.
const maxPooled = 100

// Pooled is the random-effects mean of some coefficients.
type Pooled struct {
	meta.Pool
	Names []string
	// Unlike is set if the levels scale a coefficient differently, so that no value has one effect.
	Unlike bool
}

// Coefficients returns those of an estimate of the pooled term, with z tests.
func (p *Pooled) Coefficients(e meta.Estimate, level float64) (all []fitted.Coefficient) {
	critical := tail.Critical(level, math.Inf(1))
	for j, value := range e.Values {
		se := e.StdError(j)
		all = append(all, fitted.Coefficient{
			Name: p.Names[j], Estimate: value, StdError: se, Statistic: value / se, P: tail.TwoSided(value/se, math.Inf(1)), Low: value - critical*se, High: value + critical*se,
		})
	}
	return all
}

// BetweenVariance is that of coefficient j between levels.
func (p *Pooled) BetweenVariance(j int) float64 { return p.Between[j*len(p.Names)+j] }

// P is that of Cochran's test that every level has the same coefficients.
func (p *Pooled) P() float64 { return tail.ChiSquared(p.Q, float64(p.DF)) }

// Wald tests that every pooled coefficient is zero.
func (p *Pooled) Wald(term string) fitted.Wald {
	statistic := p.Mean.Wald()
	return fitted.Wald{Term: term, DF: len(p.Names), Statistic: statistic, P: tail.ChiSquared(statistic, float64(len(p.Names)))}
}

// InPool lists the levels that were pooled.
func (m *Model) InPool() []Level {
	return slices.DeleteFunc(slices.Clone(m.Levels), func(l Level) bool { return l.Pooled.Values == nil })
}

// pooling holds each level's term against the first one's.
type pooling struct {
	first   string
	names   []string
	codings []string
	knots   []float64
	unlike  bool
}

// findPooled returns the coefficients that the lists name: as terms, as themselves, or by a column that their terms use.
func findPooled(z *formula.Frozen, lists []string) (found []int, _ error) {
	for _, text := range lists {
		chosen, err := fitted.LookUp(z, "--pool", []string{text})
		if at, unparsed := syntax.Parse("", text); err != nil && unparsed == nil { // as R would write it
			if respelled, again := fitted.LookUp(z, "--pool", []string{at.String()}); again == nil {
				chosen, err = respelled, nil
			}
		}
		if e, unused := z.Exposure(text); err != nil && unused == nil && e.Terms != nil {
			for _, term := range e.Terms {
				for j := range term.Count {
					chosen, err = append(chosen, term.First+j), nil
				}
			}
		}
		if err != nil {
			return nil, err
		}
		found = append(found, chosen...)
	}
	slices.Sort(found)
	return slices.Compact(found), nil
}

// take gives a level its estimate of the pooled term, or the reason why it has none.
func (p *pooling) take(m *Model, l *Level, fit *fitted.Model) error {
	z := fit.Formula
	chosen, err := findPooled(z, m.Pool)
	mayBeLevel := slices.ContainsFunc(z.Terms(), func(t formula.Term) bool {
		return t.HasFactor && slices.ContainsFunc(m.Pool, func(text string) bool { return strings.Contains(text, strings.Split(t.Label, ":")[0]) })
	})
	switch {
	case err != nil && p.names == nil && !mayBeLevel:
		return err
	case err != nil:
		l.Unpooled = fmt.Sprintf("its model has no coefficient %s", strings.Join(m.Pool, ", "))
		return nil
	case slices.Max(chosen) >= z.Parametric():
		return usage.Errorf("--pool does not combine with a smooth or a random effect, whose estimates are shrunken already\n  Write the term with ns() and fixed knots, or pool another.")
	case len(chosen) > maxPooled:
		return usage.Errorf("--pool names %d coefficients, past the limit of %d\n  Pool a smaller term.", len(chosen), maxPooled)
	case m.Options.Finish == engine.LBFGS && fit.Covariance() == nil && !namedAlone(z, m.SEFor, chosen):
		return usage.Errorf("--pool does not combine with --finish lbfgs, which gives no covariance matrix\n  Use --finish newton, or pool one coefficient and name it with --se-for too.")
	}
	if err := p.compare(m, l.Name, z, chosen); err != nil {
		return err
	}
	var own meta.Estimate
	for _, i := range chosen {
		own.Values = append(own.Values, fit.Estimate(i))
		for _, j := range chosen {
			switch {
			case i == j:
				own.Covariance = append(own.Covariance, fit.StdError(j)*fit.StdError(j))
			case fit.Covariance() != nil:
				own.Covariance = append(own.Covariance, fit.Covariance().At(i, j))
			default:
				own.Covariance = append(own.Covariance, math.NaN())
			}
		}
	}
	switch k := slices.IndexFunc(chosen, func(j int) bool { return !fit.Estimated(j) }); {
	case k >= 0:
		l.Unpooled = z.Name(chosen[k]) + " is aliased, or has no finite estimate"
	case !own.Usable() && fit.Covariance() == nil && !namedAlone(z, m.SEFor, chosen):
		l.Unpooled = "the term's covariance needs more --memory"
	case !own.Usable():
		l.Unpooled = "the term's covariance is singular, or was not computed"
	default:
		l.Pooled = own
	}
	return nil
}

// namedAlone reports whether one coefficient is chosen, and --se-for asks for its error.
func namedAlone(z *formula.Frozen, seFor []string, chosen []int) bool {
	named, _ := fitted.LookUp(z, "--se-for", seFor) // the fit has checked them
	return len(chosen) == 1 && slices.Contains(named, chosen[0])
}

// compare refuses coefficients that do not mean what the first level's do.
func (p *pooling) compare(m *Model, level string, z *formula.Frozen, chosen []int) error {
	var names, codings []string
	var knots []float64
	for _, j := range chosen {
		coding, own := z.Coding(j)
		if names, codings = append(names, z.Name(j)), append(codings, coding); own != nil {
			knots = own
		}
	}
	if p.names == nil {
		*p = pooling{first: level, names: names, codings: codings, knots: knots}
	}
	where := fmt.Sprintf("%s and %q", m.describe(p.first), level)
	if !slices.Equal(names, p.names) {
		return usage.Errorf("--pool: %s do not have the same coefficients in %s, so they cannot be pooled\n"+
			"  Give any knots or breaks as numbers, merge a factor's rare levels, or pool one coefficient by its name.", where, strings.Join(m.Pool, ", "))
	}
	for k, j := range chosen {
		switch term := fitted.TermOf(z.Terms(), j); {
		case codings[k] == p.codings[k]:
		case term.HasBasis:
			return usage.Errorf("--pool: %s has different knots in %s, so its coefficients cannot be pooled\n  %s", term.Label, where, fixKnots(p.knots))
		case term.HasFactor:
			return usage.Errorf("--pool: %s has different breaks or a different baseline in %s, so its coefficients cannot be pooled\n"+
				"  Give any breaks as numbers, and with relevel() a baseline that every level has.", term.Label, where)
		default:
			p.unlike = true
		}
	}
	return nil
}

func fixKnots(first []float64) string {
	if first == nil {
		return "Fix its basis with numbers: give any knots, Boundary.knots, breaks, thr.value or scale, or write poly(x, 2, raw = TRUE)."
	}
	var inner []string
	for _, knot := range first[1 : len(first)-1] {
		inner = append(inner, fmt.Sprintf("%.6g", knot))
	}
	example := fmt.Sprintf("Boundary.knots = c(%.6g, %.6g)", first[0], first[len(first)-1])
	if inner != nil {
		example = "knots = c(" + strings.Join(inner, ", ") + "), " + example
	}
	return "Give them as numbers that suit every level, in place of df or quantile(). The first of the two has " + example + ".\n" +
		"  In a cross-basis they go in argvar, where fun = \"lin\" needs none."
}

func (p *pooling) finish(ctx context.Context, m *Model) error {
	var studies []meta.Estimate
	for _, l := range m.InPool() {
		studies = append(studies, l.Pooled)
	}
	notes := m.noteLevels("could not be pooled", func(l Level) string { return l.Unpooled })
	if len(studies) < 2 {
		return fmt.Errorf("--pool needs estimates from two levels or more, and has %s\n  %s", number.Count(len(studies)),
			strings.Join(slices.Concat(m.failureNotes(), notes, []string{"Check --by and --subset, or leave out --pool."}), "\n  "))
	}
	pool, err := meta.Fit(ctx, studies)
	if errors.Is(err, meta.ErrNotConverged) {
		return fmt.Errorf("%w: %w\n  Pool a term with fewer coefficients.", fitted.ErrNotConverged, err)
	} else if err != nil {
		return err
	}
	if p.unlike {
		notes = append(notes, "The pooled term takes a figure from each level's own rows, such as a mean or a scale, so its units may differ between levels.")
	}
	m.Pooled, m.Notes = &Pooled{Pool: *pool, Names: p.names, Unlike: p.unlike}, slices.Concat(m.Notes, notes)
	return nil
}
