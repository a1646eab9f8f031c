package cox

import (
	"slices"

	"bigfit/internal/numeric/kernel"
	"bigfit/internal/spill"
	"bigfit/sparse"
)

// quantity is a vector for each item of a tile.
type quantity interface {
	// load prepares for a tile.
	load(x *sparse.Batch)
	// addTo adds scale times item i's vector to sum.
	addTo(sum []float64, i int, scale float64)
}

// covariates is each item's row of the design. It turns stageRows rows at a
// time from columns into rows, so that the copy stays small.
type covariates struct {
	x     *sparse.Batch
	view  sparse.Batch
	rows  sparse.Rows
	first int // item in rows, or -1
}

func (c *covariates) load(x *sparse.Batch) { c.x, c.first = x, -1 }

func (c *covariates) addTo(sum []float64, i int, scale float64) {
	if first := i &^ (stageRows - 1); first != c.first {
		c.x.Slice(&c.view, first, min(first+stageRows, c.x.N))
		c.rows.Reset(c.x.Layout)
		c.rows.Append(&c.view)
		c.first = first
	}
	i -= c.first
	if len(c.x.Dense) == len(sum) {
		kernel.Axpy(scale, c.rows.Dense[i*len(sum):][:len(sum)], sum)
		return
	}
	dense, index, value := c.rows.Row(i)
	for k, j := range c.rows.Layout.Dense {
		sum[j] += scale * dense[k]
	}
	for k, j := range index {
		sum[j] += scale * value[k]
	}
}

// projection is the single number x'v.
type projection struct{ v, values []float64 }

func (p *projection) load(x *sparse.Batch) {
	p.values = slices.Grow(p.values[:0], x.N)[:x.N]
	x.MulVec(p.values, p.v)
}

func (p *projection) addTo(sum []float64, i int, scale float64) { sum[0] += scale * p.values[i] }

// moments follows the risk-weighted sum of a quantity back in time.
type moments struct {
	of        quantity
	state     []float64 // sum and tied
	sum, tied []float64 // over the risk set, and over the current tie's events
	drift     []float64
}

func newMoments(of quantity, width int) *moments {
	state := make([]float64, 2*width)
	return &moments{of: of, state: state, sum: state[:width], tied: state[width:], drift: make([]float64, width)}
}

// advance passes over a tile and calls visit at each time's last event. In the
// terms of a tie, m.sum is then d₀u and m.drift is d₀e. For a lone event, the
// tie is nil and there is no drift.
func (m *moments) advance(t *tile, k *risks, visit func(i int, t *tie)) {
	m.of.load(&t.x)
	ties := k.ties
	for i, mark := range t.marks {
		if c := k.carry[i]; c != 1 {
			scale(m.state, c)
		}
		if mark&tiedEvent == 0 {
			if m.of.addTo(m.sum, i, k.risk[i]); mark&hasEvent != 0 {
				visit(i, nil)
			}
			continue
		}
		if m.of.addTo(m.tied, i, k.risk[i]); mark&lastEvent != 0 {
			for j, tied := range m.tied {
				m.sum[j] += tied
				m.drift[j], m.tied[j] = ties[0].share*m.sum[j]-tied, 0
			}
			visit(i, &ties[0])
			ties = ties[1:]
		}
	}
}

func scale(x []float64, factor float64) {
	for j := range x {
		x[j] *= factor
	}
}

// centres follows, forward in time, the sum of the hazard's steps times the
// risk sets' means of a quantity. An item's risk times that sum is what its
// expected events would add up to at those means.
type centres struct {
	*moments
	steps  *spill.Stack // the moments at each of the current tile's event times
	reader *spill.Reader

	sums     []float64 // all and own
	all, own []float64 // as in cumulativeHazard
	mean     []float64 // with which the current time's events are compared
}

func newCentres(of quantity, width int, pool *spill.Pool) *centres {
	c := &centres{moments: newMoments(of, width), steps: pool.NewStack(), sums: make([]float64, 2*width), mean: make([]float64, width)}
	c.reader, c.all, c.own = c.steps.NewReader(), c.sums[:width], c.sums[width:]
	return c
}

// record advances the moments over a tile, and keeps them for replay.
func (c *centres) record(t *tile, k *risks) {
	c.steps.Reset()
	c.advance(t, k, func(_ int, t *tie) {
		spill.Write(c.steps.Tape, c.sum)
		if t != nil {
			spill.Write(c.steps.Tape, c.drift)
		}
		c.steps.EndFrame()
	})
}

// replay visits the recorded tile's items forward in time, each with its sum.
func (c *centres) replay(t *tile, k *risks, visit func(i int, centre []float64) error) error {
	ties, end := k.ties, c.steps.Len()
	for i, mark := range slices.Backward(t.marks) {
		centre := c.all
		if mark&tiedEvent != 0 {
			centre = c.own
		}
		if mark&lastEvent != 0 {
			var last *tie
			if mark&tiedEvent != 0 {
				last, ties = &ties[len(ties)-1], ties[:len(ties)-1]
			}
			end = c.reader.FrameBefore(end)
			c.step(1/k.total[i], k.hazard[i], last)
		}
		if err := visit(i, centre); err != nil {
			return err
		}
		if carry := k.carry[i]; carry != 1 {
			scale(c.sums, carry)
		}
	}
	return nil
}

// step takes in the event time at which the reader stands.
func (c *centres) step(perRisk, hazard float64, t *tie) {
	clear(c.mean)
	kernel.Axpy(perRisk, spill.Read[float64](c.reader, len(c.mean)), c.mean)
	if t == nil {
		kernel.Axpy(hazard, c.mean, c.all)
		return
	}
	for j, drift := range spill.Read[float64](c.reader, len(c.mean)) {
		u, e := c.mean[j], perRisk*drift
		c.own[j] = c.all[j] + t.own*u + t.ownQ*e
		c.all[j] += hazard*u + t.hazardQ*e
		c.mean[j] = u + t.meanQ*e
	}
}
