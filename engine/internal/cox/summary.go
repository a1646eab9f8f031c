package cox

import (
	"math"
	"slices"

	"bigfit/engine/design"
	"bigfit/internal/numeric/kernel"
	"bigfit/sparse"
)

// Summary describes the rows of positive weight.
type Summary struct {
	Rows, Events int64
	Weight       float64 // summed over rows
	LeftOut      design.LeftOut

	Intervals         bool // the rows have start times
	FractionalWeights bool

	// By coefficient: the weighted mean, and the population standard deviation.
	Mean, SD   []float64
	MeanOffset float64
}

// statistics gathers a Summary. Dense columns are summed as distances from
// their first value, so that a mean that dwarfs the spread costs no digits.
type statistics struct {
	layout       *sparse.Layout
	totals       Summary
	origin       []float64 // by dense column
	sum, squares []float64
	offsets      float64

	ones, distance, weighted []float64 // scratch, by row
}

func newStatistics(layout *sparse.Layout) *statistics {
	vector := func() []float64 { return make([]float64, layout.P) }
	return &statistics{layout: layout, sum: vector(), squares: vector()}
}

func (s *statistics) add(b *design.Batch) {
	s.totals.LeftOut.Add(b.LeftOut)
	if len(s.ones) < b.X.N {
		s.ones = slices.Repeat([]float64{1}, b.X.N)
	}
	w := b.Weight
	if w == nil {
		w = s.ones[:b.X.N]
	}
	s.addRows(b, w)
	if s.totals.Rows == 0 || b.X.N == 0 {
		return
	}
	s.totals.Weight += kernel.Sum(w)
	s.offsets += kernel.Dot(b.Offset, w)
	for k, j := range s.layout.Dense {
		s.addDense(j, s.origin[k], b.X.Dense[k], w)
	}
	others, layout := b.X, *s.layout
	others.Layout, others.Dense, layout.Dense = &layout, nil, nil
	others.AddTMul(s.sum, w)
	others.AddSquaredTMul(s.squares, w)
}

func (s *statistics) addRows(b *design.Batch, w []float64) {
	x := &b.X
	for i, weight := range w {
		if weight == 0 {
			s.totals.LeftOut.ZeroWeight++
			continue
		}
		if s.totals.Rows == 0 {
			s.totals.Intervals = b.Entry != nil
			for _, column := range x.Dense {
				s.origin = append(s.origin, column[i])
			}
		}
		s.totals.Rows++
		s.totals.FractionalWeights = s.totals.FractionalWeights || weight != math.Floor(weight)
		s.totals.Events += int64(b.Event[i])
	}
}

func (s *statistics) addDense(j int, origin float64, x, w []float64) {
	s.distance, s.weighted = append(s.distance[:0], x[:len(w)]...), append(s.weighted[:0], w...)
	kernel.Axpy(-origin, s.ones[:len(w)], s.distance)
	kernel.Mul(s.weighted, s.weighted, s.distance)
	s.sum[j] += kernel.Sum(s.weighted)
	s.squares[j] += kernel.Dot(s.weighted, s.distance)
}

// summary finishes the statistics in their own memory.
func (s *statistics) summary() Summary {
	t := s.totals
	t.Mean, t.SD = s.sum, s.squares
	if t.Rows == 0 {
		return t
	}
	for j := range t.Mean {
		t.Mean[j] /= t.Weight
		t.SD[j] = math.Sqrt(max(s.squares[j]/t.Weight-t.Mean[j]*t.Mean[j], 0))
	}
	for k, j := range s.layout.Dense {
		t.Mean[j] += s.origin[k]
	}
	t.MeanOffset = s.offsets / t.Weight
	return t
}
