package cornered

import (
	"context"
	"slices"

	"bigfit/internal/numeric/kernel"
	"bigfit/internal/numeric/tri"
)

// Inverse is some elements of a factored matrix's inverse: the whole diagonal, and those that the
// structure holds outside the leaves. It is valid until the factor is set again.
type Inverse struct {
	f        *Factor
	diagonal []float64 // of the leading positions
	rest     []float64 // like the factor's
}

// Invert finds them from the last column back, by Takahashi's equations. The factor still solves.
// spent, unless nil, gives its memory.
func (f *Factor) Invert(ctx context.Context, spent *Inverse) (z *Inverse, err error) {
	if f.cholesky != nil {
		if _, err = f.cholesky.Inverse(ctx); err != nil {
			return nil, err
		}
		f.cholesky = nil
	}
	if z = spent; z == nil {
		z = &Inverse{f, make([]float64, f.leading), make([]float64, len(f.rest))}
	}
	var product []float64
	for j := f.leading - 1; j >= 0; j-- {
		if j%checkEvery == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		later, values, reciprocal := f.later(j), f.elements(j), f.reciprocal[j]
		split := firstInCorner(later)
		product = append(product[:0], make([]float64, len(later))...)
		z.addLeadingProducts(product, later, values, split)
		var square float64
		if j < f.leaves { // nothing needs their other elements
			square = cornerSquare(f.corner, later[split:], values[split:])
		} else {
			addCornerProducts(product[split:], f.corner, later[split:], values[split:])
			for e, value := range product {
				z.elements(j)[e] = -reciprocal * value
			}
		}
		for e, value := range values {
			square += value * product[e]
		}
		z.diagonal[j] = reciprocal + reciprocal*square*reciprocal
	}
	return z, nil
}

func (z *Inverse) elements(j int) []float64 {
	f := z.f
	return z.rest[f.Start[j]-f.Start[f.leaves]:][:f.Start[j+1]-f.Start[j]]
}

// addLeadingProducts adds the part of the inverse times a sparse vector that involves its first split entries.
func (z *Inverse) addLeadingProducts(product []float64, index []int32, value []float64, split int) {
	for a := range split {
		i := z.f.position(index[a])
		later, elements, sum, at := z.f.later(i), z.elements(i), z.diagonal[i]*value[a], 0
		if len(later) == len(index)-a-1 { // the same positions
			kernel.Axpy(value[a], elements, product[a+1:])
			product[a] += sum + kernel.Dot(elements, value[a+1:])
			continue
		}
		for b := a + 1; b < len(index); b, at = b+1, at+1 {
			at = seek(later, at, index[b])
			sum += elements[at] * value[b]
			product[b] += elements[at] * value[a]
		}
		product[a] += sum
	}
}

func addCornerProducts(product []float64, corner *tri.Matrix, index []int32, value []float64) {
	for a, i := range index {
		row := corner.Row(int(i))
		sum := row[i] * value[a]
		for b, j := range index[:a] {
			sum += row[j] * value[b]
			product[b] += row[j] * value[a]
		}
		product[a] += sum
	}
}

// cornerSquare is the quadratic form of a sparse vector.
func cornerSquare(corner *tri.Matrix, index []int32, value []float64) (square float64) {
	value = value[:len(index)]
	a := 0
	for ; a+4 <= len(index); a += 4 { // four rows share each load of an entry
		r0, r1, r2, r3 := corner.Row(int(index[a])), corner.Row(int(index[a+1])), corner.Row(int(index[a+2])), corner.Row(int(index[a+3]))
		r1, r2, r3 = r1[:len(r0)], r2[:len(r0)], r3[:len(r0)]
		var s0, s1, s2, s3 float64
		for b, j := range index[:a] {
			v := value[b]
			s0, s1, s2, s3 = s0+r0[j]*v, s1+r1[j]*v, s2+r2[j]*v, s3+r3[j]*v
		}
		square += 2*(s0*value[a]+s1*value[a+1]+s2*value[a+2]+s3*value[a+3]) + smallSquare(corner, index[a:a+4], value[a:], 0)
	}
	return square + smallSquare(corner, index, value, a)
}

// smallSquare is the share of the triangle's rows for the entries from one on.
func smallSquare(corner *tri.Matrix, index []int32, value []float64, from int) (square float64) {
	for a := from; a < len(index); a++ {
		row := corner.Row(int(index[a]))
		sum := row[index[a]] * value[a] / 2
		for b, j := range index[:a] {
			sum += row[j] * value[b]
		}
		square += 2 * value[a] * sum
	}
	return square
}

// Diagonal returns the element of a column with itself.
func (z *Inverse) Diagonal(column int) float64 {
	value, _ := z.At(column, column)
	return value
}

// At returns an element, if it is one of those found.
func (z *Inverse) At(a, b int) (_ float64, found bool) {
	f := z.f
	i, j := int(min(f.place[a], f.place[b])), int(max(f.place[a], f.place[b]))
	switch {
	case i >= f.leading:
		return f.corner.At(i-f.leading, j-f.leading), true
	case i == j:
		return z.diagonal[i], true
	}
	if at, held := slices.BinarySearch(f.later(i), int32(j-f.leading)); held && i >= f.leaves {
		return z.elements(i)[at], true
	}
	return 0, false
}

// EachRow visits each column with the elements found between it and some others, so that every
// pair of different columns comes up at most once. The slices are valid during the call.
func (z *Inverse) EachRow(visit func(column int, others []int32, elements []float64)) {
	f := z.f
	var others []int32
	for j := f.leaves; j < f.leading; j++ {
		others = others[:0]
		for _, later := range f.later(j) {
			others = append(others, f.Order[f.position(later)])
		}
		visit(int(f.Order[j]), others, z.elements(j))
	}
	for i, column := range f.Order[f.leading:] {
		visit(int(column), f.Order[f.leading:][:i], f.corner.Row(i)[:i])
	}
}
