package formula

import "slices"

// groups returns sparse.Layout's Groups for the factor that leaves the least of the
// information to hold, or nil if no term has a factor. A row is at one level of a
// factor, so it touches one level's coefficients among all the terms that have it.
func (s *source) groups() []int32 {
	scattered := slices.Clone(s.codes)
	for _, group := range s.entries {
		if group.term != nil {
			scattered = append(scattered, group.product)
		}
	}
	grouped := make([]int, len(s.plan.variables))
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
		levels := float64(max(len(s.plan.variables[slot].levels), 2))
		if saved := float64(count) * float64(count) * (1 - 1/levels); saved > mostSaved {
			best, mostSaved = slot, saved
		}
	}
	if best < 0 {
		return nil
	}
	groups := slices.Repeat([]int32{-1}, s.layout.P)
	for _, p := range scattered {
		for _, factor := range p.factors {
			for k := 0; factor.slot == best && k < p.Count; k++ {
				groups[p.First+k] = int32(factor.column(k) + factor.skip)
			}
		}
	}
	return groups
}
