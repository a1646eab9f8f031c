package covariance

import (
	"context"
	"slices"

	"bigfit/engine/internal/exact"
	"bigfit/engine/internal/likelihood"
	"bigfit/internal/numeric/information"
	"bigfit/internal/text/option"
)

// The sandwiches.
var (
	Robust    Kind = sandwich{hc0{}}
	HC1       Kind = sandwich{hc1{}}
	HC2       Kind = sandwich{leveraged{label: "hc2", power: 1}}
	HC3       Kind = sandwich{leveraged{label: "hc3", power: 2}}
	Clustered Kind = sandwich{byCluster{}}
)

// sandwich is bread × meat × bread.
type sandwich struct{ meat }

// meat is how a sandwich groups the rows' scores before it squares them.
type meat interface {
	Label() string
	clustered() bool
	// rowByRow reports whether each row's score is squared by itself.
	rowByRow() bool
	// discount is how the squares of such rows allow for their leverage.
	discount(bread information.Inverse) exact.Leverage
	vectors(ctx context.Context, sums *scoreSums) information.Vectors
	// factor is that for small samples, given the number of clusters in each way.
	factor(fit *Fit, clusters []int64) (float64, error)
}

func (sandwich) SumsScores() bool { return true }

func (s sandwich) whole(ctx context.Context, fit *Fit, bread information.Inverse) (matrix information.Draft, factor float64, err error) {
	model, rowWise := fit.Model.(likelihood.RowWise)
	if rowWise {
		model.Release()
	}
	sums := &scoreSums{fit: fit, clustered: s.clustered(), width: bread.Size()}
	defer sums.close()
	if rowWise && s.rowByRow() {
		var meat information.Matrix
		if meat, err = model.SquareScores(ctx, fit.At.Theta, fit.Structure, s.discount(bread)); err == nil {
			matrix, err = bread.Sandwich(ctx, meat)
		}
	} else {
		matrix, err = bread.SandwichOf(ctx, s.vectors(ctx, sums), fit.Memory.WholeCovariance)
	}
	if err != nil {
		return nil, 0, err
	}
	if !matrix.Complete() {
		fit.Note("The clusters cut across the levels of the model's largest factor. The standard errors are exact, but the covariances between two levels' "+
			"coefficients, and tests of whole terms with that factor, are left out: they need a larger %v.", option.Memory)
	}
	factor, err = s.factor(fit, sums.clusters)
	return matrix, factor, err
}

func (s sandwich) variances(ctx context.Context, fit *Fit, _ []float64, columns [][]float64) ([]float64, error) {
	places, products, variances := make([]int32, len(columns)), make([]float64, len(columns)), make([]float64, len(columns))
	sums := &scoreSums{fit: fit, clustered: s.clustered(), width: len(columns)}
	defer sums.close()
	sums.project = func(index []int32, value []float64) ([]int32, []float64) {
		for k, column := range columns {
			places[k], products[k] = int32(k), 0
			for e, j := range index {
				products[k] += column[j] * value[e]
			}
		}
		return places, products
	}
	err := s.vectors(ctx, sums).Each(func(sign float64, index []int32, value []float64) {
		for e, k := range index {
			variances[k] += sign * value[e] * value[e]
		}
	})
	if err != nil {
		return nil, err
	}
	factor, err := s.factor(fit, sums.clusters)
	for k := range variances {
		variances[k] *= factor
	}
	return variances, err
}

func (s sandwich) afterUpdates(ctx context.Context, fit *Fit, _ Run) error {
	return fit.asIfOptimal(ctx, s)
}

// hc0 is White's meat.
type hc0 struct{}

func (hc0) Label() string                         { return "robust" }
func (hc0) clustered() bool                       { return false }
func (hc0) rowByRow() bool                        { return true }
func (hc0) factor(*Fit, []int64) (float64, error) { return 1, nil }

func (hc0) discount(information.Inverse) exact.Leverage { return exact.Leverage{} }

func (hc0) vectors(ctx context.Context, sums *scoreSums) information.Vectors {
	return sums.vectors(ctx)
}

type hc1 struct{ hc0 }

func (hc1) Label() string { return "hc1" }

func (hc1) factor(fit *Fit, _ []int64) (float64, error) {
	return float64(fit.Summary.Rows) / float64(fit.Summary.Rows-int64(fit.Rank)), nil
}

// leveraged is HC2 or HC3 (MacKinnon and White, 1985). It needs a RowWise model and the whole bread.
type leveraged struct {
	hc0
	label string
	power int
}

func (l leveraged) Label() string { return l.label }

func (l leveraged) discount(bread information.Inverse) exact.Leverage {
	return exact.Leverage{Bread: bread, Power: l.power}
}

type byCluster struct{ hc0 }

func (byCluster) Label() string   { return "cluster" }
func (byCluster) clustered() bool { return true }
func (byCluster) rowByRow() bool  { return false }

// factor is fixest's, by the way that has the fewest clusters. coxph has none.
func (byCluster) factor(fit *Fit, clusters []int64) (float64, error) {
	groups, rows := float64(slices.Min(clusters)), float64(fit.Summary.Rows)
	if groups < 2 {
		return 0, option.Errorf("every row is in one cluster, and clustered standard errors need at least two\n"+
			"  Cluster on another column, or use %v.", option.SE.Is("robust"))
	}
	if fit.Clusters = clusters; fit.Summary.EstimatesDispersion {
		fit.DF = groups - 1
	}
	if fit.Traits.PlainClusters {
		return 1, nil
	}
	return groups / (groups - 1) * (rows - 1) / (rows - float64(fit.Rank)), nil
}
