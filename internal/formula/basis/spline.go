package basis

import (
	"errors"
	"math"
	"slices"
)

// Spline is a basis kept as one polynomial per column between each pair of
// knots, so that a row costs a search and a few multiplications per non-zero.
type Spline struct {
	columns int
	order   int       // coefficients in each polynomial
	breaks  []float64 // pieces[k] serves breaks[k-1] <= x < breaks[k]
	pieces  []piece
}

// piece is the columns that are not zero on one interval, as polynomials in
// u = (x - origin) * scale.
type piece struct {
	origin, scale float64
	index         []int32
	coefficients  []float64 // order for each index, constant term first
}

// NewBSpline returns R's bs. Beyond the boundary knots lo and hi, the outermost
// polynomials continue. Without an intercept the first column is left out.
func NewBSpline(interior []float64, lo, hi float64, degree int, intercept bool) (*Spline, error) {
	if !(lo < hi) || math.IsInf(hi-lo, 0) {
		return nil, errors.New("the boundary knots must be two different finite numbers")
	}
	if slices.ContainsFunc(interior, func(knot float64) bool { return !(lo <= knot && knot <= hi) }) {
		return nil, errors.New("a knot lies outside the boundary knots")
	}
	s := &Spline{columns: len(interior) + degree + 1, order: degree + 1}
	knots := slices.Concat(slices.Repeat([]float64{lo}, s.order), interior, slices.Repeat([]float64{hi}, s.order))
	slices.Sort(knots)
	dropped := 1
	if intercept {
		dropped = 0
	}
	s.columns -= dropped
	last := 0
	for k := range len(knots) - 1 {
		if knots[k] == knots[k+1] {
			continue
		}
		if last == 0 {
			s.pieces = append(s.pieces, newPiece(knots, k, degree, lo, dropped))
		}
		s.breaks, s.pieces = append(s.breaks, knots[k]), append(s.pieces, newPiece(knots, k, degree, knots[k], dropped))
		last = k
	}
	s.breaks, s.pieces = append(s.breaks, hi), append(s.pieces, newPiece(knots, last, degree, hi, dropped))
	return s, nil
}

// newPiece runs the Cox-de Boor recurrence on polynomials, for the interval
// from knots[k] to knots[k+1].
func newPiece(knots []float64, k, degree int, origin float64, dropped int) piece {
	width, order := knots[k+1]-knots[k], degree+1
	splines := make([]float64, order*order)
	splines[0] = 1
	for d := 1; d <= degree; d++ {
		next := make([]float64, order*order)
		for r := range d {
			left, right := knots[k+r+1-d], knots[k+r+1]
			span := right - left
			for power, c := range splines[r*order:][:d] {
				falling, rising := next[r*order+power:], next[(r+1)*order+power:]
				falling[0] += c * ((right - origin) / span)
				falling[1] -= c * (width / span)
				rising[0] += c * ((origin - left) / span)
				rising[1] += c * (width / span)
			}
		}
		splines = next
	}
	p := piece{origin: origin, scale: 1 / width}
	for r := range order {
		if column := k - degree + r - dropped; column >= 0 {
			p.index = append(p.index, int32(column))
			p.coefficients = append(p.coefficients, splines[r*order:][:order]...)
		}
	}
	return p
}

// Columns implements Basis.
func (s *Spline) Columns() int { return s.columns }

// MaxEntries implements Basis.
func (s *Spline) MaxEntries() (most int) {
	for _, p := range s.pieces {
		most = max(most, len(p.index))
	}
	return most
}

// find is a binary search whose steps compile to conditional moves.
func (s *Spline) find(x float64) *piece {
	k := 0
	for n := len(s.breaks) + 1; n > 1; n -= n / 2 {
		passed := 0
		if s.breaks[k+n/2-1] <= x {
			passed = 1
		}
		k += n / 2 & -passed
	}
	return &s.pieces[k]
}

// Append implements Basis.
func (s *Spline) Append(rows *Rows, x []float64) {
	index, value := rows.Index, rows.Value
	for _, at := range x {
		p := s.find(at)
		u := (at - p.origin) * p.scale
		for k, column := range p.index {
			if v := horner(p.coefficients[k*s.order:][:s.order], u); v != 0 {
				index, value = append(index, column), append(value, v)
			}
		}
		rows.Start = append(rows.Start, int32(len(index)))
	}
	rows.Index, rows.Value = index, value
}

// Fill implements Basis.
func (s *Spline) Fill(columns [][]float64, x []float64) {
	for _, column := range columns {
		clear(column)
	}
	for i, at := range x {
		p := s.find(at)
		u := (at - p.origin) * p.scale
		for k, column := range p.index {
			columns[column][i] = horner(p.coefficients[k*s.order:][:s.order], u)
		}
	}
}

func horner(c []float64, u float64) (sum float64) {
	if len(c) == 4 {
		return c[0] + u*(c[1]+u*(c[2]+u*c[3]))
	}
	for k := len(c) - 1; k >= 0; k-- {
		sum = sum*u + c[k]
	}
	return sum
}
