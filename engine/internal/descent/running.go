package descent

import (
	"context"

	"bigfit/internal/numeric/bordered"
	"bigfit/internal/numeric/information"
	"bigfit/internal/numeric/kernel"
)

const (
	// A stage has stageGrowth times the rows before it, and at least shortestStage.
	// The first is no more than one part in fewestStages of the run.
	stageGrowth, shortestStage, fewestStages = 0.5, 4, 32
	// Rows are forgotten only in this first share of the run, so little efficiency is lost.
	fadingShare = 0.1
	// A stage's steps agree if their sum's square is this many times what noise would give.
	agreement = 3
	// Under this leverage, leaving a row out of the matrix changes its step by less than 1%.
	slightLeverage = 0.02
	greatestGain   = 1e3
)

// running makes C from the information of the rows met so far, which at the rate 1/n
// is the paper's efficient procedure. The updates go in stages, and a stage's rows
// count for half while it lasts. So no row meets a matrix that has not met it, however
// rare its level or wild its values.
type running struct {
	iterate *whitened
	stage   *stageRows
	prior   prior

	sum, workspace *bordered.Matrix // sum is that at the end of the stage
	rows           float64          // that sum counts
	shortest       float64          // stage
	alike          float64          // of those rows, how many are like the ones to come
	sampled        float64          // rows of the windows that stood for the whole table
	stageStart     float64          // in updates
	refreshAt      int64
	heaviest       float64 // the most information of a row in the stage
}

func newRunning(r *runner, iterate *whitened) *running {
	layout, shape := r.source.Layout(), iterate.shape
	c := &running{iterate: iterate, stage: newStageRows(layout, shape), sum: shape.NewMatrix(), workspace: shape.NewMatrix()}
	c.shortest = max(shortestStage, min(FactorCost(shape)/RowCost(shape, layout, r.pilot.Entries), r.planned()/fewestStages))
	c.rows = c.shortest
	if r.Efficient {
		// An implicit step allows for its own row, so the matrix must not do so as well.
		iterate.gainOf = func(x *row, eta, norm float64) float64 {
			if c.heaviest*norm < slightLeverage {
				return 1
			}
			return 1 / max(1-r.stageInformation(x.y, x.weight, eta+x.offset)*norm/2, 1/greatestGain)
		}
	}
	return c
}

func (c *running) begin(r *runner) {
	if c.refreshAt = r.updates; r.representative {
		c.sampled += float64(r.window.rows.N)
	} else {
		c.alike = float64(r.window.rows.N) * c.sampled / (float64(r.env.Stored) * r.pilot.Usable)
	}
	if c.prior.precision == nil && r.window.rows.N > 0 {
		c.prior = newPrior(r, c.iterate.shape, c.iterate.base)
	}
}

func (c *running) due() int64 { return c.refreshAt }

func (c *running) refresh(ctx context.Context, r *runner, coming []int32) error {
	w := c.iterate
	agreed := kernel.Dot(w.moved, w.moved) / max(w.squares, tiny)
	w.settle()
	if r.Efficient {
		c.fade(r, agreed)
		r.schedule = schedule{first: 1, decay: 1, growth: 1, start: c.rows - float64(r.updates)}
	}
	size := int(max(c.shortest, stageGrowth*c.alike))
	if size > len(coming)*2/3 {
		size = len(coming)
	}

	c.workspace.CopyFrom(c.sum)
	c.heaviest = 0
	c.stage.add(c.workspace, r.window, coming[:size], w.base, func(y, weight, eta float64) float64 {
		own := r.stageInformation(y, weight, eta)
		c.heaviest = max(c.heaviest, own)
		return own / 2
	})
	c.sum.Scale(-1)
	kernel.Axpy(2, c.workspace.Data, c.sum.Data)

	middle := c.rows + float64(size)/2
	c.rows, c.alike = c.rows+float64(size), c.alike+float64(size)
	c.stageStart, c.refreshAt = float64(r.updates), r.updates+int64(size)
	c.regularise(r, middle)
	return w.condition(ctx, c.workspace, middle)
}

// fade forgets some of the early rows, which were met far from the optimum and would
// hold the estimate back for ever. It forgets more if the last steps all agreed, since
// that shows a long way still to go.
func (c *running) fade(r *runner, agreed float64) {
	done := float64(r.updates)
	if done == 0 || done > fadingShare*r.planned() || !r.representative {
		return
	}
	kept := 1.0
	if !r.family.Linear() {
		kept = (c.stageStart + c.shortest) / (done + c.shortest)
	}
	if agreed > agreement {
		kept = min(kept, 1/agreed)
	}
	c.sum.Scale(kept)
	c.rows, c.alike = max(c.rows*kept, c.shortest), c.alike*kept
	c.prior.follow(c.iterate.base, 1-kept)
}

// regularise adds the prior, and the ridge of so many rows, to the workspace.
func (c *running) regularise(r *runner, rows float64) {
	penalty := r.penaltyWeights()
	for j, precision := range c.prior.precision {
		_, ridge := penalty.of(j)
		c.workspace.AddAt(j, j, precision+rows*ridge)
	}
}

// end takes back the prior's pull, once every row has had its say.
func (c *running) end(ctx context.Context, r *runner) error {
	if c.iterate.settle(); !r.Efficient || c.prior.precision == nil || r.Passes < 1 {
		return nil
	}
	pull := r.checks.theta
	c.prior.withdraw(pull, c.iterate.base)
	c.workspace.CopyFrom(c.sum)
	c.regularise(r, c.rows)
	factor, err := c.workspace.Factor(ctx, information.Below(whitenedPivot))
	if err == nil {
		factor.Solve(pull, pull)
		kernel.Axpy(1, pull, c.iterate.base)
	}
	return err
}
