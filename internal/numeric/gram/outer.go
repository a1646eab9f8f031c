package gram

import (
	"slices"

	"bigfit/internal/numeric/kernel"
	"bigfit/internal/numeric/tri"
	"bigfit/sparse"
)

// ones is the weight of a plain transposition. It is never written.
var ones = slices.Repeat([]float64{1}, 256)

// OuterSum adds weighted outer products of dense vectors to a matrix. It holds
// vectors back until there are enough for a matrix product.
type OuterSum struct {
	into    *tri.Matrix
	gram    *Gram
	vectors [][]float64
	weights []float64
	values  []float64 // the vectors, transposed
	columns [][]float64
}

// NewOuterSum returns an accumulator that works in about 2 KiB for each row of into.
func NewOuterSum(into *tri.Matrix) *OuterSum {
	return &OuterSum{into: into}
}

// allocate waits for the first vector, since a matrix without blocks has none to add.
func (s *OuterSum) allocate() {
	const depth = kernel.StripDepth
	p := s.into.N
	layout := &sparse.Layout{P: p}
	s.gram, s.values = New(layout), make([]float64, p*depth)
	for j := range p {
		layout.Dense, s.columns = append(layout.Dense, j), append(s.columns, s.values[j*depth:][:depth])
	}
	for range depth {
		s.vectors = append(s.vectors, make([]float64, p))
	}
}

// Add adds w u u' to the matrix, by the next Flush.
func (s *OuterSum) Add(w float64, u []float64) {
	if s.vectors == nil {
		s.allocate()
	}
	copy(s.vectors[len(s.weights)], u)
	if s.weights = append(s.weights, w); len(s.weights) == len(s.vectors) {
		s.Flush()
	}
}

// Flush adds the vectors that were held back.
func (s *OuterSum) Flush() {
	if len(s.weights) == 0 {
		return
	}
	p, depth := s.into.N, len(s.vectors)
	for j := 0; j < p; j += len(ones) {
		kernel.Transpose(s.values[j*depth:], depth, s.vectors[:len(s.weights)], j, ones[:min(len(ones), p-j)])
	}
	s.gram.addColumns(s.into, s.columns, s.gram.layout.Dense, s.weights)
	s.weights = s.weights[:0]
}
