package descent

import (
	"bigfit/engine/internal/exact"
	"bigfit/sparse"
)

// entrySizes tells how large a sparse entry is where it occurs, which the moments of
// its column confound with how often it occurs.
type entrySizes struct {
	weights         []float32 // of the rows that have each coefficient's entry
	weight, squares float64   // over all entries
}

func (e *entrySizes) add(x *sparse.Batch, weights []float64) {
	if !x.Layout.Sparse {
		return
	}
	if e.weights == nil {
		e.weights = make([]float32, x.Layout.P)
	}
	for i, weight := range weights {
		for k := x.Start[i]; k < x.Start[i+1]; k++ {
			e.weights[x.Index[k]] += float32(weight)
			e.weight, e.squares = e.weight+weight, e.squares+weight*x.Value[k]*x.Value[k]
		}
	}
}

// square returns the mean square of column j's entries, that of all entries if the column was
// never met, and 0 if it is of another kind.
func (e *entrySizes) square(j int, moments *exact.Moments) float64 {
	if e.weight == 0 {
		return 0
	}
	switch overRows := moments.Variance[j] + moments.Mean[j]*moments.Mean[j]; {
	case overRows == 0:
		return e.squares / e.weight
	case e.weights[j] > 0:
		return overRows * moments.Weight / float64(e.weights[j])
	}
	return 0
}
