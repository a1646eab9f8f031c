package basis

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const cubic = 4 // coefficients in a cubic

// NewNatural returns R's ns: the cubic B-splines, rotated so that every column
// has no curvature at the boundary knots lo and hi, and straight beyond them.
//
// The rotation is the one of a Householder QR of the two curvature constraints.
// It mixes only the first and last few columns, so the others keep their zeros.
func NewNatural(interior []float64, lo, hi float64, intercept bool) (*Spline, error) {
	s, err := NewBSpline(interior, lo, hi, cubic-1, intercept)
	if err != nil {
		return nil, err
	}
	if slices.Contains(interior, hi) {
		return nil, errors.New("an inner knot equals the upper boundary knot")
	}
	before, beyond := &s.pieces[0], &s.pieces[len(s.pieces)-1]
	first, second := before.power(2, s.columns), beyond.power(2, s.columns)
	makeReflector(first)
	reflect(first, second)
	makeReflector(second[1:])
	for k := range s.pieces {
		p, powers := &s.pieces[k], make([][]float64, cubic)
		for power := range powers {
			if power >= 2 && (p == before || p == beyond) {
				powers[power] = make([]float64, s.columns-2)
				continue
			}
			v := p.power(power, s.columns)
			reflect(first, v)
			reflect(second[1:], v[1:])
			powers[power] = v[2:]
		}
		p.setPowers(powers)
	}
	s.columns -= 2
	s.pad()
	return s, nil
}

// power returns each column's coefficient of u^power.
func (p *piece) power(power, columns int) []float64 {
	v := make([]float64, columns)
	for k, column := range p.index {
		v[column] = p.coefficients[k*cubic+power]
	}
	return v
}

func (p *piece) setPowers(powers [][]float64) {
	p.index, p.coefficients = nil, nil
	for column := range powers[0] {
		c := [cubic]float64{powers[0][column], powers[1][column], powers[2][column], powers[3][column]}
		if c != [cubic]float64{} {
			p.index, p.coefficients = append(p.index, int32(column)), append(p.coefficients, c[:]...)
		}
	}
}

// makeReflector turns v into the Householder vector that reflects v onto its
// first axis.
func makeReflector(v []float64) {
	norm := floats.Norm(v, 2)
	if v[0] != 0 {
		norm = math.Copysign(norm, v[0])
	}
	floats.Scale(1/norm, v)
	v[0]++
}

func reflect(reflector, v []float64) {
	floats.AddScaled(v, -floats.Dot(reflector, v)/reflector[0], reflector)
}
