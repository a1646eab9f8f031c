package evaluate

import (
	"math"

	"bigfit/engine"
	"bigfit/internal/text/usage"
)

// sweep goes back in time through each stratum. It finds the partial likelihood, Harrell's
// concordance, and each cell's expected events under the baseline hazard of these same rows.
type sweep struct {
	options engine.Options

	logLikelihood, concordant, comparable float64

	// Of the stratum.
	atRisk       int64
	risk, hazard float64
	weights      fenwick // of the risk set, by rank
	cells        []cell
	touched      []int

	// Of the current time.
	events                 int
	eventRisk, eventWeight float64
	failing                []int // cells
}

// cell is a group or a tenth. Its expected events are brought up to date only when its risk changes.
type cell struct {
	expected        float64
	risk, eventRisk float64
	hazard          float64 // when that last happened
	touched         bool
}

func newSweep(options engine.Options, ranks, cells int) *sweep {
	return &sweep{options: options, weights: newFenwick(ranks), cells: make([]cell, cells)}
}

func (s *sweep) take(what step, eta, weight float64, rank int, cells [2]int) error {
	risk := weight * math.Exp(eta)
	switch what {
	case compared:
		s.concordant += weight * (s.weights.below(rank) + s.weights.below(rank+1)) / 2
		s.comparable += weight * s.weights.total()
		return nil
	case leaves:
		s.atRisk, risk, weight = s.atRisk-1, -risk, -weight
	case censored:
		s.atRisk++
	case fails:
		if s.events > 0 && s.options.Family == engine.ConditionalLogit {
			return usage.Errorf("evaluate does not combine with matched sets that have several cases\n  Compare such models with bigfit compare.")
		}
		s.atRisk, s.events, s.eventRisk, s.eventWeight = s.atRisk+1, s.events+1, s.eventRisk+risk, s.eventWeight+weight
		s.logLikelihood += weight * eta
	}
	s.risk += risk
	s.weights.add(rank, weight)
	for _, k := range cells {
		c := &s.cells[k]
		if c.catchUp(s.hazard); !c.touched {
			c.touched, s.touched = true, append(s.touched, k)
		}
		if c.risk += risk; what == fails && risk > 0 {
			if c.eventRisk == 0 {
				s.failing = append(s.failing, k)
			}
			c.eventRisk += risk
		}
	}
	if s.atRisk == 0 { // so that no rounding is carried on
		s.endStratum()
	}
	return nil
}

func (c *cell) catchUp(hazard float64) {
	c.expected, c.hazard = c.expected+c.risk*(hazard-c.hazard), hazard
}

// endTime takes the hazard's step. By Efron's method tied events leave the risk set by degrees, and are spared part of it.
func (s *sweep) endTime() {
	var spared float64
	for k := range s.events {
		gone, weight := float64(k)/float64(s.events), s.eventWeight/float64(s.events)
		if s.options.Ties == engine.Breslow {
			gone = 0
		}
		risk := max(s.risk, s.eventRisk) - gone*s.eventRisk
		s.logLikelihood, s.hazard, spared = s.logLikelihood-weight*math.Log(risk), s.hazard+weight/risk, spared+gone*weight/risk
	}
	for _, k := range s.failing {
		c := &s.cells[k]
		c.expected, c.eventRisk = c.expected-spared*c.eventRisk, 0
	}
	s.events, s.eventRisk, s.eventWeight, s.failing = 0, 0, 0, s.failing[:0]
}

func (s *sweep) endStratum() {
	for _, k := range s.touched {
		s.cells[k].catchUp(s.hazard)
		s.cells[k] = cell{expected: s.cells[k].expected}
	}
	s.atRisk, s.risk, s.hazard, s.touched = 0, 0, 0, s.touched[:0]
	s.weights.clear()
}

// fenwick is a Fenwick tree of sums. A node from before the last clear counts as zero.
type fenwick struct {
	nodes []fenwickNode
	epoch int64
}

type fenwickNode struct {
	sum   float64
	epoch int64
}

func newFenwick(size int) fenwick { return fenwick{nodes: make([]fenwickNode, size+1)} }

func (f *fenwick) clear() { f.epoch++ }

func (f *fenwick) add(place int, value float64) {
	for i := place + 1; i < len(f.nodes); i += i & -i {
		if f.nodes[i].epoch != f.epoch {
			f.nodes[i] = fenwickNode{epoch: f.epoch}
		}
		f.nodes[i].sum += value
	}
}

func (f *fenwick) below(place int) (sum float64) {
	for i := place; i > 0; i -= i & -i {
		if f.nodes[i].epoch == f.epoch {
			sum += f.nodes[i].sum
		}
	}
	return sum
}

func (f *fenwick) total() float64 { return f.below(len(f.nodes) - 1) }
