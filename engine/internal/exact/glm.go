package exact

import (
	"context"
	"errors"
	"fmt"
	"math"

	"bigfit/engine/design"
	"bigfit/internal/family"
	"bigfit/internal/numeric/kernel"
	"bigfit/internal/numeric/tri"
)

// ErrNoRows means that no row is left to fit.
var ErrNoRows = errors.New("no rows are left to fit")

// NoRows wraps ErrNoRows with where the rows went.
func NoRows(left design.LeftOut) error {
	return fmt.Errorf("%w: %d are outside the subset, %d have a missing value and %d have zero weight\n"+
		"  Check --subset and --weights, and look for a column that is always missing with `bigfit info`.",
		ErrNoRows, left.Subset, left.Missing, left.ZeroWeight)
}

// GLM is the Objective of every family whose rows are independent.
type GLM struct {
	source design.Source
	family *family.Family
	env    *Env
	past   *Past
	bread  bool

	totals  Totals
	counted bool // totals are known, and every outcome is checked
	null    nullModel
	origin  []float64
	sample  []FittedRow

	total *scoreSums
	spare func(worker int) *scoreSums
}

// Past stands in for the blocks before FirstNewBlock by the quadratic expansion
// of their deviance at Theta, which is exact for a linear model.
type Past struct {
	FirstNewBlock int
	Theta, Score  []float64
	Information   *tri.Matrix
	Deviance      float64
	Totals        Totals
	Null          Line
}

// NewGLM returns the objective over all of source. The null model starts from
// the given intercept.
func NewGLM(source design.Source, fam *family.Family, env *Env, intercept float64) *GLM {
	g := &GLM{source: source, family: fam, env: env}
	if source.Layout().Intercept {
		g.null.next = intercept
	}
	g.Release()
	return g
}

// NewUpdate returns the objective that reads only the blocks after past.
func NewUpdate(source design.Source, fam *family.Family, env *Env, past *Past) *GLM {
	g := NewGLM(source, fam, env, past.Null.At)
	g.past = past
	return g
}

// Release drops the buffers that passes keep, a p × p matrix among them.
func (g *GLM) Release() {
	g.total = &scoreSums{}
	g.spare = perWorker(func() *scoreSums { return &scoreSums{} })
}

// Source returns the rows of the objective.
func (g *GLM) Source() design.Source { return g.source }

// Family returns the family, with its current shape or scale.
func (g *GLM) Family() *family.Family { return g.family }

// Totals are known after the first Evaluate.
func (g *GLM) Totals() Totals { return g.totals }

// Sample returns evenly spaced rows of the last Evaluate.
func (g *GLM) Sample() []FittedRow { return g.sample }

// SetSource swaps in the same rows on other working columns.
func (g *GLM) SetSource(source design.Source) {
	g.source, g.origin = source, nil
	g.Release()
}

// SetNuisance changes the negative binomial shape or the Huber scale.
func (g *GLM) SetNuisance(value float64) {
	g.family = g.family.WithNuisance(value)
	g.null = nullModel{next: g.null.next, settled: g.family.Huber()}
}

// UseBread makes the information that of a sandwich's bread from now on.
func (g *GLM) UseBread() { g.bread = true }

func (g *GLM) firstBlock() int {
	if g.past == nil {
		return 0
	}
	return g.past.FirstNewBlock
}

// Evaluate implements Objective.
func (g *GLM) Evaluate(ctx context.Context, at *Point, want Request) error {
	return g.evaluate(ctx, at, want, false)
}

// EvaluateAtOutcomes is the first step of reweighted least squares: it takes
// each row's mean to be near its outcome, so that solving the information
// against at.Score gives coefficients. It needs no starting values.
func (g *GLM) EvaluateAtOutcomes(ctx context.Context, at *Point, information *tri.Matrix) error {
	return g.evaluate(ctx, at, Request{Information: information}, true)
}

func (g *GLM) evaluate(ctx context.Context, at *Point, want Request, atOutcomes bool) (err error) {
	if want.Moments != nil && g.origin == nil {
		if g.origin, err = firstOrigin(ctx, g.source); err != nil {
			return err
		}
	}
	job := &scoreJob{glm: g, theta: at.Theta, want: want, withScore: at.Score != nil, atOutcomes: atOutcomes}
	g.total.begin(job, at.Score, want.Information, want.Moments)
	err = sweep(ctx, g.env, pass[*scoreSums]{
		source: g.source, first: g.firstBlock(), width: job.width(), total: g.total,
		spare: func(worker int) *scoreSums { return g.spare(worker).join(job) },
	})
	if err != nil {
		return err
	}
	found := g.total
	if want.Stride > 1 && found.sampledWeight > 0 {
		want.Information.Scale(found.weight / found.sampledWeight)
	}
	if want.Moments != nil {
		found.moments.Finish(g.source.Layout())
	}
	at.Deviance, at.Pearson, at.Drift, g.sample = found.deviance, found.pearson, found.drift, found.sample
	at.Weight, at.Rise = found.weight, found.rise
	if g.past != nil {
		g.addPast(at, want.Information, found)
	}
	if math.IsNaN(at.Deviance) || math.IsNaN(kernel.Sum(at.Score)*0) {
		at.Deviance = math.Inf(1)
	}
	if !g.counted {
		g.totals, g.counted = found.totals, true
	}
	if g.totals.Rows == 0 {
		return NoRows(g.totals.LeftOut)
	}
	if !g.null.settled {
		g.null.advance(found.null, g)
	}
	at.Dispersion = g.dispersion(at)
	return nil
}

func (g *GLM) addPast(at *Point, information *tri.Matrix, found *scoreSums) {
	past := g.past
	moved, pull := make([]float64, len(at.Theta)), make([]float64, len(at.Theta))
	for j := range moved {
		moved[j] = at.Theta[j] - past.Theta[j]
	}
	past.Information.MulVec(pull, moved)
	deviance := past.Deviance - 2*kernel.Dot(past.Score, moved) + kernel.Dot(pull, moved)
	at.Deviance += deviance
	at.Pearson += deviance
	kernel.Axpy(1, past.Score, at.Score)
	kernel.Axpy(-1, pull, at.Score)
	if information != nil {
		information.Add(past.Information)
	}
	found.totals.merge(past.Totals)
	found.null.merge(past.Null)
}

// dispersion has a floor at what rounding leaves of a perfect fit.
func (g *GLM) dispersion(at *Point) float64 {
	if !g.family.EstimatesDispersion() {
		return 1
	}
	floor := 1e-24 * g.total.weight
	if g.family.Linear() || g.family.Huber() {
		floor = 1e-24 * g.totals.Squares
	} else if g.total.signal > 0 {
		floor = 1e-24 * g.total.signal
	}
	return max(at.Pearson/float64(g.totals.Rows), floor, 1e-300)
}
