package engine

import (
	"context"
	"errors"
	"math"
	"slices"

	"bigfit/engine/design"
	"bigfit/engine/internal/cluster"
	"bigfit/engine/internal/exact"
	"bigfit/engine/internal/solve"
	"bigfit/internal/numeric/tri"
)

const errorsStage = "standard errors"

// errorKind is the kind of standard errors that the options ask for.
func (f *fit) errorKind() string {
	switch {
	case f.SE == "none" || f.Penalty.active():
		return "none"
	case f.Clustered:
		return "cluster"
	case f.SE == "sgd":
		return "sgd"
	case f.SE == "" && f.Finish == "none":
		return "none"
	case f.SE == "robust" || f.family.Huber():
		return "robust"
	}
	return "model"
}

// standardErrors completes a converged fit.
func (f *fit) standardErrors(ctx context.Context, finisher *finisher) error {
	m, at := finisher.model, finisher.Point()
	if f.family.Negbin() && f.result.Shape >= poissonShape {
		f.note("The counts vary no more than Poisson counts do, so the shape has no finite estimate. This is in effect the Poisson fit.")
	}
	switch {
	case m.exactLine:
		f.note("At least half of the rows lie exactly on this line, so the scale is 0 and there are no standard errors.")
		return nil
	case f.errorKind() == "none":
		return nil
	case finisher.lbfgs != nil && len(f.SEFor) == 0:
		f.note("The lbfgs finish holds no p × p matrix, so it gives no standard errors. Name the coefficients that need them with --se-for, or use --finish newton with %s.", f.memoryFor(newtonMatrices))
		return nil
	}
	defer f.stage(errorsStage)("done")
	if m.glm != nil {
		m.glm.UseBread()
	}
	if finisher.lbfgs != nil {
		return f.chosenErrors(ctx, finisher)
	}
	var bread *tri.Matrix
	var err error
	if f.family.Huber() {
		bread, err = f.invertInformation(ctx, m, at, finisher.newton.Information)
	} else {
		bread, err = finisher.newton.Covariance(ctx)
	}
	if err != nil {
		return err
	}
	finisher.newton.Information = nil
	return f.setCovariance(ctx, m, finisher.columns, at, bread)
}

// invertInformation makes the information at a point in room, and inverts it.
func (f *fit) invertInformation(ctx context.Context, m *model, at *exact.Point, room *tri.Matrix) (*tri.Matrix, error) {
	if err := m.Evaluate(ctx, at, exact.Request{Information: room}); err != nil {
		return nil, err
	}
	factor, err := tri.Factor(ctx, room, func(j int, pivot, diagonal float64) bool {
		return f.result.Aliased[j] || pivot < 1e-10*diagonal
	})
	if err != nil {
		return nil, err
	}
	return factor.Inverse(ctx)
}

// setCovariance turns the inverse information into the covariance asked for.
func (f *fit) setCovariance(ctx context.Context, m *model, columns *solve.Columns, at *exact.Point, bread *tri.Matrix) error {
	covariance, scale := bread, f.result.Dispersion
	if f.errorKind() != "model" {
		meat, err := f.meat(ctx, m, at.Theta)
		if err != nil {
			return err
		}
		if covariance, err = tri.Sandwich(ctx, bread, meat); err != nil {
			return err
		}
		scale = f.clusterFactor()
	}
	if !finiteSize(scale) {
		f.note("There are no more rows than coefficients, so there are no standard errors.")
		return nil
	}
	covariance.Scale(scale)
	columns.CovarianceToModel(covariance)
	f.setErrors(covariance, func(j int) bool { return bread.At(j, j) > 0 })
	return nil
}

