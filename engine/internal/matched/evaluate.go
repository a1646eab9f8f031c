package matched

import (
	"cmp"
	"context"
	"math"
	"slices"

	"bigfit/engine/design"
	"bigfit/internal/numeric/gram"
	"bigfit/internal/numeric/kernel"
	"bigfit/internal/numeric/tri"
	"bigfit/internal/text/option"
)

const (
	checkedSets = 1024 // between looks at the context
	// Below this many columns, or in under half of them, a square is quicker added entry by entry.
	fewColumns = 8
)

// each visits every set, fitted at theta, and returns the log likelihood.
func (s *Sets) each(ctx context.Context, theta []float64, visit func(*set) error) (logLikelihood float64, _ error) {
	for r, count := s.tape.NewScanner(), 0; r.Position() < s.tape.Len(); count++ {
		if count%checkedSets == 0 || s.set.n > checkedSets {
			if err := ctx.Err(); err != nil {
				return 0, err
			}
		}
		if s.set.read(r, s.ways); s.pool.Err() != nil {
			return 0, s.pool.Err()
		}
		logLikelihood += s.set.fit(theta)
		if err := visit(&s.set); err != nil {
			return 0, err
		}
	}
	return logLikelihood, nil
}

// Outputs is what Evaluate should compute. Each may be nil, and is overwritten otherwise.
type Outputs struct {
	Score       []float64
	Information *tri.Matrix
	Diagonal    []float64 // of the information

	Step []float64 // an input
	// Drift is the most that the step moves a row against another of its set, and Swing a case against another.
	Drift, Swing float64
}

// Evaluate returns the log likelihood at theta.
func (s *Sets) Evaluate(ctx context.Context, theta []float64, out *Outputs) (float64, error) {
	clear(out.Score)
	clear(out.Diagonal)
	var whole *gram.OuterSum
	if out.Information != nil {
		out.Information.Zero()
		whole = gram.NewOuterSum(out.Information)
		defer whole.Flush()
	}
	var moves []float64
	scattered := make([]float64, len(theta))
	addSquare := func(weight float64, u []float64) {
		index := s.set.index
		for k := 0; out.Diagonal != nil && k < len(u); k++ {
			out.Diagonal[index[k]] += weight * u[k] * u[k]
		}
		switch {
		case whole == nil:
		case len(u) < max(fewColumns, len(theta)/2):
			kernel.AddOuter(out.Information.Data, weight, index, u, 0)
		case len(u) == len(theta):
			whole.Add(weight, u)
		default:
			clear(scattered)
			scatter(scattered, 1, index, u)
			whole.Add(weight, scattered)
		}
	}
	return s.each(ctx, theta, func(one *set) error {
		if out.Score != nil {
			scatter(out.Score, 1, one.index, one.score())
		}
		if whole != nil || out.Diagonal != nil {
			one.squares(addSquare)
		}
		if out.Step != nil {
			moves = one.along(moves, out.Step)
			out.Drift, out.Swing = max(out.Drift, extent(moves)), max(out.Swing, extent(moves[:one.cases]))
		}
		return nil
	})
}

func scatter(dst []float64, scale float64, index []int32, value []float64) {
	for k, j := range index {
		dst[j] += scale * value[k]
	}
}

func extent(values []float64) float64 { return slices.Max(values) - slices.Min(values) }

// MulInformation sets dst to the information at theta times v.
func (s *Sets) MulInformation(ctx context.Context, theta, v, dst []float64) error {
	clear(dst)
	_, err := s.each(ctx, theta, func(one *set) error {
		one.squares(func(weight float64, u []float64) {
			var product float64
			for k, j := range one.index {
				product += u[k] * v[j]
			}
			scatter(dst, weight*product, one.index, u)
		})
		return nil
	})
	return err
}

// Follow returns the most that a direction moves a row against another of its set, and the same
// with each row weighted by how far it is from being fitted perfectly.
func (s *Sets) Follow(ctx context.Context, theta, direction []float64) (reach, unfitted float64, err error) {
	var moves []float64
	_, err = s.each(ctx, theta, func(one *set) error {
		moves = one.along(moves, direction)
		var total, centre, spread float64
		for i, move := range moves {
			total, centre = total+math.Abs(one.residual[i]), centre+math.Abs(one.residual[i])*move
		}
		for i, move := range moves {
			spread += math.Abs(one.residual[i] * (move - centre/cmp.Or(total, 1)))
		}
		reach, unfitted = max(reach, extent(moves)), max(unfitted, spread)
		return nil
	})
	return reach, unfitted, err
}

// Scores visits each set's score, with its first case's row.
func (s *Sets) Scores(ctx context.Context, theta []float64, visit func(row int64, clusters []design.Key, index []int32, value []float64) error) error {
	_, err := s.each(ctx, theta, func(one *set) error {
		if one.spans {
			return option.Errorf("a matched set has rows in different clusters\n  Give %v a column that is the same throughout each set.", option.Clustered)
		}
		return visit(one.row, one.clusters, one.index, one.score())
	})
	return err
}

// Probabilities visits each row's outcome, and its probability of being a case.
func (s *Sets) Probabilities(ctx context.Context, theta []float64, visit func(outcome, probability float64)) error {
	_, err := s.each(ctx, theta, func(one *set) error {
		for _, residual := range one.residual[:one.cases] {
			visit(1, 1-residual)
		}
		for _, residual := range one.residual[one.cases:] {
			visit(0, -residual)
		}
		return nil
	})
	return err
}
