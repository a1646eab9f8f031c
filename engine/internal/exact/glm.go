package exact

import (
	"context"
	"errors"
	"fmt"
	"math"

	"bigfit/engine/design"
	"bigfit/internal/family"
	"bigfit/internal/numeric/information"
	"bigfit/internal/numeric/kernel"
	"bigfit/internal/opaque"
	"bigfit/internal/pass"
)

const (
	sampleRows = 1 << 13 // about how many rows a pass keeps for diagnostic plots
	// squaredRounding is the share of a sum of squares that a perfect fit leaves,
	// when each residual keeps some thousands of rounding errors.
	squaredRounding = 1e-24
	tiny            = 1e-300 // keeps a divisor off zero
)

// ErrNoRows means that no row is left to fit.
var ErrNoRows = errors.New("no rows are left to fit")

// NoRows wraps ErrNoRows with where the rows went.
func NoRows(left design.LeftOut) error {
	return fmt.Errorf("%w: %d are outside the subset, %d have a missing value and %d have zero weight",
		ErrNoRows, left.Subset, left.Missing, left.ZeroWeight)
}

// GLM is the Objective of every family whose rows are independent.
type GLM struct {
	source design.Source
	family *family.Family
	env    *pass.Env
	past   *Past
	bread  bool
	shape  *family.Shape // of the last Evaluate; nil unless tracked

	totals  family.Totals
	counted bool // totals are known, and every outcome is checked
	null    nullModel
	origin  []float64
	sample  []FittedRow

	total     *evaluationSum
	spares    *pass.Spares
	structure information.Form // of their matrices
}

// Past stands in for the blocks before FirstNewBlock by the quadratic expansion of
// their deviance that an earlier fit left, which is exact for a linear model.
type Past struct {
	FirstNewBlock int
	*opaque.State
}

// NewGLM returns the objective over all of source. The null model starts from
// the given intercept.
func NewGLM(source design.Source, fam *family.Family, env *pass.Env, intercept float64) *GLM {
	g := &GLM{source: source, family: fam, env: env}
	if source.Layout().Intercept {
		g.null.next = intercept
	}
	g.Release()
	return g
}

// NewUpdate returns the objective that reads only the blocks after past.
func NewUpdate(source design.Source, fam *family.Family, env *pass.Env, past *Past) *GLM {
	g := NewGLM(source, fam, env, past.Null.Intercept)
	g.past = past
	return g
}

// Release drops the buffers that passes keep, an information matrix among them.
func (g *GLM) Release() { g.total, g.spares = new(evaluationSum), new(pass.Spares) }

// Env returns what the objective's passes share.
func (g *GLM) Env() *pass.Env { return g.env }

// Source returns the rows of the objective.
func (g *GLM) Source() design.Source { return g.source }

// Family returns the family, with its current shape or scale.
func (g *GLM) Family() *family.Family { return g.family }

// Totals are known after the first Evaluate.
func (g *GLM) Totals() family.Totals { return g.totals }

// Sample returns evenly spaced rows of the last Evaluate.
func (g *GLM) Sample() []FittedRow { return g.sample }

// SetSource swaps in the same rows on other working columns.
func (g *GLM) SetSource(source design.Source) {
	g.source, g.origin = source, nil
	g.Release()
}

// SetNuisance changes the shape or scale, and so starts the null model again.
func (g *GLM) SetNuisance(value float64) {
	g.family = g.family.WithNuisance(value)
	g.null = nullModel{next: g.null.next}
}

// SkipNull stops fitting the null model, until SetNuisance.
func (g *GLM) SkipNull() { g.null.settled = true }

// TrackShape makes each Evaluate sum the derivatives in a negative binomial's shape.
func (g *GLM) TrackShape() { g.shape = new(family.Shape) }

// Shape returns those of the last Evaluate.
func (g *GLM) Shape() *family.Shape { return g.shape }

// UseBread makes the information that of a sandwich's bread from now on.
func (g *GLM) UseBread() { g.bread = true }

func (g *GLM) firstBlock() int {
	if g.past == nil {
		return 0
	}
	return g.past.FirstNewBlock
}

