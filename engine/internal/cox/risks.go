package cox

import (
	"math"
	"slices"

	"bigfit/internal/numeric/kernel"
)

const (
	// A risk is exp(eta - shift). The shift moves up when a risk would pass exp(headroom).
	headroom = 64
	// When rows that have left outweigh the risk set by this much, no digits remain.
	maxCancellation = 1e12
	// leastProduct is where a product of shares is moved into its logarithm, well
	// before it could underflow.
	leastProduct = 1e-200
)

// riskSet is the state of the sweep back in time.
type riskSet struct {
	shift   float64
	sum     exactSum // of the risks
	largest float64  // risk since the set was last empty

	// The events so far at the current time, if it has several. They are not in sum yet.
	tiedRisk, tiedWeight, tiedCount float64
}

func (s *riskSet) words() [7]*float64 {
	return [...]*float64{&s.shift, &s.sum.high, &s.sum.low, &s.largest, &s.tiedRisk, &s.tiedWeight, &s.tiedCount}
}

// exactSum is a sum with its rounding error, so that what is added can be taken out again.
type exactSum struct{ high, low float64 }

// plus is Knuth's error-free addition.
func (s exactSum) plus(x float64) exactSum {
	high := s.high + x
	part := high - s.high
	return exactSum{high, s.low + ((s.high - (high - part)) + (x - part))}
}

func (s exactSum) value() float64 { return s.high + s.low }

// tie is a time with several events. Efron's method takes them in m steps, each
// with their mean weight w. At step k a share g = k/m of their risk has gone,
// which leaves a total d, and the risk set's mean of any quantity has moved
// from u to u + q e. Here q = g d₀/d, and e is (share × u) less the events'
// risk-weighted sum of the quantity over d₀. Breslow's method has g = 0.
type tie struct {
	weight float64 // of the events
	share  float64 // their part of the total risk
	own    float64 // Σ w (1-g)/d: the hazard that they themselves bear

	hazardQ, ownQ float64 // Σ w q/d and Σ w (1-g) q/d
	meanQ, spread float64 // the mean of q, and Σ w (q - meanQ)²
}

// risks is what the sweep back in time finds in one tile, by item.
type risks struct {
	eta    []float64
	risk   []float64 // weight × exp(eta - shift)
	carry  []float64 // factor that brings the sums before the item to its shift; 0 starts afresh
	events []float64 // weight of the item's event, or 0
	total  []float64 // risk of the set, at a time's last event
	hazard []float64 // step of the cumulative hazard, at a time's last event, or 0
	ties   []tie     // that end in the tile

	likelihood bool // whether logLik is wanted
	logLik     float64
	imprecise  bool // a risk set was lost to cancellation
	scratch    []float64
}

// compute advances the risk set over a tile.
func (k *risks) compute(t *tile, theta []float64, s *riskSet, breslow bool) {
	n := t.x.N
	for _, array := range []*[]float64{&k.eta, &k.risk, &k.carry, &k.events, &k.total, &k.hazard, &k.scratch} {
		*array = slices.Grow((*array)[:0], n)[:n]
	}
	t.x.MulVec(k.eta, theta)
	kernel.Axpy(1, t.offset, k.eta)
	k.shiftPredictors(t, s)
	k.logLik, k.ties = 0, k.ties[:0]
	if k.likelihood {
		k.logLik = kernel.Dot(k.events, k.risk)
	}
	kernel.Exp(k.risk, k.risk)
	kernel.Mul(k.risk, k.risk, t.weight)
	k.sumRisks(t, s, breslow)
}

// shiftPredictors leaves eta - shift in risk, and the shift's rise in scratch where it moves.
func (k *risks) shiftPredictors(t *tile, s *riskSet) {
	n, shift := len(k.eta), s.shift
	itemMarks, weight, risk, carry, events := t.marks[:n], t.weight[:n], k.risk[:n], k.carry[:n], k.events[:n]
	for i, eta := range k.eta {
		carry[i] = 1
		if itemMarks[i]&firstInSet != 0 {
			carry[i], k.scratch[i], shift = 0, 0, eta
		} else if eta > shift+headroom {
			carry[i], k.scratch[i], shift = math.Exp(shift-eta), eta-shift, eta
		}
		risk[i], events[i] = eta-shift, zeroOrOne[itemMarks[i]&hasEvent]*weight[i]
	}
	s.shift = shift
}

// zeroOrOne saves a branch that no processor could predict.
var zeroOrOne = [2]float64{0, 1}

