package solve

import (
	"bigfit/internal/numeric/hugepage"
	"bigfit/internal/numeric/kernel"
)

// history is the last few steps and the changes in score that they made. It
// corrects an approximate inverse information, by the two-loop recursion of L-BFGS.
type history struct {
	limit int
	pairs []pair // oldest first
	spare []pair
}

type pair struct {
	step, gradientDifference []float64 // the second is the fall in score over the step
	curvature                float64   // step′gradientDifference
	weight                   float64
}

func (h *history) forget() {
	h.spare, h.pairs = append(h.spare, h.pairs...), h.pairs[:0]
}

// add records the pair of length p that fill writes, if it curves the right way.
func (h *history) add(p int, fill func(step, gradientDifference []float64)) {
	var next pair
	switch {
	case len(h.spare) > 0:
		next, h.spare = h.spare[len(h.spare)-1], h.spare[:len(h.spare)-1]
	case len(h.pairs) == h.limit:
		next = h.pairs[0]
		h.pairs = append(h.pairs[:0], h.pairs[1:]...)
	default:
		next = pair{step: hugepage.Make[float64](p), gradientDifference: hugepage.Make[float64](p)}
	}
	fill(next.step, next.gradientDifference)
	if next.curvature = kernel.Dot(next.step, next.gradientDifference); next.curvature > 0 {
		h.pairs = append(h.pairs, next)
	} else {
		h.spare = append(h.spare, next)
	}
}

// apply multiplies v by the corrected inverse. base multiplies by the
// uncorrected one, and confine, unless nil, zeroes the coordinates held fixed.
func (h *history) apply(v []float64, base, confine func(v []float64)) {
	for k := len(h.pairs) - 1; k >= 0; k-- {
		pair := &h.pairs[k]
		pair.weight = kernel.Dot(pair.step, v) / pair.curvature
		kernel.Axpy(-pair.weight, pair.gradientDifference, v)
		if confine != nil {
			confine(v)
		}
	}
	base(v)
	for _, pair := range h.pairs {
		kernel.Axpy(pair.weight-kernel.Dot(pair.gradientDifference, v)/pair.curvature, pair.step, v)
		if confine != nil {
			confine(v)
		}
	}
}
