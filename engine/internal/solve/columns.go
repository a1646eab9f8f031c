package solve

import (
	"context"
	"errors"
	"slices"

	"bigfit/engine/design"
	"bigfit/internal/numeric/information"
	"bigfit/internal/rows"
)

// These are shares of a column's squared norm that the earlier columns leave.
const (
	// Below doubtful, the normal equations cannot be trusted with a column, and
	// it is measured on the rows.
	doubtful = 1e-6
	// Below worthChecking, a column is tested against the rounding that its
	// regression on the earlier ones amplifies.
	worthChecking = 1e-3
	// A pivot under this share of the terms that cancelled to leave it has too few digits.
	cancellation = 1e-9
	// roundingLevel is what summing many rows can leave of an exact zero.
	roundingLevel = 1e-13
	// negligibleWeight is the square of a float's precision, near enough.
	negligibleWeight = 1e-30
)

const (
	maxRounds = 16
	maxChecks = 64
)

// Columns decides which columns are aliased, as R's QR does: a column is dropped
// if the earlier ones leave less than Tolerance of its squared norm.
type Columns struct {
	Aliased   []bool
	Tolerance float64

	// Rows, if set, measures doubtful columns, and those that are kept are
	// orthogonalised. Bases records each round of that, in order.
	Rows   Rows
	Source design.Source // the model's own columns
	Bases  [][]rows.Basis

	// Floor, if set, is the least squared norm against which a column is judged.
	Floor []float64

	// Fixed forbids new working columns: a fit that needs them fails with ErrFixed.
	Fixed bool

	judged  bool
	witness map[int]bool // columns in the regression of an aliased one
}

// Rows is an objective that can measure its columns and exchange them.
type Rows interface {
	// ResidualNorms sets each basis's Shrink from the rows themselves.
	ResidualNorms(ctx context.Context, bases []rows.Basis, diagonal []float64, tolerance float64) error
	Source() design.Source
	SetSource(design.Source)
}

// ErrFixed means that the working columns must change, but may not.
var ErrFixed = errors.New("the working columns need to change")

// ToModel moves coefficients, or a direction, from the working columns to the
// model's own.
func (c *Columns) ToModel(theta []float64) {
	for _, round := range slices.Backward(c.Bases) {
		for _, basis := range round {
			basis.Carry(theta, -1)
		}
	}
}

// CovarianceToModel is ToModel for a covariance matrix.
func (c *Columns) CovarianceToModel(covariance information.Inverse) {
	for _, round := range slices.Backward(c.Bases) {
		for _, basis := range round {
			covariance.Subtract(basis.Column, basis.Index, basis.Weight)
		}
	}
}

// Replace makes the objective work on the new columns, and carries theta over to them.
func (c *Columns) Replace(bases []rows.Basis, theta []float64) {
	c.Bases = append(c.Bases, bases)
	c.Rows.SetSource(rows.Orthogonalise(c.Rows.Source(), bases))
	for _, basis := range bases {
		basis.Carry(theta, 1)
	}
}

func (c *Columns) confine(v []float64) {
	for j, aliased := range c.Aliased {
		if aliased {
			v[j] = 0
		}
	}
}

func (c *Columns) shrinks() []float64 {
	shrink := slices.Repeat([]float64{1}, len(c.Aliased))
	for _, round := range c.Bases {
		for _, basis := range round {
			shrink[basis.Column] = basis.Shrink
		}
	}
	return shrink
}

// factor factors the information in workspace. It returns no factor if the pass must
// be made again with the exact information: because a sample left some column in
// doubt, or because the working columns have changed.
func (c *Columns) factor(ctx context.Context, w *lineSearch, matrix, workspace information.Matrix, whole bool) (information.Factor, error) {
	shrink := c.shrinks()
	factor, suspects, err := c.findSuspects(ctx, w.Penalty, matrix, workspace, shrink)
	switch {
	case err != nil || len(suspects) > 0 && !whole:
		return nil, err
	case w.Penalty != nil:
		return factor, nil
	case c.Rows == nil && len(suspects) > 0 && slices.ContainsFunc(w.current.Theta, func(value float64) bool { return value != 0 }):
		// With no rows to measure, judge where no weight can have vanished.
		clear(w.current.Theta)
		return nil, nil
	}
	c.judged = c.judged || whole

	dropped, kept, err := c.measure(ctx, factor, matrix, suspects, shrink)
	if err != nil {
		return nil, err
	}
	theta := w.current.Theta
	for _, basis := range dropped {
		if c.reliedOn(basis.Column) {
			if c.Fixed {
				return nil, ErrFixed
			}
			c.restoreAfter(basis.Column, theta)
			c.alias(basis, theta)
			return nil, nil
		}
		c.alias(basis, theta)
	}
	switch {
	case len(kept) == 0:
		return factor, nil
	case c.Fixed:
		return nil, ErrFixed
	}
	c.Replace(kept, theta)
	return nil, nil
}

