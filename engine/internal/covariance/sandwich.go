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

// meat is how a sandwich groups and squares the rows' scores. Both methods also
// return the factor for small samples.
type meat interface {
	Label() string
	square(ctx context.Context, fit *Fit) (information.Matrix, float64, error)
	squareProjected(ctx context.Context, fit *Fit, width int, project projection) (information.Matrix, float64, error)
}

// projection maps one sparse vector to another.
type projection func(index []int32, value []float64) ([]int32, []float64)

func unchanged(index []int32, value []float64) ([]int32, []float64) { return index, value }

func (sandwich) SumsScores() bool { return true }

func (s sandwich) whole(ctx context.Context, fit *Fit, bread information.Inverse) (information.Inverse, float64, error) {
	if model, ok := fit.Model.(likelihood.RowWise); ok {
		model.Release() // room for the meat
	}
	meat, factor, err := s.square(ctx, fit)
	if err != nil {
		return nil, 0, err
	}
	matrix, err := bread.Sandwich(ctx, meat)
	return matrix, factor, err
}

func (s sandwich) variances(ctx context.Context, fit *Fit, _ []int, columns [][]float64) ([]float64, error) {
	places, products := make([]int32, len(columns)), make([]float64, len(columns))
	meat, factor, err := s.squareProjected(ctx, fit, len(columns), func(index []int32, value []float64) ([]int32, []float64) {
		for k, column := range columns {
			places[k], products[k] = int32(k), 0
			for e, j := range index {
				products[k] += column[j] * value[e]
			}
		}
		return places, products
	})
	if err != nil {
		return nil, err
	}
	for k := range products {
		products[k] = meat.At(k, k) * factor
	}
	return products, nil
}

func (s sandwich) afterUpdates(ctx context.Context, fit *Fit, _ Run) error {
	return fit.asIfOptimal(ctx, s)
}

// squareByKey sums the projected scores by cluster or by row, and squares the sums.
func (fit *Fit) squareByKey(ctx context.Context, clustered bool, width int, project projection) (meat information.Matrix, keys int64, err error) {
	sums := cluster.New(width, fit.Memory.ScoreSums, fit.ScratchDir)
	defer sums.Close()
	err = fit.Model.RowScores(ctx, fit.At.Theta, clustered, func(key design.Key, index []int32, value []float64) error {
		index, value = project(index, value)
		return sums.Add(key, index, value)
	})
	if err != nil {
		return nil, 0, err
	}
	meat = information.Dense{P: width}.New()
	keys, err = sums.Meat(ctx, information.Triangle(meat))
	return meat, keys, err
}

type byRow struct{}

func (byRow) Label() string { return "robust" }

func (b byRow) square(ctx context.Context, fit *Fit) (information.Matrix, float64, error) {
	if model, ok := fit.Model.(likelihood.RowWise); ok {
		meat, err := model.SquareScores(ctx, fit.At.Theta, fit.Structure)
		return meat, 1, err
	}
	return b.squareProjected(ctx, fit, len(fit.At.Theta), unchanged)
}

func (byRow) squareProjected(ctx context.Context, fit *Fit, width int, project projection) (information.Matrix, float64, error) {
	meat, _, err := fit.squareByKey(ctx, false, width, project)
	return meat, 1, err
}

type byCluster struct{}

func (byCluster) Label() string { return "cluster" }

func (b byCluster) square(ctx context.Context, fit *Fit) (information.Matrix, float64, error) {
	return b.squareProjected(ctx, fit, len(fit.At.Theta), unchanged)
}

func (byCluster) squareProjected(ctx context.Context, fit *Fit, width int, project projection) (information.Matrix, float64, error) {
	meat, clusters, err := fit.squareByKey(ctx, true, width, project)
	if err != nil {
		return nil, 0, err
	}
	if clusters < 2 {
		return nil, 0, option.Errorf("every row is in one cluster, and clustered standard errors need at least two\n"+
			"  Cluster on another column, or use %v.", option.SE.Is("robust"))
	}
	fit.Clusters = []int64{clusters}
	groups, rows := float64(clusters), float64(fit.Summary.Rows)
	return meat, groups / (groups - 1) * (rows - 1) / (rows - float64(fit.Rank)), nil
}
