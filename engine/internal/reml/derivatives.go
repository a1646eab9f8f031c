package reml

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"bigfit/internal/numeric/kernel"
)

// traces are what the derivatives need of Z = (H + S)⁻¹. Each Sₖ includes its weight.
type traces struct {
	effective []float64  // tr(S⁻Sₖ) − tr(ZSₖ): the degrees of freedom that penalty k has yet to take
	crossed   *mat.Dense // tr(ZSₖZSₗ), over the elements of Z that were found
	found     [][]int64  // how many those are, by the two terms
}

// whole reports whether crossed is exact for two terms.
func (c *criterion) whole(s, t int) bool {
	return c.traces.found[s][t] == int64(c.terms[s].Columns)*int64(c.terms[t].Columns)
}

// invert finds the traces, unless they are known.
func (c *criterion) invert(ctx context.Context) (err error) {
	if c.traces != nil {
		return nil
	}
	if c.inverse, err = c.factor.Invert(ctx, c.inverse); err != nil {
		return err
	}
	count := len(c.penalties)
	t := &traces{make([]float64, count), mat.NewDense(count+1, count+1, nil), make([][]int64, len(c.terms))}
	for s, term := range c.terms {
		t.found[s] = make([]int64, len(c.terms))
		t.found[s][s] = int64(term.Columns)
		for j := term.Column; j < term.Column+term.Coefficients; j++ {
			for _, k := range c.ofTerm[s] {
				share, z := c.shares[c.penalties[k].slot][j], c.inverse.Diagonal(j)
				if share == 0 {
					continue
				}
				t.effective[k] += share * (1/c.added[j] - z)
				for _, l := range c.ofTerm[s] {
					t.crossed.RawRowView(k)[l] += share * z * z * c.shares[c.penalties[l].slot][j]
				}
			}
		}
	}
	c.traces = t
	c.inverse.EachRow(c.addCrossed)
	return nil
}

// addCrossed takes the elements of Z between one column and some others, a term at a time.
func (c *criterion) addCrossed(column int, others []int32, elements []float64) {
	s, crossed := c.termOf[column], c.traces.crossed
	for s >= 0 && len(others) > 0 {
		t, n := c.termOf[others[0]], 1
		for n < len(others) && c.termOf[others[n]] == t {
			n++
		}
		if t >= 0 {
			c.traces.found[s][t] += int64(n)
			c.traces.found[t][s] += int64(n)
			for _, l := range c.ofTerm[t] {
				sum, shares := 0.0, c.shares[c.penalties[l].slot]
				for e, z := range elements[:n] {
					sum += shares[others[e]] * z * z
				}
				for _, k := range c.ofTerm[s] {
					product := sum * c.shares[c.penalties[k].slot][column]
					crossed.RawRowView(k)[l] += product
					crossed.RawRowView(l)[k] += product
				}
			}
		}
		others, elements = others[n:], elements[n:]
	}
}

// own returns penalty k's part of a vector by column.
func (c *criterion) own(k int, byColumn []float64) []float64 {
	return byColumn[c.penalties[k].first:][:len(c.penalties[k].diagonal)]
}

// pulls returns each Sₖb̂, in its own columns.
func (c *criterion) pulls() [][]float64 {
	pulls := make([][]float64, len(c.penalties))
	for k, p := range c.penalties {
		pulls[k] = make([]float64, len(p.diagonal))
		kernel.Mul(pulls[k], c.own(k, c.shares[p.slot]), c.own(k, c.b))
	}
	return pulls
}

// gradient is that of the value in ρ. It needs the traces.
func (c *criterion) gradient() []float64 {
	gradient := make([]float64, len(c.penalties))
	for k, pull := range c.pulls() {
		gradient[k] = (kernel.Dot(pull, c.own(k, c.b))/c.dispersion() - c.traces.effective[k]) / 2
	}
	return gradient
}

// hessian is that among some of the penalties. Where the traces lack elements, as for a random effect with many
// levels, it is the average information (Gilmour, Thompson and Cullis, 1995), which needs only solves.
func (c *criterion) hessian(active []int, gradient []float64) *mat.SymDense {
	pulls, phi := c.pulls(), c.dispersion()
	hessian, solved := mat.NewSymDense(len(active), nil), make([]float64, len(c.b))
	for a, k := range active {
		clear(solved)
		copy(c.own(k, solved), pulls[k])
		c.factor.Solve(solved, solved)
		for b, l := range active[:a+1] {
			s, t := c.penalties[k].term, c.penalties[l].term
			var prior, pulled float64 // tr(S⁻SₖS⁻Sₗ) and b̂′SₖS⁻Sₗb̂
			for j := 0; s == t && j < len(pulls[k]); j++ {
				if column := c.penalties[k].first + j; c.added[column] > 0 {
					prior += c.shares[c.penalties[k].slot][column] / c.added[column] * c.shares[c.penalties[l].slot][column] / c.added[column]
					pulled += pulls[k][j] * pulls[l][j] / c.added[column]
				}
			}
			through := kernel.Dot(pulls[l], c.own(l, solved))
			value := (pulled - through) / phi / 2
			if c.whole(s, t) {
				if value = (prior-c.traces.crossed.At(k, l))/2 - through/phi; k == l {
					value += gradient[k]
				}
			}
			if c.freeRows > 0 {
				value -= kernel.Dot(pulls[k], c.own(k, c.b)) / phi * kernel.Dot(pulls[l], c.own(l, c.b)) / phi / c.freeRows / 2
			}
			hessian.SetSym(a, b, value)
		}
	}
	return hessian
}
