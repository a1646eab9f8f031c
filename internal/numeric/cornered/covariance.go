package cornered

import (
	"slices"

	"bigfit/internal/numeric/kernel"
	"bigfit/internal/numeric/tri"
)

// A vector with more than one in this many of the corner's columns is taken as a dense one.
const denseShare = 6

// Covariance is a whole inverse, held as a factor. It implements information.Implicit.
type Covariance struct{ f *Factor }

// Covariance spends the factor and its matrix.
func (z *Inverse) Covariance() Covariance {
	f := *z.f
	copy(f.leafValues[f.Start[f.leaves]:], f.rest)
	f.rest, f.heavy = f.leafValues[f.Start[f.leaves]:], nil
	return Covariance{&f}
}

// Parts returns the reciprocal of each leading pivot, the columns of LD, and the corner of the inverse.
func (v Covariance) Parts() (_ *Structure, reciprocals, elements, corner []float64) {
	return v.f.Structure, v.f.reciprocal, v.f.leafValues, v.f.corner.Data
}

// NewCovariance returns the covariance that has these Parts.
func (s *Structure) NewCovariance(reciprocals, elements, corner []float64) Covariance {
	return Covariance{&Factor{
		Structure: s, reciprocal: reciprocals, leafValues: elements, rest: elements[s.Start[s.leaves]:], corner: &tri.Matrix{N: s.Corner(), Data: corner},
	}}
}

// Size implements information.Implicit.
func (v Covariance) Size() int { return v.f.Size() }

// MulVec implements information.Implicit.
func (v Covariance) MulVec(dst, x []float64) { v.f.Solve(dst, x) }

// NewVariance implements information.Implicit.
func (v Covariance) NewVariance() func(index []int, value []float64) float64 {
	return (&variance{Factor: v.f, sum: make([]float64, v.Size()), reached: make([]bool, v.Size()), alone: make([]float64, v.f.leading)}).of
}

// variance is the workspace of a forward substitution that touches only what a vector reaches.
type variance struct {
	*Factor
	sum     []float64 // by position
	reached []bool
	path    []int   // the leading positions reached
	index   []int32 // and those in the corner
	value   []float64
	alone   []float64 // by leading position: the square of its column in the corner, once known
}

func (v *variance) of(columns []int, weights []float64) (total float64) {
	v.path, v.index = v.path[:0], v.index[:0]
	for a, column := range columns {
		j := int(v.place[column])
		for v.sum[j] += weights[a]; !v.reached[j] && j < v.leading; { // up the elimination tree
			if v.reached[j], v.path = true, append(v.path, j); len(v.later(j)) > 0 && v.later(j)[0] < 0 {
				j = v.position(v.later(j)[0])
			}
		}
		v.reach(j)
	}
	slices.Sort(v.path)
	for _, j := range v.path {
		scale := v.sum[j] * v.reciprocal[j]
		total += scale * v.sum[j]
		if v.sum[j], v.reached[j] = 0, false; len(v.path) == 1 && len(v.index) < len(v.later(j)) {
			total += v.crossed(j, scale)
			break
		}
		for e, later := range v.later(j) {
			v.sum[v.position(later)] -= scale * v.elements(j)[e]
			v.reach(v.position(later))
		}
	}
	return total + v.cornerPart()
}

func (v *variance) reach(j int) {
	if j >= v.leading && !v.reached[j] {
		v.reached[j], v.index = true, append(v.index, int32(j-v.leading))
	}
}

// crossed is what a multiple of column j adds to the corner's part, without spreading it there. A
// level of a crossed factor has hundreds of elements, and their square is the same for every row.
func (v *variance) crossed(j int, scale float64) float64 {
	later, elements := v.later(j), v.elements(j)
	if v.alone[j] == 0 {
		v.alone[j] = cornerSquare(v.corner, later, elements)
	}
	var cross float64
	for _, i := range v.index {
		var sum float64
		for e, other := range later {
			sum += elements[e] * v.corner.At(int(i), int(other))
		}
		cross += sum * v.sum[v.position(i)]
	}
	return scale * (scale*v.alone[j] - 2*cross)
}

// cornerPart is the quadratic form of what has reached the corner, which it clears.
func (v *variance) cornerPart() (square float64) {
	x := v.sum[v.leading:]
	if len(v.index)*denseShare > len(x) {
		for _, i := range v.index {
			row := v.corner.Row(int(i))
			square += x[i] * (2*kernel.Dot(row, x) - row[i]*x[i])
		}
	} else {
		slices.Sort(v.index)
		v.value = v.value[:0]
		for _, i := range v.index {
			v.value = append(v.value, x[i])
		}
		square = cornerSquare(v.corner, v.index, v.value)
	}
	for _, i := range v.index {
		x[i], v.reached[v.position(i)] = 0, false
	}
	return square
}
