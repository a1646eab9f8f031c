package grouped

import (
	"context"
	"fmt"
	"math"
	"slices"

	"bigfit/internal/fitted/effect"
	"bigfit/internal/fitted/modelfile"
	"bigfit/internal/formula"
	"bigfit/internal/numeric/meta"
	"bigfit/internal/text/safetext"
	"bigfit/internal/text/usage"
)

// Exposure is a column of the first level's model, with its range over all the levels.
type Exposure struct {
	*formula.Exposure
	// Pooled is set if every term that uses it is pooled.
	Pooled bool

	places []int // of the pooled coefficients among the model's
}

// Exposures names the columns that the terms use.
func (m *Model) Exposures(ctx context.Context) ([]string, error) {
	fit, err := m.Fit(ctx, m.Fitted()[0], modelfile.Estimates)
	if err != nil {
		return nil, err
	}
	return fit.Formula.Exposures(), nil
}

// Exposure finds the terms that use a column.
func (m *Model) Exposure(ctx context.Context, name string) (e *Exposure, err error) {
	fit, err := m.Fit(ctx, append(m.InPool(), m.Fitted()...)[0], modelfile.Estimates)
	if err != nil {
		return nil, err
	}
	e = new(Exposure)
	if e.Exposure, err = fit.Formula.Exposure(name); err != nil {
		return nil, err
	}
	if all, known := m.ranges[e.Name]; known {
		e.Range = &all
	}
	if m.Pooled == nil || m.Pooled.Unlike {
		return e, nil
	}
	if e.places, err = findPooled(fit.Formula, m.Pool); err != nil || len(e.places) != len(m.Pooled.Names) {
		return nil, fmt.Errorf("%w: its pooled term is not in its models", modelfile.ErrCorrupt)
	}
	e.Pooled = true
	for _, term := range e.Terms {
		for j := range term.Count {
			e.Pooled = e.Pooled && slices.Contains(e.places, term.First+j)
		}
	}
	return e, nil
}

// Effect measures a variable's pooled effects.
func (m *Model) Effect(ctx context.Context, r effect.Request) (*effect.Curve, error) {
	e, err := m.Exposure(ctx, r.Variable)
	if err != nil {
		return nil, err
	}
	if !e.Pooled {
		return nil, usage.Errorf("%s has no pooled effect, since some term that uses it is not pooled, or is scaled in each level apart\n"+
			"  Fit the model with --pool %s, or add --each for each level's own.", e.Name, safetext.Shell(e.Name))
	}
	return e.Effect(ctx, r, m.Pooled.Mean)
}

// Effect measures a Pooled exposure's effects under an estimate of the pooled term: the mean, or a level's.
func (e *Exposure) Effect(ctx context.Context, r effect.Request, under meta.Estimate) (*effect.Curve, error) {
	return effect.Measure(ctx, e.Exposure, r, func(c formula.Contrast) (float64, float64) {
		weights := make([]float64, len(e.places))
		for k, j := range c.Index {
			weights[slices.Index(e.places, j)] = c.Value[k]
		}
		estimate, variance := under.Combine(weights)
		return estimate + c.Offset, variance
	}, math.Inf(1))
}

// EachEffect visits the effects in each level's own fit, at the same values and against the same reference.
func (m *Model) EachEffect(ctx context.Context, r effect.Request, visit func(Level, *effect.Curve) error) error {
	e, err := m.Exposure(ctx, r.Variable)
	if err == nil {
		r, err = r.Complete(ctx, e.Exposure)
	}
	if err != nil {
		return err
	}
	for _, l := range m.Fitted() {
		fit, err := m.Fit(ctx, l, modelfile.Covariance)
		if err != nil {
			return err
		}
		curve, err := effect.Of(ctx, fit, r)
		if err != nil {
			return fmt.Errorf("%s: %w", m.describe(l.Name), err)
		}
		if err := visit(l, curve); err != nil {
			return err
		}
	}
	return nil
}
