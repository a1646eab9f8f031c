package absorb

import (
	"cmp"
	"context"
	"math"
	"slices"

	"bigfit/engine/internal/solve"
)

// escapeNoise is the least move of η that is part of an escape.
const escapeNoise = 1e-3

// examineEscape finds the rows and the coefficients that the last step ran off with. It drops
// the rows if it may, and then reports that the fit must be made again.
func (f *Fit) examineEscape(ctx context.Context) (again bool, err error) {
	r := f.view(f.Source.Regressors, false).newReader()
	defer r.Close()
	var moves, ownMoves []float64
	var escaped int64
	involved, own := make([]bool, len(f.Aliased)), newRegressorEscape(len(f.Aliased))
	for j, change := range f.step.coefficients {
		if involved[j] = math.Abs(change)*f.at.extents[j] > escapeNoise; involved[j] {
			f.Runaway[j], own.weights[j] = true, change
		}
	}
	f.Env.Read += f.Env.Stored
	err = f.ledger.filter(ctx, func(t *tile, kept []int32) ([]int32, error) {
		if _, err := r.Read(t.block, t.lo, t.hi); err != nil || len(t.sides) == 0 {
			return kept, err
		}
		moves, ownMoves = resized(moves, len(t.sides)), resized(ownMoves, len(t.sides))
		f.moves(moves, r)
		r.given.X.MulVec(ownMoves, own.weights)
		for i, move := range moves {
			separated := math.Abs(move) > escapeNoise && f.escapes(t.sides[i], r.eta[i], move)
			own.add(ownMoves[i], separated, t.sides[i])
			if escaped += int64(oneIf(separated)); !separated || !f.DropSeparated {
				kept = append(kept, int32(i))
			}
		}
		return kept, nil
	})
	if err != nil {
		return false, err
	}
	switch {
	case f.rules.effectsEscape && !f.DropSeparated && !slices.Contains(involved, true):
		f.Stop, f.Escaped = solve.Converged, escaped
		return false, nil
	case !f.rules.effectsEscape:
		f.markRunawayLevels()
	}
	if !f.DropSeparated || escaped == 0 || escaped == f.totals.Rows {
		return false, nil
	}
	f.recordRegressorEscape(own)
	if f.LeftOut.Separated += escaped; f.collinear == nil {
		f.collinear = slices.Clone(f.Aliased)
	}
	return true, nil
}

func (f *Fit) markRunawayLevels() {
	for k, own := range f.factors {
		for level, change := range f.step.bySet[k][0] {
			if own.Rows[level] > 0 && math.Abs(change) > escapeNoise {
				own.markRunaway(level)
			}
		}
	}
}

// noteAnchors records, before separated rows are dropped, which of two ordinary factors' levels can be
// compared with their baselines.
func (f *Fit) noteAnchors(ctx context.Context) error {
	if f.rules.effectsEscape || !f.DropSeparated || !f.Family.Separable() || len(f.factors) < 2 {
		return nil
	}
	if err := cmp.Or(f.count(ctx, make([][]side, len(f.factors))), f.findGroups(ctx)); err != nil {
		return err
	}
	for k, own := range f.factors {
		own.anchored = f.findAnchored(k)
	}
	return nil
}

// findAnchored marks the levels of factor k that are connected to its baseline, or to the other's if it has none.
func (f *Fit) findAnchored(k int) []bool {
	forest, first := f.factors[1].forest, int32((1-k)*len(f.factors[1].Rows))
	baseline, anchored := int32(0), make([]bool, len(f.factors[k].Rows))
	if f.Source.Dummies.Baseline[k] {
		baseline = first
	}
	for level := range anchored {
		anchored[level] = forest.Root(first+int32(level)) == forest.Root(baseline)
	}
	return anchored
}

// markAdrift marks the levels that only the dropped rows connected to their baseline.
func (f *Fit) markAdrift() {
	for k, own := range f.factors {
		if own.anchored == nil {
			continue
		}
		for level, still := range f.findAnchored(k) {
			if own.anchored[level] && !still {
				own.markRunaway(level)
			}
		}
	}
}

func (f *factor) markRunaway(level int) {
	if f.runaway == nil {
		f.runaway = make([]bool, len(f.Rows))
	}
	f.runaway[level] = true
}
