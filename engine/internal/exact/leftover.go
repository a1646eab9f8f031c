package exact

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"bigfit/engine/design"
	"bigfit/internal/numeric/kernel"
)

// probeGroups is the most combinations that one pass measures.
const probeGroups = 16

// Leftovers sets each basis's Shrink by measuring its new column on the rows,
// which the normal equations cannot do below 1e-16. A Shrink comes in as that of
// the column being replaced. diagonal is the information's.
//
// Usually every column is exactly collinear, so they are first tested in random
// combinations: a combination that is below tolerance clears all its columns at
// once, and they get a Shrink of 0.
func (g *GLM) Leftovers(ctx context.Context, bases []Basis, diagonal []float64, tolerance float64) error {
	var pending [][]Basis
	pending = appendGroups(pending, bases)
	random := rand.New(rand.NewPCG(1, 2))
	for len(pending) > 0 {
		groups := pending[:min(len(pending), probeGroups)]
		pending = pending[len(groups):]
		combinations := make([][]float64, len(groups))
		for k, group := range groups {
			combinations[k] = make([]float64, len(diagonal))
			for _, basis := range group {
				scale := 1.0
				if len(group) > 1 {
					scale = (1 + random.Float64()) * math.Sqrt(basis.Shrink/diagonal[basis.Column])
				}
				basis.addCombination(combinations[k], scale)
			}
		}
		found, err := g.norms(ctx, combinations, diagonal)
		if err != nil {
			return err
		}
		for k, group := range groups {
			if !found.settle(k, group, diagonal, tolerance) {
				pending = appendGroups(pending, group)
			}
		}
	}
	return nil
}

func appendGroups(groups [][]Basis, bases []Basis) [][]Basis {
	return slices.AppendSeq(groups, slices.Chunk(bases, (len(bases)+probeGroups-1)/probeGroups))
}

func (g *GLM) norms(ctx context.Context, combinations [][]float64, diagonal []float64) (*normSums, error) {
	found, err := sum(ctx, g.env, g.source, g.firstBlock(), len(diagonal), func() *normSums {
		return &normSums{
			combinations: combinations,
			leftover:     make([]float64, len(combinations)),
			column:       make([]float64, len(diagonal)),
		}
	})
	if g.past != nil {
		found.column = diagonal // it counts the old rows too
	}
	return found, err
}

// normSums are squared norms under the prior weights.
type normSums struct {
	noHeldWork
	combinations     [][]float64
	leftover, column []float64
	work             rowWork
}

// settle sets the Shrinks of group k, if what was measured decides them.
func (s *normSums) settle(k int, group []Basis, diagonal []float64, tolerance float64) bool {
	if len(group) == 1 {
		group[0].Shrink *= s.leftover[k] / max(s.column[group[0].Column], 1e-300)
		return true
	}
	for _, basis := range group {
		if s.leftover[k] > 1e-2*tolerance*s.column[basis.Column]/diagonal[basis.Column] {
			return false
		}
	}
	for i := range group {
		group[i].Shrink = 0
	}
	return true
}

func (s *normSums) add(b *design.Batch) error {
	if b.X.N == 0 {
		return nil
	}
	weights := s.work.priorWeights(b)
	b.X.AddSquaredTMul(s.column, weights)
	s.work.eta = resized(s.work.eta, b.X.N)
	left := s.work.eta
	for k, combination := range s.combinations {
		b.X.MulVec(left, combination)
		kernel.Mul(left, left, left)
		s.leftover[k] += kernel.Dot(left, weights)
	}
	return nil
}

func (s *normSums) absorb(other *normSums) {
	absorbVector(s.leftover, other.leftover)
	absorbVector(s.column, other.column)
}
