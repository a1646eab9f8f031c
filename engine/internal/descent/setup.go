package descent

import (
	"context"
	"math"

	"bigfit/internal/numeric/hugepage"
	"bigfit/sampler"
)

// sequentialWindow is small enough to stay in cache, since nothing is shuffled.
const sequentialWindow = 256 << 10

const startWindows, leastStartWindow = 4, 16 << 20

// rarePrecision is added to the information of each column of sparse entries, as if by a prior. Scaled
// by its variance alone, a feature that a few rows have would fit their noise. Losses on new rows are
// nearly level from 30 to 300.
const rarePrecision = 100

// penaltyWeights gives each coefficient's penalty per update.
type penaltyWeights struct {
	lasso, ridge float64
	sd           []float64
	intercept    bool
}

func (r *runner) penaltyWeights() penaltyWeights {
	weight := r.pilot.MeanWeight
	return penaltyWeights{r.Lasso * weight, r.Ridge * weight, r.SD, r.source.Layout().Intercept}
}

func (p *penaltyWeights) of(j int) (lasso, ridge float64) {
	switch {
	case j == 0 && p.intercept:
		return 0, 0
	case p.sd == nil:
		return p.lasso, p.ridge
	}
	return p.lasso * p.sd[j], p.ridge * p.sd[j] * p.sd[j]
}

// setUp chooses the start, the conditioner and the rate.
func (r *runner) setUp(ctx context.Context) (*Outcome, error) {
	layout := r.source.Layout()
	outcome := &Outcome{Theta: hugepage.Make[float64](layout.P)}
	// The paper's own procedures start at zero.
	if layout.Intercept && (r.Condition == Scale || r.Rate == 0 && r.Condition != None) {
		outcome.Theta[0] = r.pilot.Intercept
	}
	outcome.Scale, outcome.Centre = r.diagonalConditioner()
	penalty := r.penaltyWeights()
	penalised := r.Lasso > 0 || r.Ridge > 0
	r.conditioner = unchanging{}
	if r.Condition == Fisher {
		r.conditioner = new(resampled)
	}
	if r.Condition == Fisher && r.Shape != nil {
		iterate := newWhitened(layout, r.Shape, outcome.Theta)
		if r.iterate = iterate; penalised {
			iterate.penalty = &penalty
		}
		if !r.pilot.coupling.traits().relative {
			r.conditioner = newRunning(r, iterate)
		}
	} else {
		iterate := newDiagonal(layout, outcome.Theta, outcome.Scale, outcome.Centre)
		if r.iterate = iterate; penalised {
			iterate.penalty = &lazyPenalty{penaltyWeights: penalty, applied: hugepage.Make[float64](layout.P)}
		}
		if r.Condition == AdaGrad {
			iterate.squares = hugepage.Make[float64](layout.P)
		}
	}
	if err := r.chooseSchedule(ctx, outcome); err != nil {
		return nil, err
	}
	outcome.Rate, outcome.Start = r.schedule.first, outcome.Theta[0]

	stored := float64(r.env.Stored)
	memory := r.Memory.Window
	if r.Order == sampler.Sequential && r.pilot.coupling.traits().rowBytes == 0 && r.Shape == nil {
		memory = min(memory, sequentialWindow)
	}
	if r.Efficient && r.LateAverage && r.Passes < 1 {
		// A start is dealt into a few windows, so that it needs no more memory than its finish.
		memory = min(memory, max(int64(r.planned()*r.pilot.rowBytes(layout))/startWindows, leastStartWindow))
	}
	r.window = newWindow(layout, r.pilot, memory, int64(math.Ceil(min(r.Passes, 1)*stored)))
	r.offsets = r.pilot.coupling.newOffsets()
	if r.LateAverage {
		r.averageAt = int64(r.planned() / 2)
	}
	r.checks = checks{theta: outcome.Theta, startIntercept: outcome.Theta[0]}
	return outcome, nil
}

func (r *runner) diagonalConditioner() (scale, centre []float64) {
	layout := r.source.Layout()
	scale, centre = hugepage.Make[float64](layout.P), hugepage.Make[float64](layout.P)
	if r.Condition != Scale {
		for j := range scale {
			scale[j] = 1
		}
		return scale, centre
	}
	penalty := r.penaltyWeights()
	rareFloor := rarePrecision * r.pilot.precision / (r.pilot.curvature * max(r.planned(), 1))
	for j := range scale {
		var square float64
		centre[j], square = r.pilot.centreAndSquare(j, layout.Intercept || r.pilot.coupling.traits().relative)
		if r.Rate == 0 && !r.OptimalRate {
			square += r.pilot.entries.square(j, r.pilot.moments) * rareFloor
		}
		_, ridge := penalty.of(j)
		scale[j] = 1 / (square + ridge/r.pilot.curvature)
	}
	return scale, centre
}
