package rows

import (
	"encoding/gob"
	"errors"
	"slices"

	"bigfit/engine/design"
	"bigfit/sparse"
)

// Basis replaces a column by its residual from a regression on earlier columns,
// as Gram-Schmidt does. The model is the same, but a column that was almost
// collinear no longer costs the normal equations their digits.
type Basis struct {
	Column int
	Index  []int // the earlier columns, ascending, and none of them replaced alongside
	Weight []float64
	// Shrink is the new column's squared norm over that of the model's own.
	Shrink float64
}

// AddCombination adds scale times the vector v for which Xv is the new column.
func (b Basis) AddCombination(v []float64, scale float64) {
	v[b.Column] += scale
	for k, j := range b.Index {
		v[j] -= scale * b.Weight[k]
	}
}

// Carry moves coefficients onto the new columns if sign is 1, and back if it is −1.
func (b Basis) Carry(theta []float64, sign float64) {
	for k, j := range b.Index {
		theta[j] += sign * b.Weight[k] * theta[b.Column]
	}
}

// Orthogonalise returns the view of source in which the columns of each round are
// replaced, in turn.
func Orthogonalise(source design.Source, rounds ...[]Basis) design.Source {
	for _, round := range rounds {
		source = Apply(source, Round(round))
	}
	return source
}

// Round is the Step that replaces some columns at once.
type Round []Basis

func init() { gob.Register(Round{}) }

// Check implements Step.
func (r Round) Check(layout *sparse.Layout) error {
	if !SoundBases([][]Basis{r}, layout.P) {
		return errors.New("its orthogonalised columns are out of range")
	}
	return nil
}

// On implements Step.
func (r Round) On(old *sparse.Layout) (*sparse.Layout, func() Recode) {
	replacement := NewReplacement(old, r)
	return &replacement.layout, replacement.NewRecode
}

// Scattered reports whether the basis has only codes and sparse entries. Its new
// column is then sparse entries too; any other becomes dense.
func (b Basis) Scattered(layout *sparse.Layout) bool {
	whole := func(j int) bool {
		_, dense := slices.BinarySearch(layout.Dense, j)
		_, bits := slices.BinarySearch(layout.Bits, j)
		return dense || bits
	}
	return !whole(b.Column) && !slices.ContainsFunc(b.Index, whole)
}

// Ordered reports whether each of the basis's earlier columns precedes its own.
func (b Basis) Ordered(precedes func(i, j int) bool) bool {
	return !slices.ContainsFunc(b.Index, func(i int) bool { return !precedes(i, b.Column) })
}

// ToModel moves coefficients, or a direction, from the columns that the rounds
// make back to the model's own.
func ToModel(rounds [][]Basis, theta []float64) {
	for _, round := range slices.Backward(rounds) {
		for _, basis := range round {
			basis.Carry(theta, -1)
		}
	}
}

// SoundBases reports whether rounds that were read from a file suit p coefficients.
func SoundBases(rounds [][]Basis, p int) bool {
	outside := func(j int) bool { return j < 0 || j >= p }
	for _, round := range rounds {
		seen := map[int]bool{}
		for _, basis := range round {
			if outside(basis.Column) || seen[basis.Column] || len(basis.Index) != len(basis.Weight) ||
				slices.ContainsFunc(basis.Index, func(j int) bool { return outside(j) || j == basis.Column }) {
				return false
			}
			seen[basis.Column] = true
		}
	}
	return true
}
