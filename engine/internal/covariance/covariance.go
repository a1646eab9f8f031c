// Package covariance is the seam between a fit and its kind of standard errors.
// A Kind turns the inverse information, and perhaps the rows' scores, into a
// covariance with its degrees of freedom and its label.
package covariance

import (
	"context"
	"math"
	"slices"

	"bigfit/engine/design"
	"bigfit/engine/internal/exact"
	"bigfit/engine/internal/likelihood"
	"bigfit/engine/internal/solve"
	"bigfit/internal/budget"
	"bigfit/internal/numeric/information"
	"bigfit/internal/pass"
	"bigfit/internal/text/option"
)

// singular is the share of its information, left by the columns before it, below
// which a column counts as having none.
const singular = 1e-10

// Kind is a kind of standard errors.
type Kind interface {
	Label() string
	// SumsScores reports whether it needs another pass, over the rows' scores.
	SumsScores() bool
	// whole returns the covariance on the working columns, and a factor for it.
	whole(ctx context.Context, fit *Fit, bread information.Inverse) (information.Draft, float64, error)
	// variances is the diagonal of whole, from the given columns of the bread and their
	// own diagonal elements.
	variances(ctx context.Context, fit *Fit, breads []float64, columns [][]float64) ([]float64, error)
	// review has the last word on the errors, given each variance and the bread's.
	review(ctx context.Context, fit *Fit, variances, bread []float64) error
	// afterUpdates completes a fit that no finish followed.
	afterUpdates(ctx context.Context, fit *Fit, run Run) error
}

// Fit is an estimate that needs errors.
type Fit struct {
	Model   likelihood.Model
	Summary likelihood.Summary
	At      *exact.Point
	Columns *solve.Columns
	Rank    int
	// Decrement is the estimate's distance from the optimum, in standard errors.
	Decrement float64

	Source design.Source // on the model's own columns
	Ways   int           // of clustering
	// Numbered, unless nil, gives for each way the count of its clusters if their keys are their numbers, and else 0.
	Numbered []int
	Traits   likelihood.Traits
	Env      *pass.Env

	Structure  information.Structure
	Memory     budget.Plan
	ScratchDir string
	Note       func(format string, args ...any)

	Errors
}

// Errors is what a Kind finds.
type Errors struct {
	Label     string                 // "" if there are none
	Matrix    information.Covariance // nil if only some errors were computed
	StdErrors []float64
	DF        float64   // of t tests, or +Inf; it comes in as the model's own
	OwnDF     []float64 // by coefficient; nil if each has DF
	Clusters  []int64   // in each way
	Bandwidth *int      // of Newey-West errors
}

// FromFactor gives every error, from the factor that a finish ended with.
// workspace is spent.
func FromFactor(ctx context.Context, kind Kind, fit *Fit, workspace information.Matrix, inverse func(context.Context) (information.Inverse, error)) error {
	if fit.Model.UseBread() {
		inverse = func(ctx context.Context) (information.Inverse, error) { return fit.invert(ctx, workspace) }
	}
	bread, err := inverse(ctx)
	if err != nil {
		return err
	}
	return fit.complete(ctx, kind, bread)
}

// invert makes the information at the estimate in workspace, and inverts it.
func (fit *Fit) invert(ctx context.Context, workspace information.Matrix) (information.Inverse, error) {
	if err := fit.Model.Evaluate(ctx, fit.At, exact.Want{Information: workspace}); err != nil {
		return nil, err
	}
	return information.Invert(ctx, workspace, func(j int, pivot, diagonal float64) bool {
		return fit.Columns.Aliased[j] || pivot < singular*diagonal
	})
}

func (fit *Fit) complete(ctx context.Context, kind Kind, bread information.Inverse) error {
	matrix, factor, err := kind.whole(ctx, fit, bread)
	if err != nil {
		return err
	}
	if !(factor >= 0) || math.IsInf(factor, 0) {
		fit.Note("There are no more rows than coefficients, so there are no standard errors.")
		return nil
	}
	matrix.Scale(factor)
	covariance := information.Rebase(matrix, fit.Columns.Bases)
	breads := make([]float64, matrix.Size())
	if kind.SumsScores() { // otherwise the bread is the matrix
		onModel := information.RebasedVariance(bread, fit.Columns.Bases)
		for j := range breads {
			breads[j] = onModel([]int{j}, []float64{1})
		}
	}
	if len(fit.Clusters) > 1 {
		if covariance, err = fit.repair(ctx, covariance); err != nil {
			return err
		}
	}
	variances := fit.set(kind, covariance)
	for j, variance := range variances {
		if fit.Columns.Aliased[j] || variance == 0 && !(bread.At(j, j) > 0) {
			variances[j], fit.StdErrors[j] = math.NaN(), math.NaN()
		}
	}
	return kind.review(ctx, fit, variances, breads)
}

// set records the covariance, and returns its diagonal, which can be dear to find.
func (fit *Fit) set(kind Kind, matrix information.Covariance) (variances []float64) {
	variances = make([]float64, matrix.Size())
	fit.Label, fit.Matrix, fit.StdErrors = kind.Label(), matrix, make([]float64, matrix.Size())
	for j := range fit.StdErrors {
		variances[j] = matrix.At(j, j)
		if fit.StdErrors[j] = math.Sqrt(max(variances[j], 0)); fit.Columns.Aliased[j] {
			fit.StdErrors[j] = math.NaN()
		}
	}
	return variances
}

// FromColumns gives the errors of the chosen coefficients, in O(p) memory for each.
// inverseColumn returns nil for a column that it cannot find.
func FromColumns(ctx context.Context, kind Kind, fit *Fit, chosen []int, inverseColumn func(ctx context.Context, j int) ([]float64, error)) error {
	p := len(fit.At.Theta)
	fit.Model.UseBread()
	fit.Label, fit.StdErrors = kind.Label(), slices.Repeat([]float64{math.NaN()}, p)
	all, breads := slices.Clone(fit.StdErrors), make([]float64, p)
	for some := range slices.Chunk(chosen, max(int(fit.Memory.InverseColumns)/(8*p), 1)) {
		var solved []int
		var own []float64
		var columns [][]float64
		for _, j := range some {
			if fit.Columns.Aliased[j] {
				continue
			}
			column, err := inverseColumn(ctx, j)
			if err != nil {
				return err
			}
			if column == nil {
				fit.Note("The standard error of %v did not converge, and is left out.", option.Coefficient.Is(j))
				continue
			}
			onModel := slices.Clone(column)
			fit.Columns.ToModel(onModel)
			solved, columns, own = append(solved, j), append(columns, column), append(own, onModel[j])
		}
		if len(solved) == 0 {
			continue
		}
		variances, err := kind.variances(ctx, fit, own, columns)
		if err != nil {
			return err
		}
		for k, j := range solved {
			fit.StdErrors[j], all[j], breads[j] = math.Sqrt(variances[k]), variances[k], own[k]
		}
	}
	if len(fit.Clusters) > 1 {
		fit.Note("Without the whole matrix, a multi-way covariance cannot be checked or repaired as fixest does it.")
	}
	return kind.review(ctx, fit, all, breads)
}
