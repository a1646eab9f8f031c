package reml

import (
	"context"
	"math"
	"slices"

	"bigfit/internal/numeric/cornered"
	"bigfit/internal/numeric/kernel"
	"bigfit/internal/penalised"
)

const (
	// lostPivot is the share of its diagonal element under which a pivot is mere rounding.
	lostPivot = 1e-14
	// leastLoss is the share of the squares at the centre that a fit leaves at least, through rounding.
	leastLoss = 1e-13
	// The weights stay within this much of their first guess, in logarithms.
	widestLogRange = 45
)

// quadratic is a working linear model. In working coordinates b, with d = b − centre, its
// weighted sum of squares is squares − 2·score′d + d′Hd.
type quadratic struct {
	matrix        *cornered.Matrix // H
	centre, score []float64
	squares       float64
}

// penalty is one of a term's. Its weight is λ = exp(ρ).
type penalty struct {
	term, slot int // which of the term's it is
	first      int // column
	diagonal   []float64
	given      bool
	low, high  float64 // the range of ρ
}

// criterion is minus the log restricted likelihood of a quadratic, up to a constant:
//
//	V(ρ) = [loss/φ + log|H + S| − log|S|₊] / 2,   where S = Σ λₖSₖ and loss = the squares at b̂, plus b̂′Sb̂.
//
// An unknown dispersion φ is profiled out.
type criterion struct {
	quadratic
	terms     []penalised.Term
	penalties []penalty
	ofTerm    [][]int // each term's penalties
	termOf    []int32 // by column; −1 for a parametric one
	skipped   []bool  // by column
	freeRows  float64 // rows less unpenalised coefficients, or 0 if φ is 1

	// All the rest is for one ρ.
	rho     []float64
	shares  [][]float64 // the diagonal of λₖSₖ, by slot and column
	added   []float64   // that of S
	factor  *cornered.Factor
	inverse *cornered.Inverse
	traces  *traces // nil unless the inverse is that of the factor

	logRatio, logNoise float64   // log|H + S| − log|S|₊, and its rounding
	b                  []float64 // b̂
	change, roughness  float64   // in the squares from the centre to b̂, and b̂′Sb̂
	reach, bend        float64   // the squared length of that step, under H + S and under H
}

func newCriterion(terms []penalised.Term, columns int) *criterion {
	c := &criterion{
		terms: terms, ofTerm: make([][]int, len(terms)), termOf: slices.Repeat([]int32{-1}, columns),
		skipped: make([]bool, columns), added: make([]float64, columns),
	}
	for t, term := range terms {
		for j := range term.Columns {
			c.termOf[term.Column+j], c.skipped[term.Column+j] = int32(t), j >= term.Coefficients
		}
		for slot, diagonal := range term.Penalties {
			if slot == len(c.shares) {
				c.shares = append(c.shares, make([]float64, columns))
			}
			if term.Given[slot] != 0 {
				c.ofTerm[t] = append(c.ofTerm[t], len(c.penalties))
				c.penalties = append(c.penalties, penalty{term: t, slot: slot, first: term.Column, diagonal: diagonal, given: term.Given[slot] > 0})
			}
		}
	}
	return c
}

// penalisedColumns marks those that some penalty touches.
func (c *criterion) penalisedColumns() []bool {
	marks := make([]bool, len(c.added))
	for _, p := range c.penalties {
		for j, value := range p.diagonal {
			marks[p.first+j] = marks[p.first+j] || value > 0
		}
	}
	return marks
}

// start returns the weights that are given or saved, and otherwise a guess.
func (c *criterion) start() []float64 {
	rho := make([]float64, len(c.penalties))
	for k := range c.penalties {
		p := &c.penalties[k]
		rho[k] = c.guess(p)
		p.low, p.high = rho[k]-widestLogRange, rho[k]+widestLogRange
		if term := c.terms[p.term]; p.given {
			rho[k] = math.Log(term.Given[p.slot])
		} else if term.Start != nil && term.Start[p.slot] > 0 {
			rho[k] = min(max(math.Log(term.Start[p.slot]), p.low), p.high)
		}
	}
	return rho
}

