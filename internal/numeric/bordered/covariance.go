package bordered

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"bigfit/internal/numeric/information"
	"bigfit/internal/numeric/kernel"
)

// Covariance implements information.Inverse. The border's coefficients are β, and
// a block's are φ − Gβ. The covariance of (φ, β) is itself bordered: P in each
// block, Q beside it and R in the corner. For an inverse information, P is A⁻¹, Q is
// zero and R is S⁻¹.
type Covariance struct {
	Shape *Structure
	Data  []float64 // as a Matrix, with G and P in each block's rows and R in the corner
	Cross []float64 // Q, a row of K for each coefficient of the blocks in order; nil for zeros
	// Partial is set if the φ of different blocks covary, by amounts that are not held.
	Partial bool
}

// Size implements information.Covariance.
func (v *Covariance) Size() int { return len(v.Shape.Group) }

// Complete implements information.Covariance.
func (v *Covariance) Complete() bool { return !v.Partial }

// cross returns the row of Q for the given place, or nil for zeros.
func (v *Covariance) cross(place int32) []float64 {
	if k := v.Shape.K; v.Cross != nil {
		return v.Cross[(int(place)-k)*k:][:k]
	}
	return nil
}

// beside returns the row of G for a coefficient of a block.
func (v *Covariance) beside(j int) []float64 {
	c, r := v.Shape.locate(j)
	g, _ := v.Shape.row(v.Data, c, r)
	return g
}

// combination is a weighted sum of coefficients, as its weights on β and its
// product with Q.
type combination struct{ onBorder, byCross []float64 }

func (v *Covariance) newCombination() combination {
	both := make([]float64, 2*v.Shape.K)
	return combination{both[:v.Shape.K], both[v.Shape.K:]}
}

func (v *Covariance) include(sum combination, j int, weight float64) {
	if place := v.Shape.Place[j]; v.Shape.Group[j] == Border {
		sum.onBorder[place] += weight
	} else {
		kernel.Axpy(-weight, v.beside(j), sum.onBorder)
		kernel.Axpy(weight, v.cross(place), sum.byCross)
	}
}

// own returns the covariance of the φ of coefficients i and j, which is 0 in the border.
func (v *Covariance) own(i, j int) float64 {
	switch a, b := v.Shape.Group[i], v.Shape.Group[j]; {
	case a == Border || b == Border:
		return 0
	case a == b:
		return v.Data[v.Shape.position(i, j)]
	case v.Partial:
		return math.NaN()
	}
	return 0
}

// withBorder returns the covariance of a combination with β.
func (v *Covariance) withBorder(sum combination, dst []float64) []float64 {
	v.Shape.corner(v.Data).MulVec(dst, sum.onBorder)
	kernel.Axpy(1, sum.byCross, dst)
	return dst
}

// with returns the covariance of a combination with coefficient j, but for P's part.
func (v *Covariance) with(sum combination, withBorder []float64, j int) float64 {
	place := v.Shape.Place[j]
	if v.Shape.Group[j] == Border {
		return withBorder[place]
	}
	return kernel.Dot(v.cross(place), sum.onBorder) - kernel.Dot(v.beside(j), withBorder)
}

// At implements information.Covariance.
func (v *Covariance) At(i, j int) float64 {
	s := v.Shape
	if s.Group[i] == Border && s.Group[j] == Border {
		return v.Data[s.position(i, j)]
	}
	return v.covarianceWith(max(i, j))(min(i, j))
}

// covarianceWith returns row i as a function, after the work that its elements share.
func (v *Covariance) covarianceWith(i int) func(j int) float64 {
	sum := v.newCombination()
	v.include(sum, i, 1)
	withBorder := v.withBorder(sum, make([]float64, v.Shape.K))
	return func(j int) float64 { return v.own(i, j) + v.with(sum, withBorder, j) }
}

// Row implements information.Covariance.
func (v *Covariance) Row(i int, dst []float64) {
	with := v.covarianceWith(i)
	for j := range v.Shape.Group {
		dst[j] = with(j)
	}
}

// NewVariance implements information.Covariance.
func (v *Covariance) NewVariance() func(index []int, value []float64) float64 {
	sum, withBorder := v.newCombination(), make([]float64, v.Shape.K)
	var inBlocks []int
	return func(index []int, value []float64) (variance float64) {
		clear(sum.onBorder)
		clear(sum.byCross)
		inBlocks = inBlocks[:0]
		for a, j := range index {
			if v.include(sum, j, value[a]); v.Shape.Group[j] == Border || value[a] == 0 {
				continue
			}
			variance += value[a] * value[a] * v.own(j, j)
			for _, b := range inBlocks {
				variance += 2 * value[a] * value[b] * v.own(j, index[b])
			}
			inBlocks = append(inBlocks, a)
		}
		return variance + kernel.Dot(sum.onBorder, v.withBorder(sum, withBorder)) + kernel.Dot(sum.onBorder, sum.byCross)
	}
}

// MulVec implements information.Inverse.
func (v *Covariance) MulVec(dst, x []float64) {
	s, sum := v.Shape, v.newCombination()
	for j, weight := range x {
		if weight != 0 {
			v.include(sum, j, weight)
		}
	}
	in, out := s.Order.Gather(x), make([]float64, len(s.Order))
	for c := range s.blocks() {
		s.mulOwn(v.Data, c, s.part(out, c), s.part(in, c))
	}
	s.Order.Scatter(dst, out)
	withBorder := v.withBorder(sum, make([]float64, s.K))
	for j := range s.Group {
		dst[j] += v.with(sum, withBorder, j)
	}
}

// Clone implements information.Draft.
func (v *Covariance) Clone() information.Draft {
	return &Covariance{v.Shape, slices.Clone(v.Data), slices.Clone(v.Cross), v.Partial}
}

// Scale implements information.Draft.
func (v *Covariance) Scale(factor float64) {
	s := v.Shape
	s.corner(v.Data).Scale(factor)
	floats.Scale(factor, v.Cross)
	for c := range s.blocks() {
		for r := range s.members(c) {
			_, own := s.row(v.Data, c, r)
			floats.Scale(factor, own)
		}
	}
}
