package cox

import (
	"context"
	"errors"
	"math"

	"bigfit/internal/numeric/gram"
	"bigfit/internal/numeric/kernel"
	"bigfit/internal/numeric/tri"
)

// Outputs is what Evaluate should compute. Each may be nil, and is overwritten otherwise.
type Outputs struct {
	Score       []float64
	Information *tri.Matrix
	// Diagonal is an upper bound on the information's diagonal, at the cost of
	// a score: it leaves out the squares of the risk sets' means.
	Diagonal []float64
	// Uncentred comes with the Information. It is the same bound at no cost, and so the size
	// of what cancels in each diagonal element.
	Uncentred []float64

	Step   []float64 // an input: the change of coefficients whose Spread is wanted
	Spread *Spread
}

// Evaluate returns the log partial likelihood at theta.
//
// With w the weight, d the event and E the weighted expected events of a row,
// the score is Σ (wd - E) x, and the information is Σ E x x' less the weighted
// squares of the risk sets' means at the events.
//
// The result is NaN, and the outputs mean nothing, if (start, stop] rows that
// have left a risk set outweigh it by more than a sum's precision can undo.
func (r *RiskSets) Evaluate(ctx context.Context, theta []float64, out Outputs) (float64, error) {
	clear(out.Score)
	clear(out.Diagonal)
	var p pass
	var products *gram.Gram
	var means *gram.OuterSum
	if out.Information != nil {
		out.Information.Zero()
		products, means = gram.New(r.layout), gram.NewOuterSum(out.Information)
		p.back = r.subtractMeans(means)
	}
	if out.Step != nil {
		along, subtract := &projection{v: out.Step}, p.back
		*out.Spread, p.back = Spread{}, func() {
			along.load(&r.tile.x)
			if out.Spread.add(&r.tile, along.values); subtract != nil {
				subtract()
			}
		}
	}
	if out.Score != nil || out.Information != nil || out.Diagonal != nil {
		p.forward = func(expected []float64) error {
			if means != nil {
				means.Flush()
				for j := range out.Uncentred {
					out.Uncentred[j] = -out.Information.At(j, j)
				}
				means = nil
			}
			r.addDerivatives(out, products, expected)
			return nil
		}
	}
	logLik, err := r.sweep(ctx, theta, p)
	if errors.Is(err, errImprecise) {
		return math.NaN(), nil
	}
	if products != nil {
		products.Flush(out.Information)
		for j := range out.Uncentred {
			out.Uncentred[j] += out.Information.At(j, j)
		}
	}
	for j, d := range out.Diagonal {
		out.Diagonal[j] = max(d, 0) // the two parts of an interval may cancel to just under 0
	}
	return logLik, err
}

func (r *RiskSets) addDerivatives(out Outputs, products *gram.Gram, expected []float64) {
	x := &r.tile.x
	if out.Information != nil {
		products.Add(out.Information, x, expected)
	}
	if out.Diagonal != nil {
		x.AddSquaredTMul(out.Diagonal, expected)
	}
	if out.Score != nil {
		residuals := r.risks.events
		kernel.Axpy(-1, expected, residuals)
		x.AddTMul(out.Score, residuals)
	}
}

// subtractMeans returns a step back in time that takes the squared means from the information.
func (r *RiskSets) subtractMeans(squares *gram.OuterSum) func() {
	m, k := newMoments(new(covariates), r.layout.P), &r.risks
	mean := make([]float64, r.layout.P)
	visit := func(i int, t *tie) {
		total := k.total[i]
		if t == nil {
			squares.Add(-k.hazard[i]/total, m.sum)
			return
		}
		copy(mean, m.sum)
		kernel.Axpy(t.meanQ, m.drift, mean)
		squares.Add(-t.weight/total/total, mean)
		if t.spread != 0 {
			squares.Add(-t.spread/total/total, m.drift)
		}
	}
	return func() { m.advance(&r.tile, k, visit) }
}

// MulInformation sets dst to the information at theta times v, in O(p) memory.
func (r *RiskSets) MulInformation(ctx context.Context, theta, v, dst []float64) error {
	clear(dst)
	t, k, along := &r.tile, &r.risks, &projection{v: v}
	c := newCentres(along, 1, r.pool)
	defer c.steps.Reset()
	_, err := r.sweep(ctx, theta, pass{
		state: c.state,
		back:  func() { c.record(t, k) },
		forward: func(expected []float64) error {
			err := c.replay(t, k, func(i int, centre []float64) error {
				expected[i] = expected[i]*along.values[i] - k.risk[i]*centre[0]
				return nil
			})
			t.x.AddTMul(dst, expected)
			return err
		},
	})
	return err
}
