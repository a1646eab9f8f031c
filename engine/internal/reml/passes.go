package reml

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"bigfit/engine/internal/exact"
	"bigfit/engine/internal/likelihood"
	"bigfit/engine/internal/solve"
	"bigfit/internal/family"
	"bigfit/internal/numeric/cornered"
	"bigfit/internal/numeric/kernel"
)

const (
	maxTrials = 30
	// After so many steps that left the link's range, its boundary is in the way.
	maxBlocked = 25
	// A step is taken if it gains this share of what it predicts, give or take the noise of a harmless step and of summing.
	armijo, harmlessLoss, devianceRounding = 0.1, 1e-4, 1e-11
	// Under a log link, the way back from a mean that is far too high is one unit of η a pass.
	trustedRise = 4
)

// evaluate makes a pass.
func (f *Fit) evaluate(ctx context.Context, objective exact.Objective, theta []float64, want exact.Want) (*exact.Point, error) {
	const rounding = 1e-9 // of passes that were summed as fractions
	if f.Env.Passes() > f.PassLimit-rounding {
		return nil, errPassLimit
	}
	at := &exact.Point{Theta: theta, Score: make([]float64, len(theta))}
	return at, objective.Evaluate(ctx, at, want)
}

// firstPass fills the matrix at the start, or if there is none or it is poor, where glm starts.
func (f *Fit) firstPass(ctx context.Context) (at *exact.Point, rows int64, err error) {
	want := exact.Want{Information: f.matrix}
	if f.Start != nil {
		at, err = f.evaluate(ctx, f.Model, f.Start, want)
		if err != nil || !math.IsInf(at.Deviance, 0) && !f.Model.WorseThanNull(at) {
			rows, _ = f.Model.Size()
			return at, rows, err
		}
		f.Start = nil
		f.Model.(likelihood.RowWise).Release()
	}
	linear, _ := family.New(family.Spec{Name: "gaussian"})
	working := exact.NewGLM(exact.WorkingRows(f.current, f.Family, nil), linear, f.Env, 0)
	working.SkipNull()
	at, err = f.evaluate(ctx, working, slices.Clone(f.Null), want)
	return at, working.Totals().Rows, err
}

// expand makes the working model at a point. b is the point in working coordinates, or nil if it has none.
// If the matrix is fresh it is on the columns, and otherwise it is the last working model's.
func (f *Fit) expand(at *exact.Point, rows int64, b []float64, fresh bool) {
	score := slices.Clone(at.Score)
	if f.squares = at.Pearson; f.Family.EstimatesDispersion() {
		f.squares = at.Dispersion * float64(rows) // which has a floor
	}
	if f.centre, f.inside = b, b != nil; !f.inside {
		pull := make([]float64, len(score))
		f.matrix.MulVec(pull, at.Theta)
		f.centre, f.squares = make([]float64, len(score)), f.squares+2*kernel.Dot(score, at.Theta)+kernel.Dot(pull, at.Theta)
		kernel.Axpy(1, pull, score)
	}
	var changes []cornered.Change
	for _, term := range f.terms {
		if term.ToColumns != nil {
			changes = append(changes, cornered.Change{First: term.Column, T: term.ToColumns})
			own := score[term.Column:][:term.Columns]
			byColumn := slices.Clone(own)
			clear(own)
			for j, value := range byColumn {
				kernel.Axpy(value, term.ToColumns.RawRowView(j), own)
			}
		}
	}
	if f.score = score; fresh {
		f.matrix.Recombine(changes)
	}
}

// toColumns takes working coordinates to weights on the columns.
func (f *Fit) toColumns(b []float64) []float64 {
	theta := slices.Clone(b)
	for _, term := range f.terms {
		for j := 0; term.ToColumns != nil && j < term.Columns; j++ {
			theta[term.Column+j] = kernel.Dot(term.ToColumns.RawRowView(j), b[term.Column:])
		}
	}
	return theta
}

// factorAt factors a fresh working model.
func (f *Fit) factorAt(ctx context.Context, rho []float64) error {
	err := f.move(ctx, rho)
	if err == nil && !f.inside {
		f.recentre()
	}
	return err
}

