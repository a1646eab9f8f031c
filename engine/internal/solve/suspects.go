package solve

import (
	"context"
	"slices"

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

// findSuspects factors the matrix without the columns that may be aliased.
func (c *Columns) findSuspects(ctx context.Context, penalty *Penalty, matrix, workspace information.Matrix, shrink []float64) (information.Factor, []int, error) {
	limit, cancelled := doubtful, cancellation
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
		limit, cancelled = c.Tolerance, roundingLevel // no rows can clear a suspect, so only sheer rounding is one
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
			if forced[j] || !(pivot > limit*diagonal) || penalty == nil && !c.vindicated[j] && pivot*shrink[j] < c.Tolerance*diagonal {
				suspects = append(suspects, j)
				return true
			}
			if pivot < worthChecking*diagonal && penalty == nil && len(slight) < maxChecks {
				slight = append(slight, j)
			}
			return false
		})
		if err != nil {
			return nil, nil, err
		}
		at := slices.IndexFunc(slight, func(j int) bool { return pivots[j] < cancelled*amplified(factor, matrix, j) })
		if at < 0 {
			return factor, suspects, nil
		}
		forced[slight[at]] = true
	}
}

func (c *Columns) factorKept(ctx context.Context, penalty *Penalty, matrix, workspace information.Matrix, skip information.Skip) (information.Factor, error) {
	workspace.CopyFrom(matrix)
	for j := range workspace.Size() {
		workspace.AddAt(j, j, penalty.ridge(j))
	}
	return workspace.Factor(ctx, func(j int, pivot, diagonal float64) bool {
		return c.Aliased[j] || skip(j, pivot, diagonal)
	})
}

// amplified is the size of the terms that cancel to leave column j's pivot.
func amplified(factor information.Factor, matrix information.Matrix, j int) (size float64) {
	index, weights := factor.Regress(j)
	for k, i := range index {
		size += weights[k] * weights[k] * matrix.At(i, i)
	}
	return size
}

// regression returns column j's regression on the kept columns that precede it,
// without the weights that are mere rounding.
func regression(factor information.Factor, j int, diagonal []float64) rows.Basis {
	basis := rows.Basis{Column: j}
	index, weights := factor.Regress(j)
	for k, i := range index {
		if weights[k]*weights[k]*diagonal[i] > negligibleWeight*diagonal[j] {
			basis.Index, basis.Weight = append(basis.Index, i), append(basis.Weight, weights[k])
		}
	}
	return basis
}
