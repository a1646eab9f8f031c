package lagged

import (
	"math"

	"bigfit/internal/formula/basis"
	"bigfit/internal/numeric/kernel"
	"bigfit/internal/text/number"
)

// Undefined is the NaN of a value that some function could not make. Any other NaN is missing.
var Undefined = math.Float64frombits(0x7ff8_0000_0000_0bad)

// Missing reports whether x is a NaN other than Undefined.
func Missing(x float64) bool {
	return math.IsNaN(x) && math.Float64bits(x) != math.Float64bits(Undefined)
}

// worse returns what a sum is if one of its terms is not finite: missing if any is.
func worse(sofar, x float64) float64 {
	if Missing(x) || sofar == 0 {
		return x
	}
	return sofar
}

// Transform turns a row's history into columns.
type Transform interface {
	// Lags lists those that it reads. A negative one is a lead.
	Lags() []int
	Columns() int
	// fill sets out[k][i] for each current row i of the window, whose values are x.
	fill(out [][]float64, w *window, x []float64)
}

// Shift has a column for each of its lags.
type Shift []int

// Lags implements Transform.
func (s Shift) Lags() []int { return s }

// Columns implements Transform.
func (s Shift) Columns() int { return len(s) }

func (s Shift) fill(out [][]float64, w *window, x []float64) {
	for k, lag := range s {
		for i, place := range w.find(lag) {
			if out[k][i] = math.NaN(); place >= 0 {
				out[k][i] = x[place]
			}
		}
	}
}

// Mean is the mean over its lags.
type Mean []int

// Lags implements Transform.
func (m Mean) Lags() []int { return m }

// Columns implements Transform.
func (Mean) Columns() int { return 1 }

func (m Mean) fill(out [][]float64, w *window, x []float64) {
	sums, faults := out[0], w.scratch(0, len(out[0]))
	clear(sums)
	clear(faults)
	for _, lag := range m {
		for i, place := range w.find(lag) {
			if place < 0 {
				faults[i] = math.NaN()
			} else if sums[i] += x[place]; !number.Finite(x[place]) {
				faults[i] = worse(faults[i], x[place])
			}
		}
	}
	for i, fault := range faults {
		if sums[i] /= float64(len(m)); fault != 0 {
			sums[i] = fault
		}
	}
}

// Cross is a cross-basis (Gasparrini, Armstrong and Kenward, 2010): for each column of the
// exposure's basis and each of the lags', the sum over the lags of their product.
type Cross struct {
	First    int // the least lag; the others follow in steps of 1
	Exposure basis.Basis
	Weights  [][]float64 // by column of the lags' basis, then by lag
}

// Lags implements Transform.
func (c Cross) Lags() (lags []int) {
	for l := range c.Weights[0] {
		lags = append(lags, c.First+l)
	}
	return lags
}

// Columns implements Transform.
func (c Cross) Columns() int { return c.Exposure.Columns() * len(c.Weights) }

func (c Cross) fill(out [][]float64, w *window, x []float64) {
	width := len(c.Weights[0])
	exposures, values := c.expose(w, x)
	starts, faults := w.spans(c.First, width, values)
	sums := w.scratch(1, max(len(x)-width+1, 0))
	for v, exposure := range exposures {
		for k, weights := range c.Weights {
			convolve(sums, exposure, weights)
			column := out[v*len(c.Weights)+k]
			for i, start := range starts {
				if column[i] = faults[i]; start >= 0 {
					column[i] = sums[start]
				}
			}
		}
	}
}

// expose evaluates the exposure's basis, with zeros where it has no value. It also returns x,
// with Undefined where that is finite but the basis is not.
func (c Cross) expose(w *window, x []float64) (columns [][]float64, values []float64) {
	values = w.scratch(2, len(x))
	for v := range c.Exposure.Columns() {
		columns = append(columns, w.scratch(3+v, len(x)))
	}
	for i, value := range x {
		if values[i] = value; !number.Finite(value) {
			values[i] = 0
		}
	}
	c.Exposure.Fill(columns, values)
	copy(values, x)
	for _, column := range columns {
		if number.Finite(kernel.Sum(column)) {
			continue
		}
		for i, value := range column {
			if !number.Finite(value) {
				if column[i] = 0; number.Finite(x[i]) {
					values[i] = Undefined
				}
			}
		}
	}
	return columns, values
}

// convolve sets sums[j] to the weighted sum of the values from j on, of which the last has lag 0.
func convolve(sums, values, weights []float64) {
	if clear(sums); len(sums) == 0 {
		return
	}
	shifted := func(lag int) []float64 { return values[len(weights)-1-lag:][:len(sums)] }
	lag := 0
	for ; lag+4 <= len(weights); lag += 4 {
		if four := (*[4]float64)(weights[lag:]); *four != [4]float64{} {
			kernel.Axpy4(four, &[4][]float64{shifted(lag), shifted(lag + 1), shifted(lag + 2), shifted(lag + 3)}, sums)
		}
	}
	for ; lag < len(weights); lag++ {
		kernel.Axpy(weights[lag], shifted(lag), sums)
	}
}
