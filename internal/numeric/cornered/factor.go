package cornered

import (
	"context"
	"math"

	"bigfit/internal/numeric/gram"
	"bigfit/internal/numeric/kernel"
	"bigfit/internal/numeric/tri"
)

const (
	// A column with more than one in heavyShare of the corner is squared as a dense one, if that is large.
	heavyShare, heavyCorner = 5, 256
	checkEvery              = 1024 // columns between looks at the context
)

// Factor is LDL′ in the leading columns, and the Cholesky factor or the inverse of what they
// leave of the corner. It shares the leaves with its matrix, and is valid while that is unchanged.
type Factor struct {
	*Structure
	Lost   []int // the columns that were skipped for want of a pivot
	LogDet float64

	reciprocal []float64 // of each leading pivot; 0 if skipped
	leafValues []float64 // the columns of LD, like Later
	rest       []float64 // the same, after the leaves
	corner     *tri.Matrix
	cholesky   *tri.Cholesky // nil once the corner is inverted
	heavy      *gram.OuterSum
}

// NewFactor returns the room for the factors of matrices of this structure.
func (s *Structure) NewFactor() *Factor {
	return &Factor{Structure: s, reciprocal: make([]float64, s.leading), rest: make([]float64, len(s.Later)-s.Start[s.leaves]), corner: tri.New(s.Corner())}
}

func (f *Factor) elements(j int) []float64 {
	if j < f.leaves {
		return f.leafValues[f.Start[j]:f.Start[j+1]]
	}
	return f.rest[f.Start[j]-f.Start[f.leaves]:][:f.Start[j+1]-f.Start[j]]
}

// Set factors m with some amounts added to its diagonal, less the skipped columns and
// those whose pivot is under the least share of their diagonal element.
func (f *Factor) Set(ctx context.Context, m *Matrix, added []float64, skipped []bool, least float64) (err error) {
	f.Lost, f.LogDet, f.leafValues = nil, 0, m.sparse
	copy(f.rest, m.sparse[f.Start[f.leaves]:])
	copy(f.corner.Data, m.corner.Data)
	pivots := f.reciprocal
	for j, column := range f.Order {
		if j < f.leading {
			pivots[j] = m.diagonal[j] + added[column]
		} else {
			f.corner.AddAt(j-f.leading, j-f.leading, added[column])
		}
	}
	skip := func(j int, pivot float64) bool {
		column := int(f.Order[j])
		if skipped[column] {
			return true
		}
		if !(pivot > least*(m.Diagonal(column)+added[column])) {
			f.Lost = append(f.Lost, column)
			return true
		}
		f.LogDet += math.Log(pivot)
		return false
	}
	whole := make([]float64, f.Corner())
	for j := range f.leading {
		if j%checkEvery == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		if skip(j, pivots[j]) {
			f.reciprocal[j] = 0
			continue
		}
		f.reciprocal[j] = 1 / pivots[j]
		later, values := f.later(j), f.elements(j)
		split := firstInCorner(later)
		for e := range split {
			i, scale := f.position(later[e]), -values[e]*f.reciprocal[j]
			pivots[i] += scale * values[e]
			addAt(f.elements(i), f.later(i), scale, later[e+1:], values[e+1:])
		}
		f.addToCorner(-f.reciprocal[j], later[split:], values[split:], whole)
	}
	if f.heavy != nil {
		f.heavy.Flush()
	}
	f.cholesky, err = tri.Factor(ctx, f.corner, func(i int, pivot, _ float64) bool { return skip(f.leading+i, pivot) })
	return err
}

func (f *Factor) addToCorner(scale float64, index []int32, value, whole []float64) {
	if len(index)*heavyShare <= len(whole) || len(whole) < heavyCorner {
		kernel.AddOuter(f.corner.Data, scale, index, value, 0)
		return
	}
	if f.heavy == nil {
		f.heavy = gram.NewOuterSum(f.corner)
	}
	clear(whole)
	for e, i := range index {
		whole[i] = value[e]
	}
	f.heavy.Add(scale, whole)
}

// split returns column j's elements in the positions from first on, if it has such a run, and then its others.
func (f *Factor) split(j int) (run []float64, first int, later []int32, values []float64) {
	later, values = f.later(j), f.elements(j)
	if count := f.run[j]; count > 0 {
		return values[:count], f.position(later[0]), later[count:], values[count:]
	}
	return nil, 0, later, values
}

// Solve sets dst, which may be b, to the solution. It is 0 where skipped.
func (f *Factor) Solve(dst, b []float64) {
	x := f.Order.Gather(b)
	for j, reciprocal := range f.reciprocal {
		if scale := x[j] * reciprocal; scale != 0 {
			run, first, later, values := f.split(j)
			if run != nil {
				kernel.Axpy(-scale, run, x[first:])
			}
			for e, value := range values {
				x[f.position(later[e])] -= scale * value
			}
		}
	}
	if tail := x[f.leading:]; f.cholesky != nil {
		f.cholesky.Solve(tail, tail)
	} else {
		f.corner.MulVec(tail, append([]float64(nil), tail...))
	}
	for j := f.leading - 1; j >= 0; j-- {
		sum := x[j]
		run, first, later, values := f.split(j)
		if run != nil {
			sum -= kernel.Dot(run, x[first:])
		}
		for e, value := range values {
			sum -= value * x[f.position(later[e])]
		}
		x[j] = sum * f.reciprocal[j]
	}
	f.Order.Scatter(dst, x)
}
