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
	widest  int       // most polynomials in a piece
	breaks  []float64 // pieces[k] serves breaks[k-1] <= x < breaks[k]
	pieces  []piece
}

// piece is the columns that are not zero on one interval, as polynomials in
// u = (x - origin) * scale.
type piece struct {
	origin, scale float64
	index         []int32
	padded        []int32   // index, with zeros up to the widest piece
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
	s.pad()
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
func (s *Spline) MaxEntries() int { return s.widest }

// pad gives every piece as many polynomials as the widest, the extra ones zero,
// so that the loop over them is always as long and is never mispredicted.
func (s *Spline) pad() {
	s.widest = 0
	for _, p := range s.pieces {
		s.widest = max(s.widest, len(p.index))
	}
	for k := range s.pieces {
		p := &s.pieces[k]
		p.coefficients = append(p.coefficients, make([]float64, s.widest*s.order-len(p.coefficients))...)
		p.padded = append(slices.Clone(p.index), make([]int32, s.widest-len(p.index))...)
	}
}

// group is how many values are located together.
const group = 128

// locate finds the piece for each of at most a group of values. Their binary
// searches advance in step and without branches, so that they overlap.
func (s *Spline) locate(x []float64) (pieces [group]int32) {
	for n := len(s.breaks) + 1; n > 1; n -= n / 2 {
		step, breaks := int32(n/2), s.breaks[n/2-1:]
		for i, k := range pieces[:len(x)] {
			passed := int32(0)
			if breaks[k] <= x[i] {
				passed = 1
			}
			pieces[i] = k + step&-passed
		}
	}
	return pieces
}

// Append implements Basis.
func (s *Spline) Append(rows *Rows, x []float64) {
	for some := range slices.Chunk(x, group) {
		s.appendGroup(rows, some)
	}
}

func (s *Spline) appendGroup(rows *Rows, x []float64) {
	pieces, next, room := s.locate(x), len(rows.Index), len(x)*s.widest
	index, value := slices.Grow(rows.Index, room)[:next+room], slices.Grow(rows.Value, room)[:next+room]
	for i, at := range x {
		p := &s.pieces[pieces[i]]
		if u := (at - p.origin) * p.scale; s.order == cubic && math.Abs(u) <= math.MaxFloat64 {
			next += p.appendCubic(index[next:], value[next:], u)
		} else {
			for k, column := range p.index {
				index[next], value[next] = column, horner(p.coefficients[k*s.order:][:s.order], u)
				next += nonZero(value[next])
			}
		}
		rows.Start = append(rows.Start, int32(next))
	}
	rows.Index, rows.Value = index[:next], value[:next]
}

// appendCubic writes the non-zero entries for a finite u, and counts them.
func (p *piece) appendCubic(index []int32, value []float64, u float64) (count int) {
	c, value := p.coefficients, value[:len(index)]
	for k := 0; k < len(p.padded) && len(c) >= cubic; k, c = k+1, c[cubic:] {
		v := c[0] + u*(c[1]+u*(c[2]+u*c[3]))
		index[count], value[count] = p.padded[k], v
		count += nonZero(v)
	}
	return count
}

func nonZero(x float64) int {
	if math.Float64bits(x)<<1 != 0 {
		return 1
	}
	return 0
}

// Fill implements Basis.
func (s *Spline) Fill(columns [][]float64, x []float64) {
	for _, column := range columns {
		clear(column)
	}
	var pieces [group]int32
	for i, at := range x {
		if i%group == 0 {
			pieces = s.locate(x[i:min(i+group, len(x))])
		}
		p := &s.pieces[pieces[i%group]]
		u := (at - p.origin) * p.scale
		for k, column := range p.index {
			columns[column][i] = horner(p.coefficients[k*s.order:][:s.order], u)
		}
	}
}

func horner(c []float64, u float64) (sum float64) {
	if len(c) == cubic {
		return c[0] + u*(c[1]+u*(c[2]+u*c[3]))
	}
	for k := len(c) - 1; k >= 0; k-- {
		sum = sum*u + c[k]
	}
	return sum
}
