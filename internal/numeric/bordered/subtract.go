package bordered

import (
	"bigfit/internal/numeric/information"
	"bigfit/internal/numeric/kernel"
)

// Subtract implements information.Draft.
func (v *Covariance) Subtract(j int, index []int, weight []float64) {
	if v.Shape.Group[j] == Border {
		v.subtractBorder(j, index, weight)
	} else {
		v.subtractInBlock(j, index, weight)
	}
}

// subtractInBlock changes the block's φ, and its rows of G alike.
func (v *Covariance) subtractInBlock(j int, index []int, weight []float64) {
	s := v.Shape
	c, r := s.locate(j)
	own, rows := information.NewPacked(len(s.members(c))), make([]int, len(index))
	for t := range own.N {
		_, row := s.row(v.Data, c, t)
		copy(own.Matrix.Row(t), row)
	}
	for k, i := range index {
		_, rows[k] = s.locate(i)
		kernel.Axpy(-weight[k], v.beside(j), v.beside(i))
		kernel.Axpy(-weight[k], v.cross(s.Place[j]), v.cross(s.Place[i]))
	}
	own.Subtract(r, rows, weight)
	for t := range own.N {
		_, row := s.row(v.Data, c, t)
		copy(row, own.Matrix.Row(t))
	}
}

// subtractBorder changes β, and G so that each φ stays what it was.
func (v *Covariance) subtractBorder(j int, index []int, weight []float64) {
	s, column := v.Shape, int(v.Shape.Place[j])
	onBorder := make([]float64, s.K)
	var places []int
	var weights []float64
	for k, i := range index {
		if s.Group[i] == Border {
			places, weights = append(places, int(s.Place[i])), append(weights, weight[k])
			onBorder[s.Place[i]] = weight[k]
		} else {
			v.beside(i)[column] += weight[k]
		}
	}
	information.Packed{Matrix: s.corner(v.Data)}.Subtract(column, places, weights)
	for _, i := range s.Order[s.K:] {
		g := v.beside(int(i))
		g[column] += kernel.Dot(g, onBorder)
		if q := v.cross(s.Place[i]); q != nil {
			kernel.Axpy(-q[column], onBorder, q)
		}
	}
}