// Evaluate implements Objective.
func (g *GLM) Evaluate(ctx context.Context, at *Point, want Want) (err error) {
	if want.Moments != nil && g.origin == nil {
		if g.origin, err = firstOrigin(ctx, g.source); err != nil {
			return err
		}
	}
	request := &evaluation{
		Family: g.family.Setting(), Theta: at.Theta,
		Score: at.Score != nil, Stride: want.Stride, Bread: g.bread, Moments: want.Moments != nil, Origin: g.origin, Step: want.Step,
		Shape:  g.shape != nil,
		Totals: !g.counted, Null: !g.null.settled, NullIntercept: g.null.next,
		SampleStride: SampleStride(g.env.Stored),
	}
	if want.Information != nil {
		if request.Information = want.Information.Form(); request.Information != g.structure {
			g.structure = request.Information
			g.Release()
		}
	}
	found := g.total
	found.begin(request, g.source.Layout(), at.Score, want.Information, want.Moments)
	if err := g.env.Run(ctx, pass.Job{Source: g.source, First: g.firstBlock(), Request: request, Total: found, Spares: g.spares}); err != nil {
		return err
	}
	if want.Stride > 1 && found.SampledWeight > 0 {
		want.Information.Scale(found.Weight / found.SampledWeight)
	}
	if want.Moments != nil {
		found.Moments.Finish(g.source.Layout())
	}
	at.Deviance, at.Pearson, at.Drift, g.sample = found.Deviance, found.Pearson, found.Drift, found.Sample
	g.shape, at.NearEdge = found.Shape, found.NearEdge
	at.Weight, at.Rise, at.Lightest = found.Weight, found.Rise, 0
	if g.past == nil && !math.IsInf(found.Lightest, 0) {
		at.Lightest = found.Lightest
	}
	if g.past != nil {
		g.addPast(at, want.Information, found)
	}
	if math.IsNaN(at.Deviance) || math.IsNaN(kernel.Sum(at.Score)*0) {
		at.Deviance = math.Inf(1)
	}
	if !g.counted {
		g.totals, g.counted = found.Totals, true
	}
	if g.totals.Rows == 0 {
		return NoRows(g.totals.LeftOut)
	}
	if !g.null.settled {
		g.null.advance(found.Null, g.family, g.source.Layout().Intercept, g.totals)
	}
	at.Dispersion = g.dispersion(at)
	return nil
}

func (g *GLM) addPast(at *Point, matrix information.Sum, found *evaluationSum) {
	past := g.past
	moved, pull := make([]float64, len(at.Theta)), make([]float64, len(at.Theta))
	for j := range moved {
		moved[j] = at.Theta[j] - past.Theta[j]
	}
	past.Information.MulVec(pull, moved)
	deviance := past.Deviance - 2*kernel.Dot(past.Score, moved) + kernel.Dot(pull, moved)
	at.Deviance += deviance
	at.Pearson += deviance
	at.Weight += past.Totals.Weight // exact for a linear model, the only one to end here
	kernel.Axpy(1, past.Score, at.Score)
	kernel.Axpy(-1, pull, at.Score)
	if matrix != nil {
		matrix.Add(past.Information)
	}
	found.Totals.Merge(past.Totals)
	found.Null.Merge(past.Null)
}

func (g *GLM) dispersion(at *Point) float64 {
	size := g.total.Weight
	if g.total.Signal > 0 {
		size = g.total.Signal
	}
	return Dispersion(g.family, g.totals, at.Pearson, size)
}

// Dispersion is that of a Point. It has a floor at what rounding leaves of a perfect fit, whose
// weighted sum of η² is about size. Tiny weights would make a fixed one call any estimate near enough.
func Dispersion(fam *family.Family, totals family.Totals, pearson, size float64) float64 {
	if weight := totals.Weight / float64(totals.Rows); !fam.EstimatesDispersion() {
		if fam.Relaxed() { // a stage on the way needs no more than rounding allows
			return weight
		}
		return min(weight, 1)
	}
	if fam.LeastSquares() {
		size = totals.Squares
	}
	return max(pearson/float64(totals.Rows), squaredRounding*size, tiny)
}
