package solve

import (
	"math"
	"slices"

	"bigfit/internal/numeric/kernel"
	"bigfit/internal/rows"
)

// A factor that takes the columns in another order than the model's finds the same
// dependencies, but blames other columns for them. R blames the first column that
// the ones before it span, so the blame is exchanged.

// These are beside the summed squares of a dependency's terms.
const (
	// leastResidual is that of one rounding in each row.
	leastResidual = 1e-32
	// A refined residual under roundedResidual is rounding and nothing else.
	roundedResidual = 1e-27
)

// dependency is a combination of the model's columns that is nearly zero.
type dependency struct {
	weights  []float64
	residual float64 // its norm
}

func (c *Columns) recordNorms(diagonal, shrink []float64) {
	if c.norms != nil && len(c.Bases) > 0 {
		return
	}
	c.norms = slices.Clone(diagonal)
	for j, share := range shrink {
		if share > 0 {
			c.norms[j] /= share
		}
	}
}

// blame returns the first column that the ones before it span within tolerance. If
// there is none it returns the column that they come nearest to, and false.
func (d dependency) blame(norms []float64, tolerance float64) (column int, spanned bool) {
	left, least := max(d.residual*d.residual, leastResidual*d.size(norms)), math.Inf(1)
	for j, weight := range slices.Backward(d.weights) {
		term := weight * weight * norms[j]
		if share := left / term; share < tolerance || !spanned && share < least {
			column, least, spanned = j, share, share < tolerance
		}
		left += term
	}
	return column, spanned
}

func (d dependency) size(norms []float64) (sum float64) {
	for j, weight := range d.weights {
		sum += weight * weight * norms[j]
	}
	return sum
}

// exchange judges measured suspects by the model's order. It returns those that are
// to be orthogonalised, or else that the factor is stale. If it aliases a column, it
// goes back to the model's own.
func (c *Columns) exchange(suspects []rows.Basis, theta []float64) (stale bool, kept []rows.Basis) {
	refined, aliased := map[int]bool{}, false
	for _, basis := range slices.Concat(c.Bases...) {
		refined[basis.Column] = true
	}
	all := make([]dependency, len(suspects))
	for k, basis := range suspects {
		all[k] = dependency{make([]float64, len(theta)), math.Sqrt(basis.Shrink * c.norms[basis.Column])}
		basis.AddCombination(all[k].weights, 1)
		c.ToModel(all[k].weights)
	}
	for k, d := range all {
		j := suspects[k].Column
		blamed, spanned := d.blame(c.norms, c.Tolerance)
		switch {
		case spanned || refined[j] && d.residual*d.residual <= roundedResidual*d.size(c.norms):
			if !aliased {
				c.ToModel(theta)
				c.Bases, c.witness, aliased = nil, nil, true
				c.Rows.SetSource(c.Source)
			}
			for later := range all[k+1:] {
				all[k+1+later].eliminate(d, blamed)
			}
			kernel.Axpy(-theta[blamed]/d.weights[blamed], d.weights, theta)
			theta[blamed], c.Aliased[blamed] = 0, true
		case refined[j] && !c.vindicated[j]:
			if c.vindicated == nil {
				c.vindicated = map[int]bool{}
			}
			c.vindicated[j], stale = true, true
		default:
			// Its weights may be too rough to judge by. Orthogonalising refines them.
			kept = append(kept, suspects[k])
		}
	}
	return stale || aliased, kept
}

// eliminate takes column j out of d, with a dependency that has it.
func (d *dependency) eliminate(by dependency, j int) {
	share := d.weights[j] / by.weights[j]
	kernel.Axpy(-share, by.weights, d.weights)
	d.weights[j], d.residual = 0, d.residual+math.Abs(share)*by.residual
}
