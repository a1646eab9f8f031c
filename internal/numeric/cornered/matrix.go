package cornered

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"bigfit/internal/numeric/information"
	"bigfit/internal/numeric/kernel"
	"bigfit/internal/numeric/tri"
)

// Matrix implements information.Sum.
type Matrix struct {
	*Structure
	diagonal []float64 // of the leading positions
	sparse   []float64 // like Later
	corner   *tri.Matrix
}

func (m *Matrix) elements(j int) []float64 { return m.sparse[m.Start[j]:m.Start[j+1]] }

func (m *Matrix) parts() [3][]float64 { return [3][]float64{m.diagonal, m.sparse, m.corner.Data} }

// Form implements information.Sum.
func (m *Matrix) Form() information.Form { return m.Structure }

// Zero implements information.Sum.
func (m *Matrix) Zero() {
	for _, part := range m.parts() {
		clear(part)
	}
}

// Scale implements information.Sum.
func (m *Matrix) Scale(factor float64) {
	for _, part := range m.parts() {
		floats.Scale(factor, part)
	}
}

// Add implements information.Sum.
func (m *Matrix) Add(other information.Sum) {
	for k, part := range other.(*Matrix).parts() {
		kernel.Axpy(1, part, m.parts()[k])
	}
}

// Contents implements information.Sum.
func (m *Matrix) Contents() []any { return []any{m.diagonal, m.sparse, m.corner.Data} }

// Diagonal returns the element of a column with itself.
func (m *Matrix) Diagonal(column int) float64 { return m.At(column, column) }

// At returns an element, which is zero if it is not held.
func (m *Matrix) At(a, b int) float64 {
	i, j := int(min(m.place[a], m.place[b])), int(max(m.place[a], m.place[b]))
	switch {
	case i >= m.leading:
		return m.corner.At(i-m.leading, j-m.leading)
	case i == j:
		return m.diagonal[i]
	}
	if at, held := slices.BinarySearch(m.later(i), int32(j-m.leading)); held {
		return m.elements(i)[at]
	}
	return 0
}

// Each visits the elements of one triangle that are held between two of the chosen columns.
func (m *Matrix) Each(chosen []bool, visit func(a, b int, value float64)) {
	for j, a := range m.Order {
		if !chosen[a] {
			continue
		}
		if j >= m.leading {
			for i, value := range m.corner.Row(j - m.leading) {
				if b := m.Order[m.leading+i]; chosen[b] {
					visit(int(a), int(b), value)
				}
			}
			continue
		}
		visit(int(a), int(a), m.diagonal[j])
		for e, later := range m.later(j) {
			if b := m.Order[m.position(later)]; chosen[b] {
				visit(int(a), int(b), m.elements(j)[e])
			}
		}
	}
}

// MulVec sets dst to the matrix times x.
func (m *Matrix) MulVec(dst, x []float64) {
	in, out := m.Order.Gather(x), make([]float64, m.Size())
	m.corner.MulVec(out[m.leading:], in[m.leading:])
	for j, own := range m.diagonal {
		sum, elements := own*in[j], m.elements(j)
		for e, later := range m.later(j) {
			sum += elements[e] * in[m.position(later)]
			out[m.position(later)] += elements[e] * in[j]
		}
		out[j] += sum
	}
	m.Order.Scatter(dst, out)
}

// Change replaces the columns of one level of a Run, from First on, by their product with T. If T
// has fewer columns than rows, the last become zero.
type Change struct {
	First int
	T     *mat.Dense
}

// Recombine makes the changes, on both sides of the matrix.
func (m *Matrix) Recombine(changes []Change) {
	if len(changes) == 0 {
		return
	}
	startsAt := make([]*mat.Dense, m.Size())
	for _, change := range changes {
		startsAt[m.place[change.First]] = change.T
	}
	var spare []float64
	for j := range m.leading {
		for e, later := range m.later(j) {
			if t := startsAt[m.position(later)]; t != nil {
				spare = rightMultiply(m.elements(j)[e:], t, spare)
			}
		}
	}
	for first, t := range startsAt {
		if t == nil {
			continue
		}
		width := t.RawMatrix().Rows
		for i := first + width; first >= m.leading && i < m.Size(); i++ {
			spare = rightMultiply(m.corner.Row(i - m.leading)[first-m.leading:], t, spare)
		}
		m.recombineOwn(first, t)
	}
}

// rightMultiply replaces the start of a row by its product with t, and returns its workspace.
func rightMultiply(row []float64, t *mat.Dense, spare []float64) []float64 {
	width := t.RawMatrix().Rows
	spare = append(spare[:0], row[:width]...)
	clear(row[:width])
	for k, value := range spare {
		if value != 0 {
			kernel.Axpy(value, t.RawRowView(k), row)
		}
	}
	return spare
}

// recombineOwn changes the elements that the level at a position holds: its square, and those beside it.
func (m *Matrix) recombineOwn(first int, t *mat.Dense) {
	width, kept := t.Dims()
	parts := func(r int) (beside []float64, square func(c int) *float64) {
		if j := first + r; first < m.leading {
			return m.elements(j)[width-1-r:], func(c int) *float64 {
				if c == r {
					return &m.diagonal[j]
				}
				return &m.elements(first + c)[r-c-1]
			}
		}
		row := m.corner.Row(first + r - m.leading)
		return row[:first-m.leading], func(c int) *float64 { return &row[first-m.leading+c] }
	}
	old := make([][]float64, width) // each row's square, and then what is beside it
	for r := range old {
		beside, square := parts(r)
		old[r] = append(make([]float64, width, width+len(beside)), beside...)
		for c := range r + 1 {
			old[r][c], old[c][r] = *square(c), *square(c)
		}
	}
	var spare []float64
	for _, row := range old {
		spare = rightMultiply(row, t, spare)
	}
	row := make([]float64, len(old[0]))
	for r := range width {
		clear(row)
		for k := 0; k < width && r < kept; k++ {
			kernel.Axpy(t.At(k, r), old[k], row)
		}
		beside, square := parts(r)
		copy(beside, row[width:])
		for c := range r + 1 {
			*square(c) = row[c]
		}
	}
}
