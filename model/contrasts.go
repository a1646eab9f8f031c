package model

import (
	"cmp"
	"context"

	"bigfit/internal/fitted"
	"bigfit/internal/fitted/effect"
)

// ContrastOptions choose which effects Contrasts measures. Values are written as in the data.
type ContrastOptions struct {
	At        []string          // none means round values across the range, or every level
	Reference string            // "" means the terms' own, or else the middle of the range
	Lag       *int              // nil sums over all lags
	Given     map[string]string // the value of each column that the variable interacts with
	Level     float64           // the coverage of the intervals; 0 is 0.95
}

// Contrast is the effect of one value against the reference, on the scale of the link.
// Its figures are NaN if the fit does not determine it.
type Contrast struct {
	Value, Reference              string
	Estimate, StdError, Low, High float64
}

// Contrasts measures what a column adds to the linear predictor through all the terms that use it, as
// the command bigfit effect does. With Options.By, those terms must be pooled; or else ask each Level.
func (m *Model) Contrasts(ctx context.Context, variable string, opt ContrastOptions) (all []Contrast, _ error) {
	request := effect.Request{Variable: variable, At: opt.At, Reference: opt.Reference, Given: opt.Given, Level: cmp.Or(opt.Level, fitted.DefaultLevel)}
	if opt.Lag != nil {
		request.Lags = []int{*opt.Lag}
	}
	var curve *effect.Curve
	var err error
	if m.levels != nil {
		curve, err = m.levels.Effect(ctx, request)
	} else {
		curve, err = effect.Of(ctx, m.fit, request)
	}
	if err != nil {
		return nil, err
	}
	for _, row := range curve.Rows {
		all = append(all, Contrast{row.Value, curve.Reference, row.Estimate, row.StdError, row.Low, row.High})
	}
	return all, nil
}
