package descent

import (
	"math"
	"slices"

	"bigfit/internal/numeric/bordered"
)

const (
	// priorStrength lets a coefficient move η by two units for one standard deviation.
	priorStrength = 0.25
	// keptPrior is the share that is never withdrawn, so that aliased columns stay finite.
	keptPrior = 1e-9
	// smoothedSize makes the prior worth 36 rows, in place of the penalty that a smooth will get.
	smoothedSize = 12
)

// prior is a weak normal prior on each coefficient. It is the floor under a block that
// few rows have met.
type prior struct{ precision, centre []float64 }

func newPrior(r *runner, shape *bordered.Structure, start []float64) prior {
	layout := r.source.Layout()
	precision := columnSizes(r.window, shape)
	for j, size := range precision {
		if j >= layout.P-r.Smoothed {
			size = max(size, smoothedSize)
		}
		precision[j] = priorStrength * r.pilot.precision * size * size
	}
	for _, j := range layout.Dense {
		_, square := r.pilot.centreAndSquare(j, layout.Intercept)
		precision[j] = priorStrength * r.pilot.precision * square
	}
	if layout.Intercept {
		precision[0] = 0
	}
	return prior{precision, slices.Clone(start)}
}

// columnSizes returns each sparse column's largest value in the window. A column that
// the window hardly meets takes the size of its peers in other blocks, up to 1.
func columnSizes(w *window, shape *bordered.Structure) []float64 {
	sizes := make([]float64, w.rows.Layout.P)
	for i := range w.rows.N {
		_, index, value := w.entries(i)
		for k, j := range index {
			sizes[j] = max(sizes[j], math.Abs(value[k]))
		}
	}
	// Peers are counted from a block's end, since the baseline's lacks the first column.
	var peers []float64
	eachMember := func(visit func(size, peer *float64)) {
		for c := range len(shape.First) - 1 {
			members := shape.Order[shape.First[c]:shape.First[c+1]]
			peers = append(peers, make([]float64, max(len(members)-len(peers), 0))...)
			for k, j := range members {
				visit(&sizes[j], &peers[len(members)-1-k])
			}
		}
	}
	eachMember(func(size, peer *float64) { *peer = max(*peer, min(*size, 1)) })
	eachMember(func(size, peer *float64) { *size = max(*size, *peer) })
	for j, size := range sizes {
		if size == 0 {
			sizes[j] = 1
		}
	}
	return sizes
}

// follow moves the centre a share of the way to theta.
func (p prior) follow(theta []float64, share float64) {
	for j, value := range theta {
		p.centre[j] += share * (value - p.centre[j])
	}
}

// withdraw weakens the prior to almost nothing, and sets pull to the score that this frees.
func (p prior) withdraw(pull, theta []float64) {
	for j, precision := range p.precision {
		pull[j] = (1 - keptPrior) * precision * (theta[j] - p.centre[j])
		p.precision[j] *= keptPrior
	}
}
