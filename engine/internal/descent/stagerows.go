package descent

import (
	"slices"

	"bigfit/internal/numeric/bordered"
	"bigfit/internal/numeric/information"
	"bigfit/internal/numeric/kernel"
	"bigfit/sparse"
)

const (
	stageBatch = 512 // rows of a stage that are gathered at a time
	// observedShare of a row's information is the observed one, which follows the
	// steps better. The expected keeps a row with no curvature from counting for nothing.
	observedShare = 0.8
	// A squared Pearson residual above this many dispersions means that the fit is
	// wrong about the row, and so about its information too.
	surprise = 25
)

// stageInformation is a row's information in η, guarded against a poor estimate.
func (r *runner) stageInformation(y, weight, eta float64) float64 {
	fam := r.family
	score, own := fam.RowScore(y, weight, eta)
	if !fam.Canonical() && fam.Concave() {
		step := 1e-6 * r.pilot.noise
		further, _ := fam.RowScore(y, weight, eta+step)
		own += observedShare * ((score-further)/step - own)
	}
	if excess := score * score / (own * surprise * r.pilot.dispersion); excess > 1 {
		if _, atOutcome := fam.RowScore(y, weight, fam.Link(fam.StartingMean(y, 1))); atOutcome < own {
			own = max(atOutcome, own/excess)
		}
	}
	typical := r.pilot.curvature * weight / r.pilot.MeanWeight
	if !(own > typical/wildInformation) {
		return typical / wildInformation
	}
	return min(own, typical*wildInformation)
}

// stageRows sums the information of some rows of the window. It takes them in stored
// order and in batches, which costs far less than the order of the updates.
type stageRows struct {
	accumulator information.Accumulator
	draws       []uint8 // by row of the window
	drawn       []int32 // the rows that have any

	batch           sparse.Batch
	dense           [][]float64 // by row
	columns         []float64
	y, weight, eta  []float64
	offset, repeats []float64
}

func newStageRows(layout *sparse.Layout, shape *bordered.Structure) *stageRows {
	own := &sparse.Layout{P: layout.P, Dense: layout.Dense, Sparse: len(layout.Dense) < layout.P}
	s := &stageRows{accumulator: shape.NewAccumulator(own), columns: make([]float64, stageBatch*len(own.Dense)), eta: make([]float64, stageBatch)}
	s.batch = sparse.Batch{Layout: own, Dense: slices.Collect(slices.Chunk(s.columns, stageBatch)), Start: []int32{0}}
	return s
}

// add adds the rows' information at theta, as weigh gives it for each.
func (s *stageRows) add(into information.Matrix, w *window, rows []int32, theta []float64, weigh func(y, weight, eta float64) float64) {
	b := &s.batch
	s.draws = slices.Grow(s.draws[:0], w.rows.N)[:w.rows.N]
	for _, i := range rows {
		s.draws[i]++
	}
	// This loop has no branch to mispredict.
	drawn, count := slices.Grow(s.drawn[:0], len(rows)+1)[:len(rows)+1], 0
	for i, draws := range s.draws {
		drawn[count], count = int32(i), count+int(min(draws, 1))
	}
	s.drawn = drawn[:count]
	for k, at := range s.drawn {
		w.prefetch(s.drawn[k:])
		i, draws := int(at), s.draws[at]
		s.draws[i] = 0
		dense, index, value := w.entries(i)
		b.Index, b.Value = append(b.Index, index...), append(b.Value, value...)
		sortEntries(b.Index[b.Start[b.N]:], b.Value[b.Start[b.N]:])
		b.Start, b.N, s.dense = append(b.Start, int32(len(b.Index))), b.N+1, append(s.dense, dense)
		o := w.outcomes[i]
		s.y, s.weight, s.offset, s.repeats = append(s.y, o.y), append(s.weight, o.weight), append(s.offset, o.offset), append(s.repeats, float64(draws))
		if b.N == stageBatch {
			s.flush(into, theta, weigh)
		}
	}
	s.flush(into, theta, weigh)
	s.accumulator.Flush(into)
}

func (s *stageRows) flush(into information.Matrix, theta []float64, weigh func(y, weight, eta float64) float64) {
	b := &s.batch
	for k := range b.Dense {
		column := s.columns[k*stageBatch:][:b.N]
		for i, dense := range s.dense {
			column[i] = dense[k]
		}
		b.Dense[k] = column
	}
	eta := s.eta[:b.N]
	b.MulVec(eta, theta)
	kernel.Axpy(1, s.offset, eta)
	for i := range eta {
		eta[i] = s.repeats[i] * weigh(s.y[i], s.weight[i], eta[i])
	}
	s.accumulator.Add(into, b, eta)
	b.N, b.Start, b.Index, b.Value = 0, b.Start[:1], b.Index[:0], b.Value[:0]
	s.dense, s.y, s.weight, s.offset, s.repeats = s.dense[:0], s.y[:0], s.weight[:0], s.offset[:0], s.repeats[:0]
}

// sortEntries is an insertion sort, since a row's entries come in a few ascending runs.
func sortEntries(index []int32, value []float64) {
	for k := 1; k < len(index); k++ {
		for at := k; at > 0 && index[at] < index[at-1]; at-- {
			index[at], index[at-1], value[at], value[at-1] = index[at-1], index[at], value[at-1], value[at]
		}
	}
}