// measure sorts the suspects into those that are aliased and those that are not.
func (c *Columns) measure(ctx context.Context, factor information.Factor, matrix information.Matrix, suspects []int, shrink []float64) (dropped, kept []rows.Basis, err error) {
	diagonal := make([]float64, matrix.Size())
	for j := range diagonal {
		diagonal[j] = matrix.At(j, j)
	}
	var doubted []rows.Basis
	for _, j := range suspects {
		basis := regression(factor, j, diagonal)
		if basis.Shrink = shrink[j]; c.Rows == nil || diagonal[j] <= 0 {
			dropped = append(dropped, basis)
		} else {
			doubted = append(doubted, basis)
		}
	}
	if len(doubted) > 0 {
		err = c.Rows.ResidualNorms(ctx, doubted, diagonal, c.Tolerance)
	}
	for _, basis := range doubted {
		if basis.Shrink < c.Tolerance {
			dropped = append(dropped, basis)
		} else {
			kept = append(kept, basis)
		}
	}
	return dropped, kept, err
}

// reliedOn reports whether column j is part of a later working column, or helped
// to alias one.
func (c *Columns) reliedOn(j int) bool {
	return c.witness[j] || slices.ContainsFunc(slices.Concat(c.Bases...), func(basis rows.Basis) bool { return slices.Contains(basis.Index, j) })
}

// restoreAfter forgets all that was decided about the columns after j, since it
// was decided with j in the model.
func (c *Columns) restoreAfter(j int, theta []float64) {
	c.ToModel(theta)
	clear(c.Aliased[j+1:])
	rounds := c.Bases
	c.Bases = nil
	c.Rows.SetSource(c.Source)
	for _, round := range rounds {
		if round = slices.DeleteFunc(slices.Clone(round), func(basis rows.Basis) bool { return basis.Column > j }); len(round) > 0 {
			c.Replace(round, theta)
		}
	}
}

// alias drops a column, and hands its share of the fit to the earlier ones.
func (c *Columns) alias(basis rows.Basis, theta []float64) {
	if c.witness == nil {
		c.witness = map[int]bool{}
	}
	for _, j := range basis.Index {
		c.witness[j] = true
	}
	basis.Carry(theta, 1)
	theta[basis.Column], c.Aliased[basis.Column] = 0, true
}

// findSuspects factors the matrix without the columns that may be aliased.
func (c *Columns) findSuspects(ctx context.Context, penalty *Penalty, matrix, workspace information.Matrix, shrink []float64) (information.Factor, []int, error) {
	limit := doubtful
	switch {
	case penalty != nil:
		limit = roundingLevel
	case c.Rows == nil && c.judged || len(c.Bases) >= maxRounds:
		// Only weights that vanish, as with separated data, make new suspects now.
		factor, err := c.factorKept(ctx, nil, matrix, workspace, func(j int, pivot, _ float64) bool {
			return c.Floor != nil && pivot < roundingLevel*c.Floor[j]
		})
		return factor, nil, err
	case c.Rows == nil:
		limit = c.Tolerance
	}
	forced := map[int]bool{}
	for {
		var suspects, slight []int
		pivots := make([]float64, matrix.Size())
		factor, err := c.factorKept(ctx, penalty, matrix, workspace, func(j int, pivot, diagonal float64) bool {
			if c.Floor != nil {
				diagonal = max(diagonal, c.Floor[j])
			}
			pivots[j] = pivot
			if forced[j] || !(pivot > limit*diagonal) || penalty == nil && pivot*shrink[j] < c.Tolerance*diagonal {
				suspects = append(suspects, j)
				return true
			}
			if pivot < worthChecking*diagonal && limit == doubtful && len(slight) < maxChecks {
				slight = append(slight, j)
			}
			return false
		})
		if err != nil {
			return nil, nil, err
		}
		at := slices.IndexFunc(slight, func(j int) bool { return pivots[j] < cancellation*amplified(factor, matrix, j) })
		if at < 0 {
			return factor, suspects, nil
		}
		forced[slight[at]] = true
	}
}

func (c *Columns) factorKept(ctx context.Context, penalty *Penalty, matrix, workspace information.Matrix, skip information.Skip) (information.Factor, error) {
	workspace.CopyFrom(matrix)
	for j := range workspace.Size() {
		workspace.AddDiagonal(j, penalty.ridge(j))
	}
	return workspace.Factor(ctx, func(j int, pivot, diagonal float64) bool {
		return c.Aliased[j] || skip(j, pivot, diagonal)
	})
}

// amplified is the size of the terms that cancel to leave column j's pivot.
func amplified(factor information.Factor, matrix information.Matrix, j int) float64 {
	weights := make([]float64, matrix.Size())
	factor.Regress(j, weights)
	var size float64
	for k, weight := range weights[:j] {
		size += weight * weight * matrix.At(k, k)
	}
	return size
}

// regression returns column j's regression on the kept columns before it,
// without the weights that are mere rounding.
func regression(factor information.Factor, j int, diagonal []float64) rows.Basis {
	weights := make([]float64, len(diagonal))
	factor.Regress(j, weights)
	basis := rows.Basis{Column: j}
	for k, weight := range weights[:j] {
		if weight*weight*diagonal[k] > negligibleWeight*diagonal[j] {
			basis.Index, basis.Weight = append(basis.Index, k), append(basis.Weight, weight)
		}
	}
	return basis
}
