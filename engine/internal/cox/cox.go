// Package cox computes Cox's partial likelihood and its derivatives exactly,
// in a fixed memory budget, by the conventions of R's survival::coxph.
//
// Sort orders the rows once, by stratum and then from the latest time to the
// earliest. In that order a row enters the risk set at its stop time, and a
// (start, stop] row comes a second time, with its weight negated, to leave at
// its start. Each evaluation then makes two sweeps. The first, back in time,
// sums risks and so finds the likelihood and the hazard's steps. The second,
// forward in time, sums the steps into each row's expected number of events.
package cox

import (
	"context"

	"bigfit/engine/design"
	"bigfit/internal/rows"
	"bigfit/internal/spill"
	"bigfit/internal/text/progress"
	"bigfit/sparse"
)

const (
	sortStep  = "sorting by time"
	tileBytes = 4 << 20 // about what the tiles being built and swept take
)

// Options says how to treat ties and where to keep the sorted rows.
type Options struct {
	Breslow    bool // Efron's method otherwise
	Memory     int64
	ScratchDir string
	Progress   progress.Func
}

// RiskSets is a source's rows, sorted for evaluation on one goroutine. Dense
// columns and the offset are centred on their means, which changes no result
// but the linear predictors that Martingale reports.
type RiskSets struct {
	layout  *sparse.Layout
	breslow bool
	summary Summary

	pool        *spill.Pool
	tiles       *spill.Stack
	checkpoints *spill.Stack // the first sweep's state before each tile
	reader      *spill.Reader
	tile        tile
	risks       risks
}

// Sort reads src once and sorts its rows, leaving out those of zero weight.
// The caller must Close the result.
func Sort(ctx context.Context, src design.Source, opt Options) (*RiskSets, error) {
	sortMemory := spill.SortMemory(opt.Memory)
	pool := spill.NewPool(opt.Memory-sortMemory-min(tileBytes, opt.Memory/4), opt.ScratchDir)
	r := &RiskSets{layout: src.Layout(), breslow: opt.Breslow, pool: pool, tiles: pool.NewStack(), checkpoints: pool.NewStack()}
	r.reader = r.tiles.NewReader()
	if err := r.sort(ctx, src, sortMemory, opt.Progress); err != nil {
		r.Close()
		return nil, err
	}
	return r, nil
}

func (r *RiskSets) sort(ctx context.Context, src design.Source, memory int64, report progress.Func) error {
	var records *encoder
	stats := newStatistics(r.layout)
	stored := rows.Stored(src)
	err := rows.Scan(ctx, src, func(b *design.Batch) error {
		stats.add(b)
		if b.X.N == 0 {
			return nil
		}
		if records == nil {
			records = newEncoder(b, r.pool, memory)
		}
		report.Rows(sortStep, b.First/2, stored)
		if err := records.add(b); err != nil {
			return err
		}
		return r.pool.Err()
	})
	r.summary = stats.summary()
	if err != nil || records == nil {
		return err
	}

	r.tile.format = records.format
	builder := newTileBuilder(records.format, r.summary, r.tiles)
	builder.written = func(items int64) {
		report.Rows(sortStep, int64(float64(stored)*(1+float64(items)/float64(records.items))/2), stored)
	}
	times := timeline{builder: builder, events: r.pool.NewTape(), maxGap: min(maxRoundingError, records.shortest/2)}
	if err := records.sorter.Drain(ctx, times.add); err != nil {
		return err
	}
	times.endTime()
	builder.flush()
	return r.pool.Err()
}

// Summary describes the rows that were sorted.
func (r *RiskSets) Summary() Summary { return r.summary }

// Close frees the sorted rows and removes any scratch file.
func (r *RiskSets) Close() {
	r.pool.Close()
	*r = RiskSets{summary: r.summary, pool: r.pool}
}
