package cox

import (
	"context"
	"errors"
	"slices"

	"bigfit/internal/spill"
)

var errImprecise = errors.New("the risks of the (start, stop] rows differ by more than the precision of a sum\n" +
	"  A coefficient may be running to infinity, or a covariate may have an extreme value. Check the largest coefficients.")

// pass is what a computation does during the two sweeps. The current tile and
// its risks are in the RiskSets. Any part may be nil.
type pass struct {
	// state is what back carries from tile to tile. If set, it is restored and
	// back is called again before forward sees each tile.
	state []float64
	back  func()
	// forward gets each item's weighted expected number of events, to use as scratch.
	forward func(expected []float64) error
}

// sweep runs a pass and returns the log partial likelihood.
//
// Nothing is kept for each row between the sweeps. The second recomputes each
// tile's risks from a checkpoint, while the tile is in the cache anyway.
func (r *RiskSets) sweep(ctx context.Context, theta []float64, p pass) (float64, error) {
	if err := r.pool.Err(); err != nil {
		return 0, err
	}
	defer r.checkpoints.Reset()
	logLik, err := r.sweepBack(ctx, theta, p)
	if err == nil && r.risks.imprecise {
		err = errImprecise
	}
	if err != nil || p.forward == nil {
		return logLik, err
	}
	return logLik, r.sweepForward(ctx, theta, p)
}

func (r *RiskSets) sweepBack(ctx context.Context, theta []float64, p pass) (logLik float64, err error) {
	var set riskSet
	r.risks.likelihood, r.risks.imprecise = true, false
	for r.reader.MoveTo(0); r.reader.Position() < r.tiles.Len(); r.reader.NextFrame() {
		if p.forward != nil {
			for _, word := range set.words() {
				spill.Write(r.checkpoints.Tape, []float64{*word})
			}
			spill.Write(r.checkpoints.Tape, p.state)
			r.checkpoints.EndFrame()
		}
		if err := r.loadTile(ctx, theta, &set); err != nil {
			return 0, err
		}
		logLik += r.risks.logLik
		if p.back != nil {
			p.back()
		}
	}
	return logLik, r.pool.Err()
}

func (r *RiskSets) sweepForward(ctx context.Context, theta []float64, p pass) error {
	var set riskSet
	var hazard cumulativeHazard
	var expected []float64
	r.risks.likelihood = false
	saved := r.checkpoints.NewReader()
	for tile, checkpoint := r.tiles.Len(), r.checkpoints.Len(); tile > 0; {
		tile, checkpoint = r.reader.FrameBefore(tile), saved.FrameBefore(checkpoint)
		words := set.words()
		for i, value := range spill.Read[float64](saved, len(words)) {
			*words[i] = value
		}
		copy(p.state, spill.Read[float64](saved, len(p.state)))
		if err := r.loadTile(ctx, theta, &set); err != nil {
			return err
		}
		if p.state != nil {
			p.back()
		}
		expected = slices.Grow(expected[:0], r.tile.x.N)[:r.tile.x.N]
		hazard.expect(expected, &r.tile, &r.risks)
		if err := p.forward(expected); err != nil {
			return err
		}
	}
	return r.pool.Err()
}

func (r *RiskSets) loadTile(ctx context.Context, theta []float64, set *riskSet) error {
	r.tile.read(r.reader)
	if err := errors.Join(ctx.Err(), r.pool.Err()); err != nil {
		return err
	}
	r.risks.compute(&r.tile, theta, set, r.breslow)
	return nil
}
