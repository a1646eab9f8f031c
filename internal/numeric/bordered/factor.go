package bordered

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"bigfit/internal/numeric/gram"
	"bigfit/internal/numeric/information"
	"bigfit/internal/numeric/kernel"
	"bigfit/internal/numeric/tri"
)

// Factor implements information.Factor. A block's rows hold W = L⁻¹B and L, where
// LL' = A. A skipped row has zeros in W and on L's diagonal, but keeps the rest of L.
type Factor struct {
	*Structure
	data  []float64
	schur *tri.Cholesky
}

// Factor implements information.Matrix.
func (m *Matrix) Factor(ctx context.Context, skip information.Skip) (information.Factor, error) {
	f, err := m.Cholesky(ctx, skip)
	if err != nil {
		return nil, err
	}
	return f, nil
}

// Cholesky is Factor, with its own type.
func (m *Matrix) Cholesky(ctx context.Context, skip information.Skip) (f *Factor, err error) {
	s := m.Shape
	corner, diagonal := s.corner(m.Data), make([]float64, s.K)
	for place := range diagonal {
		diagonal[place] = corner.At(place, place)
	}
	f = &Factor{Structure: s, data: m.Data}
	squares := gram.NewOuterSum(corner)
	for c := range s.blocks() {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		for r, j := range s.members(c) {
			if w := f.eliminate(c, r, func(pivot, diagonal float64) bool { return skip(int(j), pivot, diagonal) }); len(w) > 0 {
				squares.Add(-1, w)
			}
		}
	}
	squares.Flush()
	f.schur, err = tri.Factor(ctx, corner, func(place int, pivot, _ float64) bool {
		return skip(int(s.Order[place]), pivot, diagonal[place])
	})
	return f, err
}

// eliminate finishes row r of block c, and returns its row of W unless it is skipped.
func (f *Factor) eliminate(c, r int, skip func(pivot, diagonal float64) bool) []float64 {
	w, l := f.row(f.data, c, r)
	for t := range r {
		earlierW, earlier := f.row(f.data, c, t)
		if earlier[t] == 0 {
			l[t] = 0
		} else if l[t] = (l[t] - kernel.Dot(earlier[:t], l)) / earlier[t]; l[t] != 0 {
			kernel.Axpy(-l[t], earlierW, w)
		}
	}
	pivot := l[r] - kernel.Dot(l[:r], l)
	if skip(pivot, l[r]) || !(pivot > 0) {
		l[r] = 0
		clear(w)
		return nil
	}
	l[r] = math.Sqrt(pivot)
	floats.Scale(1/l[r], w)
	return w
}

// Skipped implements information.Factor.
func (f *Factor) Skipped(j int) bool {
	if f.Group[j] < 0 {
		return f.Group[j] == Omitted || f.schur.Skipped(int(f.Place[j]))
	}
	c, r := f.locate(j)
	return *f.ownAt(f.data, c, r, r) == 0
}

// Solve implements information.Factor. It leaves dst alone where a coefficient is omitted.
func (f *Factor) Solve(dst, b []float64) {
	x := f.Order.Gather(b)
	border := x[:f.K]
	for c := range f.blocks() {
		part := f.part(x, c)
		for r := range part {
			if w, l := f.row(f.data, c, r); l[r] == 0 {
				part[r] = 0
			} else {
				part[r] = (part[r] - kernel.Dot(l[:r], part)) / l[r]
				kernel.Axpy(-part[r], w, border)
			}
		}
	}
	f.schur.Solve(border, border)
	f.finishBlocks(x)
	f.Order.Scatter(dst, x)
}

// finishBlocks turns each block's y into L'⁻¹(y − W·border), in an ordered vector.
func (f *Factor) finishBlocks(x []float64) {
	for c := range f.blocks() {
		part := f.part(x, c)
		for r := range part {
			w, _ := f.row(f.data, c, r)
			part[r] -= kernel.Dot(w, x)
		}
		f.backSubstitute(c, part)
	}
}

// backSubstitute overwrites y with the solution of L'x = y in the first len(y) rows of block c.
func (f *Factor) backSubstitute(c int, y []float64) {
	for r := range slices.Backward(y) {
		if _, l := f.row(f.data, c, r); l[r] == 0 {
			y[r] = 0
		} else {
			y[r] /= l[r]
			kernel.Axpy(-y[r], l[:r], y)
		}
	}
}

// Regress implements information.Factor.
func (f *Factor) Regress(j int) (index []int, weight []float64) {
	keep := func(i int, value float64) {
		if value != 0 {
			index, weight = append(index, i), append(weight, value)
		}
	}
	if f.Group[j] >= 0 {
		c, r := f.locate(j)
		_, l := f.row(f.data, c, r)
		y := slices.Clone(l[:r])
		f.backSubstitute(c, y)
		for t, value := range y {
			keep(int(f.members(c)[t]), value)
		}
		return index, weight
	}
	// Column j less its regression is orthogonal to every block.
	x, own := make([]float64, len(f.Order)), int(f.Place[j])
	f.schur.Regress(own, x[:f.K])
	x[own] = -1
	f.finishBlocks(x)
	x[own] = 0
	for i, place := range f.Place {
		if place >= 0 {
			keep(i, x[place])
		}
	}
	return index, weight
}

// invertBlock turns block c's W into G = A⁻¹B, and sets the rows of inverse, which
// are stride apart, to the columns of L⁻¹. It leaves L as it is.
func (f *Factor) invertBlock(c int, inverse []float64, stride int) {
	size := len(f.members(c))
	for r := size - 1; r >= 0; r-- {
		g, l := f.row(f.data, c, r)
		column := inverse[r*stride:][:size]
		if l[r] == 0 {
			clear(column)
			continue
		}
		column[r]++
		floats.Scale(1/l[r], g)
		floats.Scale(1/l[r], column[r:])
		for t, value := range l[:r] {
			if value != 0 {
				earlier, _ := f.row(f.data, c, t)
				kernel.Axpy(-value, g, earlier)
				kernel.Axpy(-value, column[r:], inverse[t*stride+r:])
			}
		}
	}
}

// Inverse implements information.Factor.
func (f *Factor) Inverse(ctx context.Context) (information.Inverse, error) {
	workspace := make([]float64, f.widest()*f.widest())
	for c := range f.blocks() {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		size := len(f.members(c))
		clear(workspace[:size*size])
		f.invertBlock(c, workspace, size)
		for r := range size {
			_, own := f.row(f.data, c, r)
			for t := range own {
				own[t] = kernel.Dot(workspace[r*size+r:(r+1)*size], workspace[t*size+r:])
			}
		}
	}
	if _, err := f.schur.Inverse(ctx); err != nil {
		return nil, err
	}
	return &Covariance{Shape: f.Structure, Data: f.data}, nil
}
