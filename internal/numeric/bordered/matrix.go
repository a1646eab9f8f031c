package bordered

import (
	"gonum.org/v1/gonum/floats"

	"bigfit/internal/numeric/information"
	"bigfit/internal/numeric/kernel"
)

// Matrix implements information.Matrix.
type Matrix struct {
	Shape *Structure
	Data  []float64
}

// Size implements information.Symmetric.
func (m *Matrix) Size() int { return len(m.Shape.Group) }

// Structure implements information.Matrix.
func (m *Matrix) Structure() information.Structure { return m.Shape }

// Form implements information.Matrix.
func (m *Matrix) Form() information.Form { return m.Shape }

// Zero implements information.Matrix.
func (m *Matrix) Zero() { clear(m.Data) }

// Scale implements information.Matrix.
func (m *Matrix) Scale(factor float64) { floats.Scale(factor, m.Data) }

// Add implements information.Matrix.
func (m *Matrix) Add(other information.Sum) { kernel.Axpy(1, other.(*Matrix).Data, m.Data) }

// Contents implements information.Matrix.
func (m *Matrix) Contents() []any { return []any{m.Data} }

// CopyFrom implements information.Matrix.
func (m *Matrix) CopyFrom(other information.Matrix) { copy(m.Data, other.(*Matrix).Data) }

// position returns where element (i, j) is, or -1 if it is not held.
func (s *Structure) position(i, j int) int {
	if s.Place[i] < s.Place[j] {
		i, j = j, i
	}
	row, column := int(s.Place[i]), int(s.Place[j])
	switch {
	case column < 0 || column >= s.K && s.Group[i] != s.Group[j]:
		return -1
	case row < s.K:
		return triangle(row) + column
	}
	c, r := s.locate(i)
	if column >= s.K {
		column += s.K - int(s.First[c])
	}
	return s.Offset[c] + r*s.K + triangle(r) + column
}

// At implements information.Symmetric.
func (m *Matrix) At(i, j int) float64 {
	if at := m.Shape.position(i, j); at >= 0 {
		return m.Data[at]
	}
	return 0
}

// AddAt implements information.Matrix.
func (m *Matrix) AddAt(i, j int, value float64) { m.Data[m.Shape.position(i, j)] += value }

// Each implements information.Matrix.
func (m *Matrix) Each(visit func(i, j int, value float64)) {
	s, data := m.Shape, m.Data
	walk := func(i int32, columns []int32) {
		for k, j := range columns {
			visit(int(i), int(j), data[k])
		}
		data = data[len(columns):]
	}
	for row, i := range s.Order[:s.K] {
		walk(i, s.Order[:row+1])
	}
	for c := range s.blocks() {
		for r, i := range s.members(c) {
			walk(i, s.Order[:s.K])
			walk(i, s.members(c)[:r+1])
		}
	}
}

// MulVec implements information.Symmetric.
func (m *Matrix) MulVec(dst, x []float64) {
	s := m.Shape
	in, out := s.Order.Gather(x), make([]float64, len(s.Order))
	s.corner(m.Data).MulVec(out, in)
	for c := range s.blocks() {
		from, to := s.part(in, c), s.part(out, c)
		s.mulOwn(m.Data, c, to, from)
		for r := range from {
			beside, _ := s.row(m.Data, c, r)
			to[r] += kernel.Dot(beside, in)
			kernel.Axpy(from[r], beside, out)
		}
	}
	s.Order.Scatter(dst, out)
}

// mulOwn sets dst to block c's own symmetric part times x.
func (s *Structure) mulOwn(data []float64, c int, dst, x []float64) {
	for r := range x {
		_, own := s.row(data, c, r)
		dst[r] = kernel.Dot(own, x)
		kernel.Axpy(x[r], own[:r], dst)
	}
}

// ownAt returns element (r, t) of block c's own part, in either order.
func (s *Structure) ownAt(data []float64, c, r, t int) *float64 {
	_, own := s.row(data, c, max(r, t))
	return &own[min(r, t)]
}
