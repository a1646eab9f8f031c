package likelihood

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"bigfit/engine/design"
	"bigfit/engine/internal/descent"
	"bigfit/engine/internal/exact"
	"bigfit/engine/internal/solve"
	"bigfit/internal/family"
	"bigfit/internal/numeric/calibration"
	"bigfit/internal/opaque"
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
	constant := g.Totals().Constant
	if g.Totals().NoLikelihood {
		constant = math.NaN()
	}
	return g.summarise(ctx, at, rank, final, constant)
}

// summarise takes the part of the log-likelihood that the deviance leaves out.
func (g glm) summarise(ctx context.Context, at *exact.Point, rank int, final bool, constant float64) (Summary, error) {
	fam, totals := g.Family(), g.Totals()
	s := g.begin(at)
	if s.EstimatesDispersion {
		pearson := at.Pearson
		if fam.Linear() {
			pearson = at.Deviance
		}
		if s.Dispersion = pearson / float64(s.Rows-int64(rank)); s.Rows <= int64(rank) || math.IsInf(pearson, 0) {
			s.Dispersion = math.NaN()
		}
	}
	s.AIC = fam.AIC(family.Fit{Deviance: s.Deviance, Constant: constant, Rows: float64(s.Rows), Weight: totals.Weight, Rank: rank})
	s.Bins = g.bins(s)
	if !final {
		return s, nil
	}
	null, err := g.FitNull(ctx)
	s.NullDeviance = null.Deviance
	return s, err
}

func (g glm) begin(at *exact.Point) Summary {
	s := newSummary(at, g.Totals().Rows)
	s.LeftOut, s.EstimatesDispersion = g.Totals().LeftOut, g.Family().EstimatesDispersion()
	return s
}

// bins gathers the sample of rows that the last pass kept.
func (g glm) bins(s Summary) []calibration.Bin {
	if math.IsNaN(s.Deviance) {
		return nil
	}
	sample, dispersion := g.Sample(), s.Dispersion
	if !(dispersion > 0) {
		dispersion = 1
	}
	slices.SortFunc(sample, func(a, b exact.FittedRow) int { return cmp.Compare(a.Mean, b.Mean) })
	var cells []calibration.Cell
	for i, row := range sample {
		// Rows with one fitted value stay together: the file's order must not sort them.
		if i == 0 || row.Mean != sample[i-1].Mean && cells[len(cells)-1].Rows*10*calibration.Bins >= float64(len(sample)) {
			cells = append(cells, calibration.Cell{})
		}
		residual := g.Family().PearsonResidual(row.Outcome, row.Mean, row.Weight/dispersion)
		cells[len(cells)-1].Add(calibration.Cell{
			Rows: 1, Weight: row.Weight, Fitted: row.Weight * row.Mean, Observed: row.Weight * row.Outcome,
			Residual: residual, Squares: residual * residual,
		})
	}
	return calibration.Gather(cells, float64(len(sample)))
}