// guess is the log weight that would shrink the median coefficient by about a quarter, were the columns
// orthogonal. From a smoother start, a term more often ends at a straight line that is only a local optimum.
func (c *criterion) guess(p *penalty) float64 {
	var ratios []float64
	for j, value := range p.diagonal {
		if information := c.matrix.Diagonal(p.first + j); value > 0 && information > 0 {
			ratios = append(ratios, information/value)
		}
	}
	if slices.Sort(ratios); ratios == nil {
		return 0
	}
	return math.Log(ratios[len(ratios)/2]) - 1
}

// move factors the matrix at ρ, and solves.
func (c *criterion) move(ctx context.Context, rho []float64) error {
	c.rho, c.traces = rho, nil
	clear(c.added)
	for k, p := range c.penalties {
		weight := math.Exp(rho[k])
		for j, value := range p.diagonal {
			c.shares[p.slot][p.first+j] = weight * value
			c.added[p.first+j] += weight * value
		}
	}
	if err := c.factor.Set(ctx, c.matrix, c.added, c.skipped, lostPivot); err != nil {
		return err
	}
	var logPenalty float64
	for _, value := range c.added {
		if value > 0 {
			logPenalty += math.Log(value)
		}
	}
	const sumRounding, pivotRounding = 1e-13, 1e-9
	c.logRatio, c.logNoise = c.factor.LogDet-logPenalty, sumRounding*(math.Abs(c.factor.LogDet)+math.Abs(logPenalty))+pivotRounding
	c.solve()
	return nil
}

// solve finds b̂ with the factor that there is.
func (c *criterion) solve() {
	pull, step := make([]float64, len(c.added)), make([]float64, len(c.added))
	for j, weight := range c.added {
		pull[j] = c.score[j] - weight*c.centre[j]
	}
	c.factor.Solve(step, pull)
	c.reach = max(kernel.Dot(step, pull), 0)
	c.matrix.MulVec(pull, step)
	c.bend = kernel.Dot(step, pull)
	c.change = c.bend - 2*kernel.Dot(step, c.score)
	kernel.Axpy(1, c.centre, step)
	c.b, c.roughness = step, c.penaltyAt(step)
}

func (c *criterion) penaltyAt(b []float64) (sum float64) {
	for j, weight := range c.added {
		sum += weight * b[j] * b[j]
	}
	return sum
}

// distance is the squared length of the step to b̂, under H and the lesser of S and an earlier one. A weight on
// its way to infinity would otherwise make much of moves that show in no fitted value.
func (c *criterion) distance(earlier []float64) float64 {
	sum := max(c.bend, 0)
	for j, weight := range c.added {
		sum += min(weight, earlier[j]) * (c.b[j] - c.centre[j]) * (c.b[j] - c.centre[j])
	}
	return sum
}

// recentre expands the same quadratic about b̂, where its changes lose no digits.
func (c *criterion) recentre() {
	step, pull := slices.Clone(c.b), make([]float64, len(c.b))
	kernel.Axpy(-1, c.centre, step)
	c.matrix.MulVec(pull, step)
	kernel.Axpy(-1, pull, c.score)
	c.centre, c.squares = c.b, max(c.squares+c.change, leastLoss*c.squares)
	c.solve()
}

// excess is the loss less the squares at the centre.
func (c *criterion) excess() float64 { return max(c.change+c.roughness, (leastLoss-1)*c.squares) }

func (c *criterion) dispersion() float64 {
	if c.freeRows == 0 {
		return 1
	}
	return (c.squares + c.excess()) / c.freeRows
}

func (c *criterion) value() float64 {
	switch {
	case c.factor.Lost != nil:
		return math.Inf(1)
	case c.freeRows == 0:
		return (c.change + c.roughness + c.logRatio) / 2
	}
	return (c.freeRows*math.Log1p(c.excess()/c.squares) + c.logRatio) / 2
}
