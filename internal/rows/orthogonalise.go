package rows

import (
	"slices"

	"bigfit/engine/design"
	"bigfit/sparse"
)

// Basis replaces a column by its residual from a regression on earlier columns,
// as Gram-Schmidt does. The model is the same, but a column that was almost
// collinear no longer costs the normal equations their digits.
type Basis struct {
	Column int
	Index  []int // the earlier columns, none of them replaced alongside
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
// replaced, in turn. They become dense.
func Orthogonalise(source design.Source, rounds ...[]Basis) design.Source {
	for _, round := range rounds {
		r := newReplacement(source.Layout(), round)
		source = View(source, &r.layout, func() Recode {
			return (&replacer{replacement: r, columns: make([][]float64, len(r.layout.Dense))}).recode
		})
	}
	return source
}

func newReplacement(old *sparse.Layout, bases []Basis) *replacement {
	r := &replacement{layout: *old, replaced: make([]bool, old.P), combination: map[int][]float64{}}
	for _, basis := range bases {
		r.replaced[basis.Column] = true
		r.combination[basis.Column] = make([]float64, old.P)
		basis.AddCombination(r.combination[basis.Column], 1)
	}
	isReplaced := func(j int) bool { return r.replaced[j] }
	r.layout.Bits = slices.DeleteFunc(slices.Clone(old.Bits), isReplaced)
	r.layout.Dense = slices.DeleteFunc(slices.Clone(old.Dense), isReplaced)
	r.filter = len(old.Bits)-len(r.layout.Bits)+len(old.Dense)-len(r.layout.Dense) < len(bases)
	for _, basis := range bases {
		r.layout.Dense = append(r.layout.Dense, basis.Column)
	}
	slices.Sort(r.layout.Dense)
	return r
}

// replacement is one round of bases.
type replacement struct {
	layout      sparse.Layout
	replaced    []bool
	combination map[int][]float64
	filter      bool // some replaced column lives among the codes or sparse entries
}

// replacer is one reader's buffers for a replacement.
type replacer struct {
	*replacement
	before, own sparse.Batch
	columns     [][]float64
}

func (r *replacer) recode(b *design.Batch) {
	if b.X.N == 0 {
		return
	}
	r.before = b.X
	x, old := &b.X, b.X.Layout
	x.Layout, x.Dense, x.Bits = &r.layout, r.own.Dense[:0], r.own.Bits[:0]
	for k, j := range x.Layout.Dense {
		if combination := r.combination[j]; combination != nil {
			r.columns[k] = slices.Grow(r.columns[k][:0], x.N)[:x.N]
			r.before.MulVec(r.columns[k], combination)
			x.Dense = append(x.Dense, r.columns[k])
		} else {
			at, _ := slices.BinarySearch(old.Dense, j)
			x.Dense = append(x.Dense, r.before.Dense[at])
		}
	}
	for k, j := range old.Bits {
		if !r.replaced[j] {
			x.Bits = append(x.Bits, r.before.Bits[k])
		}
	}
	r.own.Dense, r.own.Bits = x.Dense, x.Bits
	if r.filter {
		r.dropReplaced(x)
	}
}

// dropReplaced points x at copies of its codes and values without the replaced columns.
func (r *replacer) dropReplaced(x *sparse.Batch) {
	replaced := r.replaced
	r.own.Codes = slices.Grow(r.own.Codes[:0], len(x.Codes))[:len(x.Codes)]
	for k, codes := range x.Codes {
		r.own.Codes[k] = append(r.own.Codes[k][:0], codes...)
		for i, code := range codes {
			if code >= 0 && replaced[code] {
				r.own.Codes[k][i] = -1
			}
		}
	}
	x.Codes = r.own.Codes
	if !x.Layout.Sparse {
		return
	}
	start, index, value := r.own.Start[:0], r.own.Index[:0], r.own.Value[:0]
	start = append(start, 0)
	for i := range x.N {
		for k := x.Start[i]; k < x.Start[i+1]; k++ {
			if !replaced[x.Index[k]] {
				index, value = append(index, x.Index[k]), append(value, x.Value[k])
			}
		}
		start = append(start, int32(len(index)))
	}
	r.own.Start, r.own.Index, r.own.Value = start, index, value
	x.Start, x.Index, x.Value = start, index, value
}
