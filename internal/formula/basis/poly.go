package basis

import (
	"errors"
	"math"
	"slices"

	"bigfit/internal/formula/distinct"
)

// Poly is a basis of polynomials of degree 1 and up, from the recurrence
// p[k+1] = ((x - shift - centre[k]) p[k] - back[k] p[k-1]) scale[k].
type Poly struct {
	shift, constant     float64
	centre, back, scale []float64
}

// NewRawPoly returns the powers of x from 1 to degree.
func NewRawPoly(degree int) *Poly {
	zeros := make([]float64, degree)
	return &Poly{constant: 1, centre: zeros, back: zeros, scale: slices.Repeat([]float64{1}, degree)}
}

// RecurrenceLength is the length of a Recurrence's coefficients.
func RecurrenceLength(degree int) int { return 2*degree + 2 }

// NewPoly returns R's poly, whose columns are orthonormal over the values that
// gave the coefficients. Those come from Recurrence.Coefficients.
func NewPoly(coefficients []float64) (*Poly, error) {
	degree := len(coefficients)/2 - 1
	norms := slices.Clone(coefficients[1+degree:])
	for k, square := range norms {
		if !(square > 0) || math.IsInf(square, 0) {
			return nil, errors.New("the values are too close together or too far apart for this degree")
		}
		norms[k] = math.Sqrt(square)
	}
	p := &Poly{shift: coefficients[0], constant: 1 / norms[0], centre: coefficients[1 : 1+degree], back: norms[:degree]}
	for _, norm := range norms[1:] {
		p.scale = append(p.scale, 1/norm)
	}
	return p, nil
}

// Columns implements Basis.
func (p *Poly) Columns() int { return len(p.centre) }

// MaxEntries implements Basis.
func (p *Poly) MaxEntries() int { return len(p.centre) }

// Append implements Basis.
func (p *Poly) Append(rows *Rows, x []float64) {
	for _, at := range x {
		previous, current := 0.0, p.constant
		for k := range p.centre {
			previous, current = current, p.step(k, at, previous, current)
			if current != 0 {
				rows.Index, rows.Value = append(rows.Index, int32(k)), append(rows.Value, current)
			}
		}
		rows.EndRow()
	}
}

// Fill implements Basis.
func (p *Poly) Fill(columns [][]float64, x []float64) {
	for i, at := range x {
		previous, current := 0.0, p.constant
		for k, column := range columns {
			previous, current = current, p.step(k, at, previous, current)
			column[i] = current
		}
	}
}

func (p *Poly) step(k int, x, previous, current float64) float64 {
	return ((x-p.shift-p.centre[k])*current - p.back[k]*previous) * p.scale[k]
}

// maxTally is how many distinct values a Recurrence counts before using them.
const maxTally = 1 << 13

// Recurrence finds the orthogonal polynomials of a stream of values in one pass.
//
// It keeps the leading part of their Jacobi matrix and rotates each value into
// it (Gragg and Harrod's update). No power of x is ever summed, so neither a
// large mean nor a high degree costs accuracy.
type Recurrence struct {
	shift       float64
	alpha, beta []float64
	varied      bool // whether more distinct values than the degree were seen

	tally  distinct.Index
	counts []float64
	ids    []int32
}

// NewRecurrence returns a Recurrence for polynomials up to the given degree.
func NewRecurrence(degree int) *Recurrence {
	return &Recurrence{alpha: make([]float64, degree+1), beta: make([]float64, degree+1)}
}

// Add takes more finite values.
func (r *Recurrence) Add(values []float64) {
	r.ids = slices.Grow(r.ids[:0], len(values))[:len(values)]
	r.tally.IDs(r.ids, values)
	r.counts = append(r.counts, make([]float64, len(r.tally.Values)-len(r.counts))...)
	for _, id := range r.ids {
		r.counts[id]++
	}
	if len(r.counts) > maxTally {
		r.flush()
	}
}

func (r *Recurrence) flush() {
	if !r.varied && len(r.counts) > 0 {
		sorted := slices.Compact(slices.Sorted(slices.Values(r.tally.Values)))
		r.shift, r.varied = sorted[len(sorted)/2], len(sorted) >= len(r.alpha)
	}
	for id, x := range r.tally.Values {
		r.rotateIn(x-r.shift, r.counts[id])
	}
	r.tally.Reset()
	r.counts = r.counts[:0]
}

// rotateIn chases the new point down the matrix. cos and sin are squared.
func (r *Recurrence) rotateIn(x, weight float64) {
	cos, sin, carried := 1.0, 0.0, 0.0
	for k, beta := range r.beta {
		total, lastSin := beta+weight, sin
		r.beta[k] = cos * total
		cos, sin = 1, 0
		if total > 0 {
			cos, sin = beta/total, weight/total
		}
		moved := sin*(r.alpha[k]-x) - cos*carried
		r.alpha[k] -= moved - carried
		carried, weight = moved, lastSin*beta
		if sin > 0 {
			weight = moved * moved / sin
		}
	}
}

// Coefficients returns what NewPoly needs: a shift, the centres of the shifted
// recurrence, the number of values, and the ratios of successive squared norms.
func (r *Recurrence) Coefficients() ([]float64, error) {
	if r.flush(); !r.varied {
		return nil, errors.New("the degree must be less than the number of distinct values")
	}
	coefficients := slices.Concat([]float64{r.shift}, r.alpha[:len(r.alpha)-1], r.beta)
	_, err := NewPoly(coefficients)
	return coefficients, err
}
