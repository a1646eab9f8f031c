package matched

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"bigfit/engine/design"
	"bigfit/internal/numeric/kernel"
	"bigfit/internal/spill"
)

const (
	latticeTables = 3
	// negligible is a probability that adds nothing to a variance. Most of a large lattice has less.
	negligible = 1e-24
)

// set is one matched set, with its cases first.
type set struct {
	n, cases int
	row      int64 // of its first case
	clusters []design.Key
	spans    bool // its rows are in different clusters
	index    []int32
	x        []float64 // n rows of len(index)
	offset   []float64

	// residual is each row's outcome less its probability of being a case, given how many are.
	eta, residual []float64
	lattice

	local, mean, deviation []float64
}

// lattice is the recursion of Gail, Lubin and Rubinstein (1981), as a Markov chain. In state (a, b),
// a of the first a + b rows are cases. Each table is by b and then a.
type lattice struct {
	chosen, passed []float64 // the probabilities that the last of those rows is a case, and is not
	reached        []float64 // the probability of the state
	logSums, means []float64 // by a, for the current b
}

func sized(s []float64, n int) []float64 { return slices.Grow(s[:0], n)[:n] }

func (s *set) read(r *spill.Reader, ways int) {
	r.MoveTo(r.Position())
	head := spill.Read[int64](r, 5)
	s.n, s.cases, s.row, s.spans = int(head[0]), int(head[1]), head[3], head[4] != 0
	s.clusters, s.index = spill.Read[design.Key](r, ways), spill.Read[int32](r, int(head[2]))
	values := spill.Read[float64](r, s.n*(len(s.index)+1))
	s.x, s.offset = values[:s.n*len(s.index)], values[s.n*len(s.index):]
}

func (s *set) at(i int) []float64 { return s.x[i*len(s.index):][:len(s.index)] }

// along returns dst with each row's product with a vector of all the coefficients.
func (s *set) along(dst, v []float64) []float64 {
	s.local, dst = sized(s.local, len(s.index)), sized(dst, s.n)
	for k, j := range s.index {
		s.local[k] = v[j]
	}
	for i := range dst {
		dst[i] = kernel.Dot(s.at(i), s.local)
	}
	return dst
}

// fit finds the residuals at theta, and returns the log likelihood.
func (s *set) fit(theta []float64) float64 {
	s.eta, s.residual = s.along(s.eta, theta), sized(s.residual, s.n)
	for i, offset := range s.offset {
		s.eta[i] += offset
	}
	if s.cases > 1 {
		defer s.walkBack()
		return s.walkForward()
	}
	top, controls := slices.Max(s.eta), 0.0
	for i := 1; i < s.n; i++ {
		s.residual[i] = math.Exp(s.eta[i] - top)
		controls += s.residual[i]
	}
	own := math.Exp(-top) // the case's η is 0
	s.residual[0] = -controls
	for i := range s.residual {
		s.residual[i] /= -(own + controls)
	}
	if top == 0 {
		return -math.Log1p(controls)
	}
	return -top - math.Log(own+controls)
}

// walkForward sums over subsets in logarithms, so that no risk is too large or too small.
func (s *set) walkForward() (logLikelihood float64) {
	width, controls := s.cases+1, s.n-s.cases
	s.chosen, s.passed, s.logSums = sized(s.chosen, width*(controls+1)), sized(s.passed, width*(controls+1)), sized(s.logSums, width)
	s.logSums[0] = 0
	for a := 1; a < width; a++ {
		s.logSums[a], s.chosen[a], s.passed[a] = s.logSums[a-1]+s.eta[a-1], 1, 0
	}
	for b := 1; b <= controls; b++ {
		chosen, passed := s.chosen[b*width:][:width], s.passed[b*width:][:width]
		chosen[0], passed[0] = 0, 1
		var gain float64
		for a := 1; a < width; a++ {
			logOdds := s.eta[a+b-1] + s.logSums[a-1] - s.logSums[a]
			odds := math.Exp(-math.Abs(logOdds))
			if chosen[a], passed[a] = odds/(1+odds), 1/(1+odds); logOdds > 0 {
				chosen[a], passed[a] = passed[a], chosen[a]
			}
			gain = max(logOdds, 0) + math.Log1p(odds)
			s.logSums[a] += gain
		}
		logLikelihood -= gain // the observed path passes over each control with every case in hand
	}
	return logLikelihood
}

func (s *set) walkBack() {
	width := s.cases + 1
	s.reached = sized(s.reached, len(s.chosen))
	clear(s.reached)
	clear(s.residual)
	s.reached[len(s.reached)-1] = 1
	for b := s.n - s.cases; b >= 0; b-- {
		for a := s.cases; a >= 0 && a+b > 0; a-- {
			state := b*width + a
			chosen, passed := s.reached[state]*s.chosen[state], s.reached[state]*s.passed[state]
			if a > 0 {
				s.reached[state-1] += chosen
			}
			if b > 0 {
				s.reached[state-width] += passed
			}
			if a+b <= s.cases {
				s.residual[a+b-1] += passed
			} else {
				s.residual[a+b-1] -= chosen
			}
		}
	}
}

// score returns that of the last fit, in the set's columns.
func (s *set) score() []float64 {
	s.mean = sized(s.mean, len(s.index))
	clear(s.mean)
	for i := 1; i < s.n; i++ {
		kernel.Axpy(s.residual[i], s.at(i), s.mean)
	}
	return s.mean
}

// squares visits vectors whose weighted squares add up to the information of the last fit. That is
// the variance of the sum of the cases' rows, and each step of the chain adds its own share.
func (s *set) squares(visit func(weight float64, u []float64)) {
	k, width := len(s.index), s.cases+1
	u := sized(s.deviation, k)
	if s.deviation = u; s.cases == 1 {
		score := s.score() // minus the mean row
		visit(1-s.residual[0], score)
		for i := 1; i < s.n; i++ {
			floats.AddTo(u, s.at(i), score)
			visit(-s.residual[i], u)
		}
		return
	}
	s.means = sized(s.means, width*k)
	mean := func(a int) []float64 { return s.means[a*k:][:k] }
	clear(mean(0))
	for a := 1; a < width; a++ {
		floats.AddTo(mean(a), mean(a-1), s.at(a-1))
	}
	for b := 1; b <= s.n-s.cases; b++ {
		for a, state := 1, b*width+1; a < width; a, state = a+1, state+1 {
			floats.Sub(floats.AddTo(u, s.at(a+b-1), mean(a-1)), mean(a))
			if s.reached[state] > negligible {
				visit(s.reached[state]*s.chosen[state]*s.passed[state], u)
			}
			kernel.Axpy(s.chosen[state], u, mean(a))
		}
	}
}
