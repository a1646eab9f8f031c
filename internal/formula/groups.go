package formula

import (
	"slices"

	"bigfit/sparse"
)

// groups returns the layout's Groups, over the columns of its first terms, for the factor that leaves
// the least of the information to hold. It is nil if no term has a factor. A row is at one level of a
// factor, so it touches one level's coefficients among all the terms that have it.
func (p *plan) groups(layout *sparse.Layout, terms int) []int32 {
	var scattered []product
	columns := 0
	for k := range terms {
		t := &p.terms[k]
		_, dense := slices.BinarySearch(layout.Dense, t.First)
		if _, bits := slices.BinarySearch(layout.Bits, t.First); !dense && !bits {
			scattered = append(scattered, product{term: t, factors: t.having(factorRole)})
		}
		columns += t.Count
	}
	grouped := make([]int, len(p.variables))
	for _, p := range scattered {
		for _, factor := range p.factors {
			grouped[factor.slot] += p.Count
		}
	}
	best, mostSaved := -1, 0.0
	for slot, count := range grouped {
		if count == 0 {
			continue
		}
		// Products between two levels need no room.
		levels := float64(max(len(p.variables[slot].levels), 2))
		if saved := float64(count) * float64(count) * (1 - 1/levels); saved > mostSaved {
			best, mostSaved = slot, saved
		}
	}
	if best < 0 {
		return nil
	}
	groups := slices.Repeat([]int32{-1}, columns)
	for _, p := range scattered {
		for _, factor := range p.factors {
			for k := 0; factor.slot == best && k < p.Count; k++ {
				groups[p.First+k] = int32(factor.column(k) + factor.skip)
			}
		}
	}
	return groups
}
