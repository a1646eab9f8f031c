package rows

import (
	"maps"
	"slices"

	"bigfit/engine/design"
	"bigfit/sparse"
)

// Replacement is one round of bases.
type Replacement struct {
	layout      sparse.Layout
	replaced    []bool
	combination map[int][]float64 // of each new dense column
	uses        [][]use           // by coefficient; nil if no code or entry is replaced
}

// use is a column's part in a new scattered column.
type use struct {
	column int32
	weight float64
}

// NewReplacement prepares the bases for batches of the given layout.
func NewReplacement(old *sparse.Layout, bases []Basis) *Replacement {
	r := &Replacement{layout: *old, replaced: make([]bool, old.P), combination: map[int][]float64{}}
	for _, basis := range bases {
		r.replaced[basis.Column] = true
		if r.uses == nil && (Basis{Column: basis.Column}).Scattered(old) {
			r.uses, r.layout.Sparse = make([][]use, old.P), true
		}
		if groups := r.layout.Groups; groups != nil && groups[basis.Column] >= 0 &&
			slices.ContainsFunc(basis.Index, func(j int) bool { return groups[j] != groups[basis.Column] }) {
			r.layout.Groups = nil
		}
		if !basis.Scattered(old) {
			r.combination[basis.Column] = make([]float64, old.P)
			basis.AddCombination(r.combination[basis.Column], 1)
			continue
		}
		r.uses[basis.Column] = append(r.uses[basis.Column], use{int32(basis.Column), 1})
		for k, j := range basis.Index {
			r.uses[j] = append(r.uses[j], use{int32(basis.Column), -basis.Weight[k]})
		}
	}
	isReplaced := func(j int) bool { return r.replaced[j] }
	r.layout.Bits = slices.DeleteFunc(slices.Clone(old.Bits), isReplaced)
	r.layout.Dense = slices.AppendSeq(slices.DeleteFunc(slices.Clone(old.Dense), isReplaced), maps.Keys(r.combination))
	slices.Sort(r.layout.Dense)
	return r
}

// NewRecode returns the Recode that replaces the columns.
func (r *Replacement) NewRecode() Recode {
	return (&replacer{Replacement: r, columns: make([][]float64, len(r.layout.Dense))}).recode
}

// replacer is one reader's buffers for a Replacement.
type replacer struct {
	*Replacement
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
	if r.uses != nil {
		r.replaceScattered()
		x.Codes, x.Start, x.Index, x.Value = r.own.Codes, r.own.Start, r.own.Index, r.own.Value
	}
}

// replaceScattered makes own's codes and entries from those of before.
func (r *replacer) replaceScattered() {
	old, own := &r.before, &r.own
	own.Codes = slices.Grow(own.Codes[:0], len(old.Codes))[:len(old.Codes)]
	for k, codes := range old.Codes {
		own.Codes[k] = append(own.Codes[k][:0], codes...)
	}
	own.Start, own.Index, own.Value = append(own.Start[:0], 0), own.Index[:0], own.Value[:0]
	for i := range old.N {
		if old.Layout.Sparse {
			for k := old.Start[i]; k < old.Start[i+1]; k++ {
				if !r.replaced[old.Index[k]] {
					r.add(old.Index[k], old.Value[k])
				}
				r.spread(old.Index[k], old.Value[k])
			}
		}
		for _, codes := range own.Codes {
			if code := codes[i]; code >= 0 {
				if r.spread(code, 1); r.replaced[code] {
					codes[i] = -1
				}
			}
		}
		own.Start = append(own.Start, int32(len(own.Index)))
	}
}

func (r *replacer) spread(j int32, value float64) {
	for _, u := range r.uses[j] {
		r.add(u.column, u.weight*value)
	}
}

// add adds to an entry of the row that is being made.
func (r *replacer) add(j int32, value float64) {
	own := &r.own
	first := int(own.Start[len(own.Start)-1])
	if at, found := slices.BinarySearch(own.Index[first:], j); found {
		own.Value[first+at] += value
	} else {
		own.Index, own.Value = slices.Insert(own.Index, first+at, j), slices.Insert(own.Value, first+at, value)
	}
}
