package absorb

import (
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
	var moves []float64
	var escaped int64
	involved := make([]bool, len(f.Aliased))
	f.Env.Read += f.Env.Stored
	err = f.ledger.filter(ctx, func(t *tile, kept []int32) ([]int32, error) {
		if _, err := r.Read(t.block, t.lo, t.hi); err != nil || len(t.sides) == 0 {
			return kept, err
		}
		moves = resized(moves, len(t.sides))
		f.moves(moves, r)
		for i, move := range moves {
			separated := math.Abs(move) > escapeNoise && f.escapes(t.sides[i], r.eta[i], move)
			if escaped += int64(oneIf(separated)); !separated || !f.DropSeparated {
				kept = append(kept, int32(i))
			}
		}
		return kept, nil
	})
	if err != nil {
		return false, err
	}
	for j, change := range f.step.coefficients {
		involved[j] = math.Abs(change)*f.at.extents[j] > escapeNoise
		f.Runaway[j] = f.Runaway[j] || involved[j]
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
	if f.LeftOut.Separated += escaped; f.collinear == nil {
		f.collinear = slices.Clone(f.Aliased)
	}
	return true, nil
}

func (f *Fit) markRunawayLevels() {
	for k, own := range f.factors {
		if own.runaway == nil {
			own.runaway = make([]bool, len(own.Rows))
		}
		for level, change := range f.step.bySet[k][0] {
			own.runaway[level] = own.runaway[level] || own.Rows[level] > 0 && math.Abs(change) > escapeNoise
		}
	}
}
