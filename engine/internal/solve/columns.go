package solve

import (
	"context"
	"errors"
	"slices"

	"bigfit/engine/design"
	"bigfit/engine/internal/exact"
	"bigfit/internal/numeric/tri"
)

// These are shares of a column's squared norm that the earlier columns leave.
const (
	// Below doubtful, the normal equations cannot be trusted with a column, and
	// it is measured on the rows.
	doubtful = 1e-6
	// Below worthChecking, a column is tested against the rounding that its
	// regression on the earlier ones amplifies.
	worthChecking = 1e-3
	roundingLevel = 1e-13
)

const (
	maxRebasings = 16
	maxChecks    = 64
)

// Columns decides which columns are aliased, as R's QR does: a column is dropped
// if the earlier ones leave less than Tolerance of its squared norm.
type Columns struct {
	Aliased   []bool
	Tolerance float64

	// GLM, if set, measures doubtful columns, and replaces those that are kept by
	// better conditioned ones. Bases records each round of that, in order.
	GLM    *exact.GLM
	Source design.Source // the model's own columns
	Bases  [][]exact.Basis

	// Floor, if set, is the least squared norm against which a column is judged.
	Floor []float64

	// Fixed forbids new working columns: a fit that needs them fails with ErrFixed.
	Fixed bool

	judged  bool
	witness map[int]bool // columns in the regression of an aliased one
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
func (c *Columns) CovarianceToModel(covariance *tri.Matrix) {
	column := make([]float64, covariance.N)
	for _, round := range slices.Backward(c.Bases) {
		for _, basis := range round {
			for i := range column {
				column[i] = covariance.At(i, basis.Column)
			}
			// Subtracting weight × column from both sides, with half of the
			// variance term folded into each.
			for k, j := range basis.Index {
				column[j] -= basis.Weight[k] * covariance.At(basis.Column, basis.Column) / 2
			}
			for k, j := range basis.Index {
				for i, value := range column {
					covariance.AddAt(i, j, -basis.Weight[k]*value)
				}
				covariance.AddAt(j, j, -basis.Weight[k]*column[j])
			}
		}
	}
}

// Replace makes the GLM work on the new columns, and carries theta over to them.
func (c *Columns) Replace(bases []exact.Basis, theta []float64) {
	c.Bases = append(c.Bases, bases)
	c.GLM.SetSource(exact.Rebase(c.GLM.Source(), bases))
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

// factor factors the information in room. It returns no factor if the pass must
// be made again with the exact information: because a sample left some column in
// doubt, or because the working columns have changed.
func (c *Columns) factor(ctx context.Context, w *walker, information, room *tri.Matrix, whole bool) (*tri.Cholesky, error) {
	shrink := c.shrinks()
	factor, suspects, err := c.findSuspects(ctx, w.Penalty, information, room, shrink)
	switch {
	case err != nil || len(suspects) > 0 && !whole:
		return nil, err
	case w.Penalty != nil:
		return factor, nil
	case c.GLM == nil && len(suspects) > 0 && slices.ContainsFunc(w.current.Theta, func(value float64) bool { return value != 0 }):
		// With no rows to measure, judge where no weight can have vanished.
		clear(w.current.Theta)
		return nil, nil
	}
	c.judged = c.judged || whole

	dropped, kept, err := c.measure(ctx, factor, information, suspects, shrink)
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
func (c *Columns) measure(ctx context.Context, factor *tri.Cholesky, information *tri.Matrix, suspects []int, shrink []float64) (dropped, kept []exact.Basis, err error) {
	diagonal := make([]float64, information.N)
	for j := range diagonal {
		diagonal[j] = information.At(j, j)
	}
	var doubted []exact.Basis
	for _, j := range suspects {
		basis := regression(factor, j, diagonal)
		if basis.Shrink = shrink[j]; c.GLM == nil || diagonal[j] <= 0 {
			dropped = append(dropped, basis)
		} else {
			doubted = append(doubted, basis)
		}
	}
	if len(doubted) > 0 {
		err = c.GLM.Leftovers(ctx, doubted, diagonal, c.Tolerance)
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
	return c.witness[j] || slices.ContainsFunc(slices.Concat(c.Bases...), func(basis exact.Basis) bool { return slices.Contains(basis.Index, j) })
}

// restoreAfter forgets all that was decided about the columns after j, since it
// was decided with j in the model.
func (c *Columns) restoreAfter(j int, theta []float64) {
	c.ToModel(theta)
	clear(c.Aliased[j+1:])
	rounds := c.Bases
	c.Bases = nil
	c.GLM.SetSource(c.Source)
	for _, round := range rounds {
		if round = slices.DeleteFunc(slices.Clone(round), func(basis exact.Basis) bool { return basis.Column > j }); len(round) > 0 {
			c.Replace(round, theta)
		}
	}
}

// alias drops a column, and hands its share of the fit to the earlier ones.
func (c *Columns) alias(basis exact.Basis, theta []float64) {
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
func (c *Columns) findSuspects(ctx context.Context, penalty *Penalty, information, room *tri.Matrix, shrink []float64) (*tri.Cholesky, []int, error) {
	limit := doubtful
	switch {
	case penalty != nil:
		limit = roundingLevel
	case c.GLM == nil && c.judged || len(c.Bases) >= maxRebasings:
		// Only weights that vanish, as with separated data, make new suspects now.
		factor, err := c.factorKept(ctx, nil, information, room, func(j int, pivot, _ float64) bool {
			return c.Floor != nil && pivot < roundingLevel*c.Floor[j]
		})
		return factor, nil, err
	case c.GLM == nil:
		limit = c.Tolerance
	}
	forced := map[int]bool{}
	for {
		var suspects, slight []int
		pivots := make([]float64, information.N)
		factor, err := c.factorKept(ctx, penalty, information, room, func(j int, pivot, diagonal float64) bool {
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
		at := slices.IndexFunc(slight, func(j int) bool { return pivots[j] < 1e-9*amplified(factor, information, j) })
		if at < 0 {
			return factor, suspects, nil
		}
		forced[slight[at]] = true
	}
}

func (c *Columns) factorKept(ctx context.Context, penalty *Penalty, information, room *tri.Matrix, skip func(int, float64, float64) bool) (*tri.Cholesky, error) {
	copy(room.Data, information.Data)
	for j := range room.N {
		room.AddAt(j, j, penalty.ridge(j))
	}
	return tri.Factor(ctx, room, func(j int, pivot, diagonal float64) bool {
		return c.Aliased[j] || skip(j, pivot, diagonal)
	})
}

// amplified is the size of the terms that cancel to leave column j's pivot.
func amplified(factor *tri.Cholesky, information *tri.Matrix, j int) float64 {
	weights := make([]float64, information.N)
	factor.Regress(j, weights)
	var size float64
	for k, weight := range weights[:j] {
		size += weight * weight * information.At(k, k)
	}
	return size
}

// regression returns column j's regression on the kept columns before it,
// without the weights that are mere rounding.
func regression(factor *tri.Cholesky, j int, diagonal []float64) exact.Basis {
	weights := make([]float64, len(diagonal))
	factor.Regress(j, weights)
	basis := exact.Basis{Column: j}
	for k, weight := range weights[:j] {
		if weight*weight*diagonal[k] > 1e-30*diagonal[j] {
			basis.Index, basis.Weight = append(basis.Index, k), append(basis.Weight, weight)
		}
	}
	return basis
}
