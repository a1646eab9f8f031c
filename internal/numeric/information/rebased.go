package information

import (
	"context"
	"slices"

	"bigfit/internal/rows"
)

// Rebased is the covariance of a fit that orthogonalised some columns. On the model's
// own columns, such as raw powers of a year, its elements cancel in any sum. So sums are
// taken on the working columns.
type Rebased struct {
	Covariance // on the model's own columns
	Working    Covariance
	Bases      [][]rows.Basis
}

// Rebase returns the covariance on the model's own columns, from that on the working
// columns that the bases make.
func Rebase(working Draft, bases [][]rows.Basis) Covariance {
	if len(bases) == 0 {
		return working
	}
	own := working.Clone()
	for _, round := range slices.Backward(bases) {
		for _, basis := range round {
			own.Subtract(basis.Column, basis.Index, basis.Weight)
		}
	}
	return Rebased{own, working, bases}
}

// NewVariance implements Covariance.
func (r Rebased) NewVariance() func(index []int, value []float64) float64 {
	return RebasedVariance(r.Working, r.Bases)
}

// RebasedVariance is the NewVariance of what Rebase would return.
func RebasedVariance(working Covariance, bases [][]rows.Basis) func(index []int, value []float64) float64 {
	type share struct {
		of     int
		weight float64
	}
	shares := make([]map[int][]share, len(bases)) // by round, and by earlier column
	for k, round := range bases {
		shares[k] = map[int][]share{}
		for _, basis := range round {
			for e, j := range basis.Index {
				shares[k][j] = append(shares[k][j], share{basis.Column, basis.Weight[e]})
			}
		}
	}
	variance, place := working.NewVariance(), make([]int, working.Size()) // in the row, from 1
	var columns []int
	var row []float64
	return func(index []int, value []float64) float64 {
		columns, row = append(columns[:0], index...), append(row[:0], value...)
		for a, j := range columns {
			place[j] = a + 1
		}
		for _, round := range shares {
			for a, j := range columns {
				for _, s := range round[j] {
					if place[s.of] == 0 {
						columns, row = append(columns, s.of), append(row, 0)
						place[s.of] = len(row)
					}
					row[place[s.of]-1] -= s.weight * row[a]
				}
			}
		}
		for _, j := range columns {
			place[j] = 0
		}
		return variance(columns, row)
	}
}

// Wald implements Covariance. Unless a column outside the set was regressed on one in it,
// the set's coefficients are all zero exactly when its working ones are.
func (r Rebased) Wald(ctx context.Context, index []int, b []float64) (float64, error) {
	inSet := func(j int) bool {
		_, found := slices.BinarySearch(index, j)
		return found
	}
	theta := make([]float64, r.Size())
	for a, j := range index {
		theta[j] = b[a]
	}
	for _, basis := range slices.Concat(r.Bases...) {
		if !inSet(basis.Column) && slices.ContainsFunc(basis.Index, inSet) {
			return r.Covariance.Wald(ctx, index, b)
		}
		if inSet(basis.Column) {
			basis.Carry(theta, 1)
		}
	}
	working := make([]float64, len(b))
	for a, j := range index {
		working[a] = theta[j]
	}
	return r.Working.Wald(ctx, index, working)
}
