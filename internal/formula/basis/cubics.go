package basis

import (
	"math"
	"slices"
)

// The cubic splines here are those behind penalised smooths. Their knots ascend strictly.

// NewLocalNatural returns the natural cubic splines on three or more knots, with a column for
// each knot. Unlike NewNatural's, a row never has more than four entries.
func NewLocalNatural(knots []float64) *Spline {
	k := len(knots)
	s := cubicsOn(slices.Concat(slices.Repeat(knots[:1], 3), knots, slices.Repeat(knots[k-1:], 3)))
	first, last := s.pieces[0].power(2, s.columns), s.pieces[len(s.pieces)-1].power(2, s.columns)
	// Having no curvature at an end fixes the outermost coefficient by the two beside it.
	s.recombine(k, func(v []float64) []float64 {
		for j := 1; j <= 2; j++ {
			v[j] -= v[0] * first[j] / first[0]
			v[k+1-j] -= v[k+1] * last[k+1-j] / last[k+1]
		}
		return v[1 : k+1]
	})
	s.straighten()
	return s
}

// NewUniform returns so many B-splines on evenly spaced knots, straight beyond lo and hi.
func NewUniform(lo, hi float64, columns int) *Spline {
	knots, step := make([]float64, columns+cubic), (hi-lo)/float64(columns-3)
	for k := range knots {
		knots[k] = lo + float64(k-3)*step
	}
	s := cubicsOn(knots)
	s.straighten()
	return s
}

// Cyclic is the cubic splines that repeat from their first knot to their last.
type Cyclic struct {
	*Spline
	lo, hi float64
}

// NewCyclic returns the splines on four or more knots, with a column for each but the last.
func NewCyclic(knots []float64) Cyclic {
	k := len(knots) - 1
	all := slices.Concat(knots[k-3:k], knots, knots[1:4])
	for j := range 3 {
		all[j] -= knots[k] - knots[0]
		all[len(all)-1-j] += knots[k] - knots[0]
	}
	s := cubicsOn(all)
	s.recombine(k, func(v []float64) []float64 {
		for j, value := range v[k:] {
			v[j] += value
		}
		return v[:k]
	})
	return Cyclic{s, knots[0], knots[k]}
}

// Append implements Basis.
func (c Cyclic) Append(rows *Rows, x []float64) { c.Spline.Append(rows, c.wrap(x)) }

// Fill implements Basis.
func (c Cyclic) Fill(columns [][]float64, x []float64) { c.Spline.Fill(columns, c.wrap(x)) }

func (c Cyclic) wrap(x []float64) []float64 {
	if !slices.ContainsFunc(x, func(at float64) bool { return at < c.lo || at > c.hi }) {
		return x
	}
	wrapped := make([]float64, len(x))
	for i, at := range x {
		if wrapped[i] = c.lo + math.Mod(at-c.lo, c.hi-c.lo); at < c.lo {
			wrapped[i] += c.hi - c.lo
		}
	}
	return wrapped
}

// NewRadial returns the columns Σ weights[i][j]·|x − knots[i]|³, then 1 and x − origin, each times
// its scale. The weights of a column must sum to zero, also when multiplied by the knots.
func NewRadial(knots []float64, weights [][]float64, origin float64, scales []float64) *Spline {
	k := len(scales)
	s := &Spline{columns: k, order: cubic, breaks: knots}
	taylor := make([][cubic]float64, k) // about the current knot, and valid to its left
	for i, knot := range knots {
		for j, w := range weights[i] {
			r, c := knot-knots[0], &taylor[j]
			c[0], c[1] = c[0]+w*r*r*r, c[1]-3*w*r*r
		}
	}
	taylor[k-2][0], taylor[k-1] = 1, [cubic]float64{knots[0] - origin, 1}
	columns := make([]int32, k)
	for j := range columns {
		columns[j] = int32(j)
	}
	add := func(knot, width float64) {
		p := piece{origin: knot, scale: 1 / width, index: columns}
		for j, c := range taylor {
			p.coefficients = append(p.coefficients, scales[j]*c[0], scales[j]*c[1]*width, scales[j]*c[2]*width*width, scales[j]*c[3]*width*width*width)
		}
		s.pieces = append(s.pieces, p)
	}
	add(knots[0], knots[1]-knots[0])
	for i, knot := range knots[:len(knots)-1] {
		for j, w := range weights[i] {
			taylor[j][3] += 2 * w
		}
		h := knots[i+1] - knot
		add(knot, h)
		for j, c := range taylor {
			taylor[j] = [cubic]float64{c[0] + h*(c[1]+h*(c[2]+h*c[3])), c[1] + h*(2*c[2]+3*h*c[3]), c[2] + 3*h*c[3], c[3]}
		}
	}
	add(knots[len(knots)-1], knots[1]-knots[0])
	s.straighten()
	return s
}

// cubicsOn returns the B-splines on all the knots, of which three at each end lie outside their range.
func cubicsOn(knots []float64) *Spline {
	first, last := cubic-1, len(knots)-cubic-1
	s := &Spline{columns: last + 1, order: cubic, breaks: knots[first : last+2]}
	s.pieces = append(s.pieces, newPiece(knots, first, cubic-1, knots[first], 0))
	for k := first; k <= last; k++ {
		s.pieces = append(s.pieces, newPiece(knots, k, cubic-1, knots[k], 0))
	}
	s.pieces = append(s.pieces, newPiece(knots, last, cubic-1, knots[last+1], 0))
	return s
}

// recombine applies a linear map to every row.
func (s *Spline) recombine(columns int, apply func(row []float64) []float64) {
	for k := range s.pieces {
		powers := make([][]float64, cubic)
		for power := range powers {
			powers[power] = apply(s.pieces[k].power(power, s.columns))
		}
		s.pieces[k].setPowers(powers)
	}
	s.columns = columns
	s.pad()
}

// straighten continues each column along its tangent beyond the first and last knots.
func (s *Spline) straighten() {
	for _, p := range []piece{s.pieces[0], s.pieces[len(s.pieces)-1]} {
		for k := range p.index {
			clear(p.coefficients[k*cubic+2:][:2])
		}
	}
	s.pad()
}

// CurvatureRoot returns the rows of a matrix R for which ‖Rβ‖² is the integral of a cubic
// spline's squared second derivative. Two Gauss points in each interval make that exact.
func (s *Spline) CurvatureRoot() (root [][]float64) {
	for _, p := range s.pieces[1 : len(s.pieces)-1] {
		for _, u := range []float64{0.5 - 0.5/math.Sqrt(3), 0.5 + 0.5/math.Sqrt(3)} {
			row := make([]float64, s.columns)
			for k, column := range p.index {
				c := p.coefficients[k*cubic:]
				row[column] = (2*c[2] + 6*c[3]*u) * p.scale * math.Sqrt(p.scale/2)
			}
			root = append(root, row)
		}
	}
	return root
}
