package covariance

import (
	"context"

	"bigfit/engine/design"
	"bigfit/engine/internal/cluster"
	"bigfit/engine/internal/likelihood"
	"bigfit/internal/numeric/information"
	"bigfit/internal/text/option"
)

// Robust is White's sandwich, HC0.
var Robust Kind = sandwich{byRow{}}

// Clustered is the sandwich of the scores summed by cluster.
var Clustered Kind = sandwich{byCluster{}}

// sandwich is bread × meat × bread.
type sandwich struct{ meat }

// meat is how a sandwich groups the rows' scores before it squares them.
type meat interface {
	Label() string
	clustered() bool
	// factor is that for small samples, given the number of groups.
	factor(fit *Fit, groups int64) (float64, error)
}

// projection maps one sparse vector to another.
type projection func(index []int32, value []float64) ([]int32, []float64)

func (sandwich) SumsScores() bool { return true }

func (s sandwich) whole(ctx context.Context, fit *Fit, bread information.Inverse) (matrix information.Draft, factor float64, err error) {
	if model, ok := fit.Model.(likelihood.RowWise); ok {
		if model.Release(); !s.clustered() {
			meat, err := model.SquareScores(ctx, fit.At.Theta, fit.Structure)
			if err != nil {
				return nil, 0, err
			}
			if factor, err = s.factor(fit, fit.Summary.Rows); err == nil {
				matrix, err = bread.Sandwich(ctx, meat)
			}
			return matrix, factor, err
		}
	}
	unchanged := func(index []int32, value []float64) ([]int32, []float64) { return index, value }
	factor, err = s.withSums(ctx, fit, bread.Size(), unchanged, func(sums information.Vectors) (err error) {
		matrix, err = bread.SandwichOf(ctx, sums, fit.Memory.WholeCovariance)
		return err
	})
	if err == nil && !matrix.Complete() {
		fit.Note("The clusters cut across the levels of the model's largest factor. The standard errors are exact, but the covariances between two levels' "+
			"coefficients, and tests of whole terms with that factor, are left out: they need a larger %v.", option.Memory)
	}
	return matrix, factor, err
}

func (s sandwich) variances(ctx context.Context, fit *Fit, _ []int, columns [][]float64) ([]float64, error) {
	places, products, variances := make([]int32, len(columns)), make([]float64, len(columns)), make([]float64, len(columns))
	project := func(index []int32, value []float64) ([]int32, []float64) {
		for k, column := range columns {
			places[k], products[k] = int32(k), 0
			for e, j := range index {
				products[k] += column[j] * value[e]
			}
		}
		return places, products
	}
	factor, err := s.withSums(ctx, fit, len(columns), project, func(sums information.Vectors) error {
		return sums(func(index []int32, value []float64) {
			for e, k := range index {
				variances[k] += value[e] * value[e]
			}
		})
	})
	for k := range variances {
		variances[k] *= factor
	}
	return variances, err
}

func (s sandwich) afterUpdates(ctx context.Context, fit *Fit, _ Run) error {
	return fit.asIfOptimal(ctx, s)
}

// withSums hands use each group's sum of projected scores, and returns the factor.
func (s sandwich) withSums(ctx context.Context, fit *Fit, width int, project projection, use func(information.Vectors) error) (float64, error) {
	sums := cluster.New(width, fit.Memory.ScoreSums, fit.ScratchDir)
	defer sums.Close()
	err := fit.Model.RowScores(ctx, fit.At.Theta, s.clustered(), func(key design.Key, index []int32, value []float64) error {
		index, value = project(index, value)
		return sums.Add(key, index, value)
	})
	if err != nil {
		return 0, err
	}
	groups, err := sums.Finish(ctx)
	if err != nil {
		return 0, err
	}
	factor, err := s.factor(fit, groups)
	if err != nil {
		return 0, err
	}
	return factor, use(func(visit func([]int32, []float64)) error { return sums.Each(ctx, visit) })
}

type byRow struct{}

func (byRow) Label() string                       { return "robust" }
func (byRow) clustered() bool                     { return false }
func (byRow) factor(*Fit, int64) (float64, error) { return 1, nil }

type byCluster struct{}

func (byCluster) Label() string   { return "cluster" }
func (byCluster) clustered() bool { return true }

func (byCluster) factor(fit *Fit, clusters int64) (float64, error) {
	if clusters < 2 {
		return 0, option.Errorf("every row is in one cluster, and clustered standard errors need at least two\n"+
			"  Cluster on another column, or use %v.", option.SE.Is("robust"))
	}
	fit.Clusters = []int64{clusters}
	groups, rows := float64(clusters), float64(fit.Summary.Rows)
	return groups / (groups - 1) * (rows - 1) / (rows - float64(fit.Rank)), nil
}
