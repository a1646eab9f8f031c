package cox

import (
	"context"
	"math"
)

// extent is the range of some values. It is empty while low is above high.
type extent struct{ low, high float64 }

var noExtent = extent{math.Inf(1), math.Inf(-1)}

func (e *extent) take(value float64) {
	if value < e.low {
		e.low = value
	}
	if value > e.high {
		e.high = value
	}
}

func (e extent) width() float64 { return max(e.high-e.low, 0) }

// Spread is how far a change of coefficients moves one row's linear predictor against
// another's. Rows count together only until the risk set is next empty.
type Spread struct {
	Rows, Events float64 // among all rows, and among events

	rows, events extent // since then
}

// add takes a tile's moves.
func (s *Spread) add(t *tile, moves []float64) {
	for i, mark := range t.marks {
		if mark&firstInSet != 0 {
			s.close()
			s.rows, s.events = noExtent, noExtent
		}
		if move := moves[i]; move < s.events.low || move > s.events.high { // the rows' extent holds the events'
			if s.rows.take(move); mark&hasEvent != 0 {
				s.events.take(move)
			}
		}
	}
	s.close()
}

func (s *Spread) close() {
	s.Rows, s.Events = max(s.Rows, s.rows.width()), max(s.Events, s.events.width())
}

// Motion is what a direction does at some coefficients.
type Motion struct {
	Spread
	// Unfitted is the most that it moves an event against the mean of its risk set.
	Unfitted  float64
	Low, High float64 // of its moves among all events
}

// Follow returns the Motion of a direction at theta.
func (r *RiskSets) Follow(ctx context.Context, theta, direction []float64) (m Motion, err error) {
	t, k, along := &r.tile, &r.risks, &projection{v: direction}
	sums, all := newMoments(along, 1), noExtent
	var means []float64 // of the risk set, at each time that ends in the tile
	events := noExtent  // of the current time
	_, err = r.sweep(ctx, theta, pass{back: func() {
		means = means[:0]
		sums.advance(t, k, func(i int, _ *tie) { means = append(means, sums.sum[0]/k.total[i]) })
		m.add(t, along.values)
		time := 0
		for i, mark := range t.marks {
			if mark&hasEvent != 0 {
				events.take(along.values[i])
				all.take(along.values[i])
			}
			if mark&lastEvent != 0 {
				m.Unfitted = max(m.Unfitted, events.high-means[time], means[time]-events.low)
				events, time = noExtent, time+1
			}
		}
	}})
	var centre float64 // that the sorted rows have had taken off
	for _, j := range r.layout.Dense {
		centre += r.summary.Mean[j] * direction[j]
	}
	m.Low, m.High = centre+all.low, centre+all.high
	return m, err
}
