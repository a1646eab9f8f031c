package exact

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"bigfit/engine/design"
	"bigfit/internal/numeric/kernel"
	"bigfit/internal/pass"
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
// One pass measures all the scattered bases. The others are usually all exactly
// collinear, so they are first tested in random combinations: one that is below
// tolerance clears all its columns at once, and they get a Shrink of 0. With a
// tolerance of 0 each is measured by itself.
func (g *GLM) ResidualNorms(ctx context.Context, bases []rows.Basis, diagonal []float64, tolerance float64) error {
	var scattered []rows.Basis
	var whole []*rows.Basis
	layout := g.source.Layout()
	for k, basis := range bases {
		if basis.Scattered(layout) {
			scattered = append(scattered, basis)
		} else {
			whole = append(whole, &bases[k])
		}
	}
	pending := appendGroups(nil, whole)
	if tolerance == 0 {
		pending = slices.Collect(slices.Chunk(whole, 1))
	}
	random := rand.New(rand.NewPCG(1, 2))
	for ; len(pending) > 0 || scattered != nil; scattered = nil {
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
		found, err := pass.Total[*normSum](ctx, g.env, g.source, g.firstBlock(), &normRequest{layout.P, combinations, scattered})
		if err != nil {
			return err
		}
		if g.past != nil {
			found.Column = diagonal // it counts the old rows too
		}
		for k, basis := range bases {
			if scattered != nil && basis.Scattered(layout) {
				bases[k].Shrink *= found.Replaced[basis.Column] / max(found.Column[basis.Column], tiny)
			}
		}
		for k, group := range groups {
			if !found.settle(k, group, diagonal, tolerance) {
				pending = appendGroups(pending, group)
			}
		}
	}
	return nil
}

func appendGroups(groups [][]*rows.Basis, bases []*rows.Basis) [][]*rows.Basis {
	return slices.AppendSeq(groups, slices.Chunk(bases, max((len(bases)+probeGroups-1)/probeGroups, 1)))
}

// normRequest asks for squared norms under the prior weights: of each column, of
// each combination of them, and of each column once the scattered bases replace theirs.
type normRequest struct {
	P            int
	Combinations [][]float64
	Scattered    []rows.Basis
}

func (r *normRequest) Floats() int { return 2 * r.P }

func (r *normRequest) NewSum(layout *sparse.Layout, _ pass.Sum) pass.Sum {
	s := &normSum{Residual: make([]float64, len(r.Combinations)), Column: make([]float64, r.P), combinations: r.Combinations}
	if r.Scattered != nil {
		s.Replaced, s.replace = make([]float64, r.P), rows.NewReplacement(layout, r.Scattered).NewRecode()
	}
	return s
}

type normSum struct {
	Residual, Column, Replaced []float64
	combinations               [][]float64
	replace                    rows.Recode
	work                       RowWork
}

// settle sets the Shrinks of group k, if what was measured decides them.
func (s *normSum) settle(k int, group []*rows.Basis, diagonal []float64, tolerance float64) bool {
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
	if s.replace != nil {
		replaced := *b
		s.replace(&replaced)
		replaced.X.AddSquaredTMul(s.Replaced, weights)
	}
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
	pass.MergeVector(s.Replaced, later.Replaced)
}
