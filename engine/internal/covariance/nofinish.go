package covariance

import (
	"context"
	"math"

	"bigfit/engine/internal/descent"
	"bigfit/internal/budget"
	"bigfit/internal/numeric/information"
	"bigfit/internal/text/option"
)

// Run is the updates that gave an estimate.
type Run struct {
	Config  descent.Config
	Outcome *descent.Outcome

	Intercept  bool
	Linear     bool
	Dependence string // as in likelihood.Traits
}

// AfterUpdates gives a stochastic estimate its errors, or a note on why it cannot
// have them.
func AfterUpdates(ctx context.Context, kind Kind, fit *Fit, run Run) error {
	return kind.afterUpdates(ctx, fit, run)
}

func (fit *Fit) decline(format string, args ...any) {
	fit.Note("There are no standard errors: %v", option.Sprintf(format, args...))
}

// ready reports whether the information can be made and so many matrices held,
// and notes why not.
func (fit *Fit) ready(matrices int) bool {
	switch {
	case !fit.Memory.Affords(matrices):
		fit.decline("they need p × p matrices. Use %v.", option.Memory.Is(fit.Memory.Needed(matrices)))
	case math.IsInf(fit.At.Deviance, 0) || fit.Summary.Degenerate:
		fit.decline("the fit has no finite information at this estimate. Make more passes, or use a finish.")
	default:
		fit.Model.UseBread()
		return true
	}
	return false
}

// invertFully returns nil, with a note, unless the information has full rank.
func (fit *Fit) invertFully(ctx context.Context) (information.Inverse, error) {
	inverse, err := fit.invert(ctx, fit.Structure.New())
	if err != nil {
		return nil, err
	}
	for j := range inverse.Size() {
		if inverse.At(j, j) == 0 {
			fit.decline("the columns are collinear, or nearly so. A fit with a finish names the aliased ones.")
			return nil, nil
		}
	}
	return inverse, nil
}

// asIfOptimal gives a stochastic estimate the errors that the optimum would have.
func (fit *Fit) asIfOptimal(ctx context.Context, kind Kind) error {
	if !fit.ready(budget.NewtonMatrices) {
		return nil
	}
	inverse, err := fit.invertFully(ctx)
	if inverse == nil {
		return err
	}
	fit.Note("These standard errors are those of the maximum-likelihood estimate. They leave out the noise of the updates, which %v includes.", option.SE.Is("sgd"))
	return fit.complete(ctx, kind, inverse)
}
