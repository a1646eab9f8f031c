package design

import "bigfit/sparse"

const memoryBlockRows = 4096

// Memory is a Source over one batch that is already in memory. It uses every row,
// so First, Kept and LeftOut are ignored.
type Memory struct{ Batch }

// FromColumns returns a Memory with the given dense columns and outcome. If
// intercept is set, a column of ones comes first.
func FromColumns(columns [][]float64, y []float64, intercept bool) *Memory {
	if intercept {
		ones := make([]float64, len(y))
		for i := range ones {
			ones[i] = 1
		}
		columns = append([][]float64{ones}, columns...)
	}
	layout := &sparse.Layout{P: len(columns), Intercept: intercept}
	for j := range columns {
		layout.Dense = append(layout.Dense, j)
	}
	return &Memory{Batch{X: sparse.Batch{Layout: layout, N: len(y), Dense: columns}, Y: y}}
}

// Layout implements Source.
func (m *Memory) Layout() *sparse.Layout { return m.X.Layout }

// Blocks implements Source.
func (m *Memory) Blocks() int { return (m.X.N + memoryBlockRows - 1) / memoryBlockRows }

// BlockRows implements Source.
func (m *Memory) BlockRows(block int) int { return min(memoryBlockRows, m.X.N-block*memoryBlockRows) }

// Prefetch implements Source.
func (m *Memory) Prefetch(int) {}

// NewReader implements Source.
func (m *Memory) NewReader() Reader { return &memoryReader{all: &m.Batch} }

type memoryReader struct {
	all      *Batch
	view     Batch
	measured bool // all has the lengths that it claims
}

func (r *memoryReader) Read(block, lo, hi int) (*Batch, error) {
	lo, hi = block*memoryBlockRows+lo, block*memoryBlockRows+hi
	all, view := r.all, &r.view
	if !r.measured {
		if err := all.checkLengths(); err != nil {
			return nil, err
		}
		r.measured = true
	}
	all.X.Slice(&view.X, lo, hi)
	view.Y, view.Weight = part(all.Y, lo, hi), part(all.Weight, lo, hi)
	view.Offset, view.Trials = part(all.Offset, lo, hi), part(all.Trials, lo, hi)
	view.Entry, view.Event = part(all.Entry, lo, hi), part(all.Event, lo, hi)
	view.Strata, view.Clusters = part(all.Strata, lo, hi), view.Clusters[:0]
	for _, way := range all.Clusters {
		view.Clusters = append(view.Clusters, way[lo:hi])
	}
	view.First = int64(lo)
	return view, nil
}

func (r *memoryReader) Close() {}

func part[T any](values []T, lo, hi int) []T {
	if values == nil {
		return nil
	}
	return values[lo:hi]
}
