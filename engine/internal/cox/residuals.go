package cox

import (
	"context"
	"math"

	"bigfit/engine/design"
	"bigfit/internal/numeric/kernel"
)

// Residuals visits each row's score residual times its weight; they add up to
// the score. A (start, stop] row comes as two parts, to be added, with one row
// number. u is valid during the visit only.
func (r *RiskSets) Residuals(ctx context.Context, theta []float64, visit func(row int64, clusters []design.Key, u []float64) error) error {
	t, k, x := &r.tile, &r.risks, new(covariates)
	c, u := newCentres(x, r.layout.P, r.pool), make([]float64, r.layout.P)
	defer c.steps.Reset()
	_, err := r.sweep(ctx, theta, pass{
		state: c.state,
		back:  func() { c.record(t, k) },
		forward: func(expected []float64) error {
			return c.replay(t, k, func(i int, centre []float64) error {
				clear(u)
				kernel.Axpy(k.risk[i], centre, u)
				kernel.Axpy(-k.events[i], c.mean, u)
				x.addTo(u, i, k.events[i]-expected[i])
				return visit(t.rows[i], t.clusters[i*t.format.ways:][:t.format.ways], u)
			})
		},
	})
	return err
}

// Martingale visits each row's linear predictor, its event (0 or 1) and its
// expected number of events, both unweighted, and its weight. A (start, stop]
// row comes a second time, with no event, to take back what was expected
// before its start.
func (r *RiskSets) Martingale(ctx context.Context, theta []float64, visit func(eta, event, expected, weight float64)) error {
	t := &r.tile
	_, err := r.sweep(ctx, theta, pass{forward: func(expected []float64) error {
		for i, mark := range t.marks {
			weight := math.Abs(t.weight[i])
			visit(r.risks.eta[i], zeroOrOne[mark&hasEvent], expected[i]/weight, weight)
		}
		return nil
	}})
	return err
}