// sumRisks leaves in scratch the weight of each event that has its time to itself.
func (k *risks) sumRisks(t *tile, s *riskSet, breslow bool) {
	for i := 0; i < len(k.risk); {
		if c := k.carry[i]; c != 1 {
			s.sum, s.largest, s.tiedRisk = exactSum{c * s.sum.high, c * s.sum.low}, c*s.largest, c*s.tiedRisk
			k.logLik -= s.tiedWeight * k.scratch[i]
		}
		if t.marks[i]&tiedEvent == 0 {
			i = k.sumUntied(t.marks, s, i)
			continue
		}
		if k.risk[i] > s.largest {
			s.largest = k.risk[i]
		}
		s.tiedRisk, s.tiedWeight, s.tiedCount = s.tiedRisk+k.risk[i], s.tiedWeight+k.events[i], s.tiedCount+1
		k.total[i], k.hazard[i], k.scratch[i] = 1, 0, 0
		if t.marks[i]&lastEvent != 0 {
			k.total[i], k.hazard[i] = k.endTie(s, breslow)
		}
		i++
	}
	if k.likelihood {
		k.logLik -= weightedLogs(k.scratch, k.total)
	}
}

// sumUntied takes the items from first up to the next tie or carry, and returns where it stopped.
func (k *risks) sumUntied(itemMarks []marks, s *riskSet, first int) int {
	n := len(itemMarks)
	risk, carry, events, totals, hazard := k.risk[:n], k.carry[:n], k.events[:n], k.total[:n], k.hazard[:n]
	sum, largest, i := s.sum, s.largest, first
	for ; uint(i) < uint(n) && (i == first || carry[i] == 1 && itemMarks[i]&tiedEvent == 0); i++ {
		if risk[i] > largest {
			largest = risk[i]
		}
		sum = sum.plus(risk[i])
		total := sum.value()
		if total*maxCancellation <= largest {
			total, k.imprecise = 1, k.imprecise || events[i] != 0
		}
		totals[i], hazard[i] = total, events[i]/total
	}
	s.sum, s.largest = sum, largest
	copy(k.scratch[first:i], events[first:])
	return i
}

const logChunk = 256

func weightedLogs(w, x []float64) (sum float64) {
	var logs [logChunk]float64
	for lo := 0; lo < len(x); lo += logChunk {
		hi := min(lo+logChunk, len(x))
		kernel.Log(logs[:], x[lo:hi])
		sum += kernel.Dot(w[lo:hi], logs[:])
	}
	return sum
}

// endTie moves the tied events into the risk set, and returns its total and the hazard's step.
func (k *risks) endTie(s *riskSet, breslow bool) (total, hazard float64) {
	others := max(s.sum.value(), 0)
	total = others + s.tiedRisk
	k.imprecise = k.imprecise || total*maxCancellation <= s.largest
	steps := s.tiedCount
	if breslow {
		steps = 1
	}
	w := s.tiedWeight / steps
	t := tie{weight: s.tiedWeight, share: s.tiedRisk / total}
	var sumQ, sumQQ, logs float64
	product := 1.0 // of d/d₀, each at least 1/steps; one logarithm serves many
	for step := 0.0; step < steps; step++ {
		gone, left := step/steps, (steps-step)/steps
		d := others + left*s.tiedRisk
		h, q := w/d, gone*total/d
		hazard, t.own, t.hazardQ, t.ownQ = hazard+h, t.own+left*h, t.hazardQ+h*q, t.ownQ+left*h*q
		sumQ, sumQQ = sumQ+q, sumQQ+q*q
		if product *= d / total; product < leastProduct {
			logs, product = logs+math.Log(product), 1
		}
	}
	t.meanQ = sumQ / steps
	t.spread = w * (sumQQ - sumQ*t.meanQ)
	if k.likelihood {
		k.logLik -= t.weight*math.Log(total) + w*(logs+math.Log(product))
	}
	k.ties = append(k.ties, t)
	s.sum = s.sum.plus(s.tiedRisk)
	s.tiedRisk, s.tiedWeight, s.tiedCount = 0, 0, 0
	return total, hazard
}

// cumulativeHazard is the state of the sweep forward in time, in units that
// cancel the shift of the risks.
type cumulativeHazard struct {
	all float64
	own float64 // for the events of the current tie
}

// expect sets dst to each item's weighted expected number of events.
func (h *cumulativeHazard) expect(dst []float64, t *tile, k *risks) {
	n, ties := len(dst), k.ties
	itemMarks, risk, carry, hazard := t.marks[:n], k.risk[:n], k.carry[:n], k.hazard[:n]
	all, own := h.all, h.own
	for i := n - 1; i >= 0; i-- {
		if itemMarks[i]&tiedEvent == 0 {
			all += hazard[i]
			dst[i] = risk[i] * all
		} else {
			if itemMarks[i]&lastEvent != 0 {
				own, ties = all+ties[len(ties)-1].own, ties[:len(ties)-1]
				all += hazard[i]
			}
			dst[i] = risk[i] * own
		}
		if c := carry[i]; c != 1 {
			all, own = c*all, c*own
		}
	}
	h.all, h.own = all, own
}
