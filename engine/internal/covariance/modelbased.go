package covariance

import (
	"context"

	"bigfit/internal/numeric/information"
)

// ModelBased is the inverse information times the dispersion.
type ModelBased struct{}

// Label implements Kind.
func (ModelBased) Label() string { return "model" }

// SumsScores implements Kind.
func (ModelBased) SumsScores() bool { return false }

func (ModelBased) whole(_ context.Context, fit *Fit, bread information.Inverse) (information.Draft, float64, error) {
	return bread, fit.Summary.Dispersion, nil
}

func (ModelBased) variances(_ context.Context, fit *Fit, breads []float64, _ [][]float64) ([]float64, error) {
	variances := make([]float64, len(breads))
	for k, bread := range breads {
		variances[k] = bread * fit.Summary.Dispersion
	}
	return variances, nil
}

func (ModelBased) review(context.Context, *Fit, []float64, []float64) error { return nil }

func (m ModelBased) afterUpdates(ctx context.Context, fit *Fit, _ Run) error {
	return fit.asIfOptimal(ctx, m)
}
