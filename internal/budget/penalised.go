package budget

import "math"

// Penalised is the plan for a fit with smooths or random effects, in bytes.
type Penalised struct {
	Judging  int64 // the parametric columns' information and its factor
	Matrices int64 // the most that the whole information, its factor and the vectors may take
	Workers  int64 // the partial sums and readers of threads past the first
	Needed   int64 // the least budget that would do
}

// NewPenalised plans for parametric columns whose information takes so many bytes, and for matrices of the given size.
func NewPenalised(total, parametricBytes, matrices int64) Penalised {
	p := Penalised{Judging: 2 * parametricBytes}
	p.Matrices = max(int64(matrixShare*float64(total))-p.Judging, 0)
	p.Workers = max(min(total/2, total-p.Judging-matrices), 0)
	p.Needed = int64(math.Ceil(float64(p.Judging+matrices) / matrixShare))
	return p
}