// advance makes the working model at b̂, or as near it as the penalised deviance falls.
func (f *Fit) advance(ctx context.Context, decrement float64) error {
	const gathering = 2 // a short step may drift more for its length than the last did
	want, coming := exact.Want{}, gathering*decrement*f.driftPerUnit
	fresh := !f.Family.Linear() && (f.Cheap || !(coming > 0 && f.age+coming <= solve.SettledDrift))
	if fresh {
		want.Information = f.matrix
	}
	at, b, err := f.searchLine(ctx, want, f.relax(decrement))
	if err != nil {
		return err
	}
	if f.age += at.Drift; fresh {
		f.age = 0
	}
	f.driftPerUnit = f.proven / decrement
	f.At, f.level, f.last = at, f.levelOf(at), decrement
	rows, _ := f.Model.Size()
	if f.expand(at, rows, b, fresh); fresh {
		err = f.factorAt(ctx, f.rho)
	} else {
		f.solve()
	}
	if tuner, tunes := f.Model.(likelihood.Tuner); tunes && err == nil {
		f.tuned, _, err = tuner.Tune(ctx, at.Theta, false)
		f.age += f.tuned / 10 // the most that it changes a log variance
	}
	return err
}

// relax returns the share of the step to try. Where steps shrink slowly, as when the weights swing to and fro, it
// is the secant method's along the last one.
func (f *Fit) relax(decrement float64) (length float64) {
	const slow, shortest, longest = 0.3, 0.1, 1.5
	const nearDrift = 0.5 // past which slow steps come from the link's curvature, or from separation
	last := f.proposed
	if f.proposed = nil; f.inside {
		f.proposed = floats.SubTo(make([]float64, len(f.b)), f.b, f.centre)
	}
	if last == nil || f.proposed == nil || f.length == 1 && decrement < slow*f.last {
		return 1
	}
	image := make([]float64, len(last))
	f.matrix.MulVec(image, last)
	if ratio := kernel.Dot(image, f.proposed) / kernel.Dot(image, last); ratio < 1 {
		if length = max(f.length/(1-ratio), shortest); length < 1 || f.At.Drift < nearDrift {
			return min(length, longest)
		}
	}
	return 1
}

// levelOf is the deviance of the point just evaluated, on a scale that does not depend on the shape.
func (f *Fit) levelOf(at *exact.Point) float64 {
	if shape := f.Model.(interface{ Shape() *family.Shape }).Shape(); shape != nil {
		return at.Deviance - 2*shape.Saturated
	}
	return at.Deviance
}

// searchLine starts at the share t of the step. It returns the point that it accepts, and its working coordinates if it has any.
func (f *Fit) searchLine(ctx context.Context, want exact.Want, t float64) (at *exact.Point, b []float64, err error) {
	from, whole := f.Null, f.toColumns(f.b)
	if f.At != nil {
		from = f.At.Theta
	}
	floats.Sub(whole, from)
	for trial := 0; trial < maxTrials && f.blocked < maxBlocked; trial++ {
		step := floats.ScaleTo(make([]float64, len(whole)), t, whole)
		theta := floats.AddTo(make([]float64, len(step)), from, step)
		if b = nil; f.inside || t == 1 {
			b = floats.ScaleTo(make([]float64, len(step)), t, f.b)
			floats.AddScaled(b, 1-t, f.centre)
			theta = f.toColumns(b)
		}
		if !f.Family.Linear() && f.At != nil {
			want.Step = step
		}
		if at, err = f.evaluate(ctx, f.Model, theta, want); err != nil {
			return nil, nil, err
		}
		if f.Model.AtEdge() {
			f.At = at
			return nil, nil, errStalled
		}
		if trial == 0 {
			if f.proven = at.Drift / t; want.Step == nil {
				f.proven = math.Inf(1)
			}
			if math.IsInf(at.Deviance, 0) {
				f.blocked++
			}
		}
		switch {
		case at.Rise > 2*trustedRise:
			t *= trustedRise / at.Rise
			continue
		case f.improves(at, b, t):
			f.step, f.length = step, t
			return at, b, nil
		case trial == 0 && f.tuned > 0: // the new shape may be to blame
			if at, err = f.evaluate(ctx, f.Model, from, exact.Want{}); err != nil {
				return nil, nil, err
			}
			f.level = f.levelOf(at)
		}
		t /= 2
	}
	return nil, nil, errStalled
}

// improves judges the share t of a step. A start has no penalty to compare with, so then any sound point will do.
func (f *Fit) improves(at *exact.Point, b []float64, t float64) bool {
	switch {
	case math.IsInf(at.Deviance, 0):
		return false
	case !f.inside || f.Family.Linear():
		return !f.Model.WorseThanNull(at)
	}
	noise := harmlessLoss*f.At.Dispersion + devianceRounding*math.Abs(f.level)
	return f.level+f.penaltyAt(f.centre)-f.levelOf(at)-f.penaltyAt(b) >= armijo*t*f.reach-noise
}