func (f *fit) setErrors(covariance *tri.Matrix, known func(j int) bool) {
	r := f.result
	r.SE, r.Covariance, r.StdErrors = f.errorKind(), covariance, make([]float64, f.p)
	for j := range r.StdErrors {
		if r.StdErrors[j] = math.Sqrt(max(covariance.At(j, j), 0)); r.Aliased[j] || !known(j) && covariance.At(j, j) == 0 {
			r.StdErrors[j] = math.NaN()
		}
	}
}

func (f *fit) clusterFactor() float64 {
	if !f.Clustered {
		return 1
	}
	groups, rows := float64(f.result.Clusters), float64(f.result.N)
	return groups / (groups - 1) * (rows - 1) / (rows - float64(f.result.Rank))
}

// meat is the sum over rows, or clusters, of each score times its transpose.
func (f *fit) meat(ctx context.Context, m *model, theta []float64) (*tri.Matrix, error) {
	if m.glm != nil {
		m.glm.Release()
		if !f.Clustered {
			return m.glm.Meat(ctx, theta)
		}
	}
	return f.sumScores(ctx, m, theta, f.p, func(index []int32, value []float64) ([]int32, []float64) { return index, value })
}

// sumScores is meat for any model, on scores that project maps to width numbers.
func (f *fit) sumScores(ctx context.Context, m *model, theta []float64, width int, project func([]int32, []float64) ([]int32, []float64)) (*tri.Matrix, error) {
	memory := f.Memory / 4
	if f.newton && !f.matricesFit(2*newtonMatrices) {
		memory /= 2
	}
	sums := cluster.New(width, memory, f.ScratchDir)
	defer sums.Close()
	err := m.RowScores(ctx, theta, func(key design.Key, index []int32, value []float64) error {
		index, value = project(index, value)
		return sums.Add(key, index, value)
	})
	if err != nil {
		return nil, err
	}
	meat := tri.New(width)
	clusters, err := sums.Meat(ctx, meat)
	if err != nil || !f.Clustered {
		return meat, err
	}
	if f.result.Clusters = clusters; clusters < 2 {
		return nil, errors.New("every row is in one cluster, and clustered standard errors need at least two\n  Cluster on another column, or use --se robust.")
	}
	return meat, nil
}

// chosenErrors computes the errors of the coefficients in SEFor, in O(p) memory
// for each.
func (f *fit) chosenErrors(ctx context.Context, finisher *finisher) error {
	r := f.result
	r.SE, r.StdErrors = f.errorKind(), slices.Repeat([]float64{math.NaN()}, f.p)
	// Robust errors take a pass for as many columns as the budget holds.
	for chosen := range slices.Chunk(f.SEFor, int(min(max(f.Memory/8/int64(8*f.p), 1), 64))) {
		var solved []int
		var columns [][]float64
		for _, j := range chosen {
			if r.Aliased[j] {
				continue
			}
			column, err := finisher.lbfgs.InverseColumn(ctx, j, lbfgsPasses)
			if err != nil {
				return err
			}
			if column == nil {
				f.note("The standard error of coefficient %d did not converge, and is left out.", j+1)
				continue
			}
			solved, columns = append(solved, j), append(columns, column)
			r.StdErrors[j] = math.Sqrt(column[j] * r.Dispersion)
		}
		if r.SE == "model" || len(solved) == 0 {
			continue
		}
		meat, err := f.sumScores(ctx, finisher.model, finisher.Point().Theta, len(columns), projector(columns))
		if err != nil {
			return err
		}
		for k, j := range solved {
			r.StdErrors[j] = math.Sqrt(meat.At(k, k) * f.clusterFactor())
		}
	}
	return nil
}

// projector maps a sparse vector to its products with the columns.
func projector(columns [][]float64) func([]int32, []float64) ([]int32, []float64) {
	places, products := make([]int32, len(columns)), make([]float64, len(columns))
	return func(index []int32, value []float64) ([]int32, []float64) {
		for k, column := range columns {
			places[k], products[k] = int32(k), 0
			for e, j := range index {
				products[k] += column[j] * value[e]
			}
		}
		return places, products
	}
}
