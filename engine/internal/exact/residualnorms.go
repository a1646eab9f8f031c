package exact

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"bigfit/engine/design"
	"bigfit/engine/internal/pass"
	"bigfit/internal/numeric/kernel"
	"bigfit/internal/rows"
	"bigfit/sparse"
)

const (
	// probeGroups is the most combinations that one pass measures.
	probeGroups = 16
	// groupMargin allows for columns that partly cancel in a random combination.
	groupMargin = 1e-2
)

// ResidualNorms sets each basis's Shrink by measuring its new column on the rows,
// which the normal equations cannot do below 1e-16. A Shrink comes in as that of
// the column being replaced. diagonal is the information's.
//
// Usually every column is exactly collinear, so they are first tested in random
// combinations: a combination that is below tolerance clears all its columns at
// once, and they get a Shrink of 0.
func (g *GLM) ResidualNorms(ctx context.Context, bases []rows.Basis, diagonal []float64, tolerance float64) error {
	var pending [][]rows.Basis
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
				basis.AddCombination(combinations[k], scale)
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

func appendGroups(groups [][]rows.Basis, bases []rows.Basis) [][]rows.Basis {
	return slices.AppendSeq(groups, slices.Chunk(bases, (len(bases)+probeGroups-1)/probeGroups))
}

func (g *GLM) norms(ctx context.Context, combinations [][]float64, diagonal []float64) (*normSum, error) {
	found, err := pass.Total[*normSum](ctx, g.env, g.source, g.firstBlock(), &normRequest{combinations})
	if g.past != nil {
		found.Column = diagonal // it counts the old rows too
	}
	return found, err
}

// normRequest asks for squared norms under the prior weights: of each column, and
// of each combination of them.
type normRequest struct{ Combinations [][]float64 }

func (r *normRequest) Floats() int { return len(r.Combinations[0]) }

func (r *normRequest) NewSum(layout *sparse.Layout, _ pass.Sum) pass.Sum {
	return &normSum{Residual: make([]float64, len(r.Combinations)), Column: make([]float64, layout.P), combinations: r.Combinations}
}

type normSum struct {
	Residual, Column []float64
	combinations     [][]float64
	work             RowWork
}

// settle sets the Shrinks of group k, if what was measured decides them.
func (s *normSum) settle(k int, group []rows.Basis, diagonal []float64, tolerance float64) bool {
	if len(group) == 1 {
		group[0].Shrink *= s.Residual[k] / max(s.Column[group[0].Column], tiny)
		return true
	}
	for _, basis := range group {
		if s.Residual[k] > groupMargin*tolerance*s.Column[basis.Column]/diagonal[basis.Column] {
			return false
		}
	}
	for i := range group {
		group[i].Shrink = 0
	}
	return true
}

func (s *normSum) Add(b *design.Batch) error {
	if b.X.N == 0 {
		return nil
	}
	weights := s.work.priorWeights(b)
	b.X.AddSquaredTMul(s.Column, weights)
	s.work.Eta = resized(s.work.Eta, b.X.N)
	left := s.work.Eta
	for k, combination := range s.combinations {
		b.X.MulVec(left, combination)
		kernel.Mul(left, left, left)
		s.Residual[k] += kernel.Dot(left, weights)
	}
	return nil
}

func (*normSum) Flush() {}

func (s *normSum) Merge(sum pass.Sum) {
	later := sum.(*normSum)
	pass.MergeVector(s.Residual, later.Residual)
	pass.MergeVector(s.Column, later.Column)
}
