package likelihood

import (
	"context"
	"errors"
	"math"

	"bigfit/engine/design"
	"bigfit/engine/internal/descent"
	"bigfit/engine/internal/exact"
	"bigfit/engine/internal/solve"
	"bigfit/internal/family"
	"bigfit/internal/numeric/calibration"
	"bigfit/internal/opaque"
	"bigfit/internal/spill"
)

const (
	// The shares of its squared norm below which a column is dropped: the squares
	// of lm's 1e-7 and of glm's 1e-11.
	lmTolerance, glmTolerance = 1e-14, 1e-22
	// A start with this many times the null deviance is given up.
	poorStart = 1.5
)

// GLM is the Likelihood of a generalised linear model.
type GLM struct{}

// Traits implements Likelihood.
func (GLM) Traits() Traits { return Traits{Coupling: descent.Independent{}, Expands: true} }

// Suits implements Likelihood.
func (GLM) Suits(b *design.Batch) error {
	if b.Event != nil || b.Entry != nil || b.Strata != nil {
		return errors.New("the rows have Event, Entry or Strata, which only a survival model can use")
	}
	return nil
}

// Bind implements Likelihood.
func (GLM) Bind(_ context.Context, s Setting) (Model, error) { return newGLM(s), nil }

// Resume implements Resumer.
func (GLM) Resume(s Setting, past *exact.Past) Resumed {
	return glm{exact.NewUpdate(s.Source, s.Family, s.Env, past)}
}

type glm struct{ *exact.GLM }

func newGLM(s Setting) glm { return glm{exact.NewGLM(s.Source, s.Family, s.Env, s.Intercept)} }

func (g glm) Size() (rows int64, weight float64) { return g.Totals().Rows, g.Totals().Weight }

func (g glm) Columns(aliased []bool, _ []float64) *solve.Columns {
	columns := &solve.Columns{Aliased: aliased, Tolerance: glmTolerance, Rows: g.GLM}
	if g.Family().LeastSquares() {
		columns.Tolerance = lmTolerance
	}
	return columns
}

func (g glm) WorseThanNull(at *exact.Point) bool {
	return !g.Family().LeastSquares() && at.Deviance > poorStart*g.Null().Deviance
}

func (g glm) AtEdge() bool {
	fam, totals := g.Family(), g.Totals()
	return g.Source().Layout().Intercept && math.IsInf(fam.Link(totals.Outcome/totals.Weight), 0) && !fam.HasUnits()
}

func (glm) UseBread() bool { return false }

func (glm) ScoreDispersion(_ *exact.Point, dispersion float64) float64 { return dispersion }

func (g glm) Keep(state *opaque.State) {
	state.Totals, state.Nuisance = g.Totals(), g.Family().Nuisance()
	if null := g.Null(); null.Deviance >= 0 && !math.IsInf(null.Deviance, 0) {
		state.Null = null
	}
}

func (glm) Close() {}

func (g glm) Summarise(ctx context.Context, at *exact.Point, rank int, final bool) (Summary, error) {
	s := Describe(g.Family(), g.Totals(), at, rank, g.Shape(), g.Sample())
	if !final {
		return s, nil
	}
	null, err := g.FitNull(ctx)
	s.NullDeviance = null.Deviance
	return s, err
}

// Describe summarises a generalised linear model but for its null deviance, from the sums of
// a pass at a point. shape is nil unless it is a negative binomial.
func Describe(fam *family.Family, totals family.Totals, at *exact.Point, rank int, shape *family.Shape, sample []exact.FittedRow) Summary {
	s := begin(fam, totals, at)
	if s.EstimatesDispersion {
		pearson := at.Pearson
		if fam.Linear() {
			pearson = at.Deviance
		}
		if s.Dispersion = pearson / float64(s.Rows-int64(rank)); s.Rows <= int64(rank) || math.IsInf(pearson, 0) {
			s.Dispersion = math.NaN()
		}
	}
	constant := totals.Constant // the part of the log-likelihood that the deviance leaves out
	switch {
	case shape != nil:
		constant = shape.Saturated
		s.addShape(fam.Nuisance())
	case totals.NoLikelihood:
		constant = math.NaN()
	}
	s.AIC = fam.AIC(family.Fit{Deviance: s.Deviance, Constant: constant, Rows: float64(s.Rows), Weight: totals.Weight, Rank: rank})
	s.Bins = bins(fam, sample, s)
	return s
}

func begin(fam *family.Family, totals family.Totals, at *exact.Point) Summary {
	s := newSummary(at, totals.Rows)
	s.LeftOut, s.EstimatesDispersion = totals.LeftOut, fam.EstimatesDispersion()
	return s
}

// bins gathers the sample of rows that a pass kept.
func bins(fam *family.Family, sample []exact.FittedRow, s Summary) []calibration.Bin {
	if math.IsNaN(s.Deviance) {
		return nil
	}
	dispersion := s.Dispersion
	if !(dispersion > 0) {
		dispersion = 1
	}
	order := make([]spill.Item, 2*len(sample))
	for i := range sample {
		order[i].At = i
	}
	spill.Order(order[:len(sample)], order[len(sample):], 1, func(at, _ int) uint64 { return spill.FloatKey(sample[at].Mean) })
	var cells []calibration.Cell
	for i, item := range order[:len(sample)] {
		row := sample[item.At]
		// Rows with one fitted value stay together: the file's order must not sort them.
		if i == 0 || row.Mean != sample[order[i-1].At].Mean && cells[len(cells)-1].Rows*10*calibration.Bins >= float64(len(sample)) {
			cells = append(cells, calibration.Cell{})
		}
		residual := fam.PearsonResidual(row.Outcome, row.Mean, row.Weight/dispersion)
		cells[len(cells)-1].Add(calibration.Cell{
			Rows: 1, Weight: row.Weight, Fitted: row.Weight * row.Mean, Observed: row.Weight * row.Outcome,
			Residual: residual, Squares: residual * residual,
		})
	}
	return calibration.Gather(cells, float64(len(sample)))
}
