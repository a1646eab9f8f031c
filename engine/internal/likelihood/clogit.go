package likelihood

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"bigfit/engine/design"
	"bigfit/engine/internal/descent"
	"bigfit/engine/internal/exact"
	"bigfit/engine/internal/matched"
	"bigfit/engine/internal/solve"
	"bigfit/internal/numeric/calibration"
	"bigfit/internal/numeric/information"
	"bigfit/internal/numeric/kernel"
	"bigfit/internal/opaque"
	"bigfit/internal/text/number"
)

// ConditionalLogit is the Likelihood of matched sets, given the number of cases in each.
// The updates take a set as a risk set, which is Breslow's approximation if it has several cases.
type ConditionalLogit struct{}

// Traits implements Likelihood.
func (ConditionalLogit) Traits() Traits {
	return Traits{Coupling: descent.RiskSets{}, Dependence: "matched rows share sets", Sorts: true, PlainClusters: true}
}

// Suits implements Likelihood.
func (ConditionalLogit) Suits(b *design.Batch) error {
	switch {
	case b.Event == nil || b.Strata == nil:
		return errors.New("the rows lack Event or Strata, which a conditional logit needs")
	case b.Weight != nil || b.Entry != nil:
		return errors.New("the rows have Weight or Entry, which a conditional logit cannot use")
	case b.X.Layout.Intercept:
		return errors.New("the layout has an intercept, which a conditional logit cannot estimate")
	}
	return nil
}

type clogitModel struct {
	sets *matched.Sets
	Setting
}

// Bind implements Likelihood. It sorts the source, in one pass.
func (ConditionalLogit) Bind(ctx context.Context, s Setting) (Model, error) {
	s.Env.Read += s.Env.Stored
	sets, err := matched.Sort(ctx, s.Source, matched.Options{Memory: s.SortMemory, ScratchDir: s.Env.ScratchDir, Progress: s.Env.Progress})
	switch {
	case err != nil:
		return nil, err
	case sets.Rows == 0:
		err = exact.NoRows(sets.LeftOut)
	case sets.Discordant == 0:
		err = fmt.Errorf("%w: no matched set has both a case and a control\n  Check the outcome, and the columns in strata().", exact.ErrNoRows)
	}
	if err != nil {
		sets.Close()
		return nil, err
	}
	return &clogitModel{sets, s}, nil
}

func (m *clogitModel) countPass() { m.Env.Read += m.Env.Stored }

// Evaluate implements Objective.
func (m *clogitModel) Evaluate(ctx context.Context, at *exact.Point, want exact.Want) error {
	m.countPass()
	out := matched.Outputs{Score: at.Score, Information: information.Triangle(want.Information), Step: want.Step}
	if want.Moments != nil { // shifting a column changes nothing here, so the columns count as centred
		want.Moments.Weight, out.Diagonal = 1, want.Moments.Variance
		clear(want.Moments.Mean)
	}
	likelihood, err := m.sets.Evaluate(ctx, at.Theta, &out)
	at.Deviance, at.Pearson, at.Dispersion, at.Weight = -2*likelihood, float64(m.sets.Rows), 1, float64(m.sets.Cases)
	if at.Drift, at.Swing = out.Drift, out.Swing; !number.Finite(likelihood) {
		at.Deviance = math.Inf(1)
	}
	return err
}

// MulInformation implements Objective.
func (m *clogitModel) MulInformation(ctx context.Context, theta, v, dst []float64) error {
	m.countPass()
	return m.sets.MulInformation(ctx, theta, v, dst)
}

// Follow implements Objective. The sets hold only differences, so the cases' range takes a pass of its own.
func (m *clogitModel) Follow(ctx context.Context, theta, direction []float64) (found exact.Motion, err error) {
	m.countPass()
	if found.Reach, found.Unfitted, err = m.sets.Follow(ctx, theta, direction); err != nil || !found.Separates() {
		return found, err
	}
	found.Low, found.High = math.Inf(1), math.Inf(-1)
	var moves []float64
	err = m.Env.Scan(ctx, m.Source, func(b *design.Batch) error {
		moves = slices.Grow(moves[:0], b.X.N)[:b.X.N]
		b.X.MulVec(moves, direction)
		for i, move := range moves {
			if b.Event[i] == 1 {
				found.Low, found.High = min(found.Low, move), max(found.High, move)
			}
		}
		return nil
	})
	return found, err
}

// RowScores implements Objective. A set comes as one row, since its own rows are not independent.
func (m *clogitModel) RowScores(ctx context.Context, theta []float64, visit exact.ScoreVisitor) error {
	m.countPass()
	return m.sets.Scores(ctx, theta, visit)
}

func (m *clogitModel) Size() (rows int64, weight float64) { return m.sets.Rows, float64(m.sets.Rows) }

func (m *clogitModel) Columns(aliased []bool, theta []float64) *solve.Columns {
	for j, varies := range m.sets.Varies {
		if !varies {
			aliased[j], theta[j] = true, 0
		}
	}
	return &solve.Columns{Aliased: aliased, Tolerance: coxphTolerance}
}

// WorseThanNull knows that no model does worse than a coin for each row.
func (m *clogitModel) WorseThanNull(at *exact.Point) bool {
	return at.Deviance > 2*math.Ln2*float64(m.sets.Rows)
}

func (*clogitModel) AtEdge() bool                                               { return false }
func (*clogitModel) UseBread() bool                                             { return false }
func (*clogitModel) ScoreDispersion(_ *exact.Point, dispersion float64) float64 { return dispersion }
func (*clogitModel) Keep(*opaque.State)                                         {}
func (m *clogitModel) Close()                                                   { m.sets.Close() }

func (m *clogitModel) Summarise(ctx context.Context, at *exact.Point, rank int, final bool) (s Summary, err error) {
	sets := m.sets
	s = newSummary(at, sets.Rows)
	s.LeftOut, s.Events, s.Means, s.AIC = sets.LeftOut, sets.Cases, sets.Mean, s.Deviance+2*float64(rank)
	if s.Centre = kernel.Dot(sets.Mean, at.Theta) + sets.MeanOffset; sets.ConcordantRows > 0 {
		s.Caveat = fmt.Sprintf("The estimates rest on %s. Sets with no case or no control add nothing, and have %s in all.",
			number.Of(sets.Discordant, "matched set"), number.Of(sets.ConcordantRows, "row"))
	}
	if final {
		err = s.addNullAndBins(ctx, m, at.Theta)
	}
	return s, err
}

// bins compares each row's probability of being a case with its outcome.
func (m *clogitModel) bins(ctx context.Context, theta []float64) ([]calibration.Bin, error) {
	const steps = 4096
	m.countPass()
	cells, rows := make([]calibration.Cell, steps+1), 0.0
	err := m.sets.Probabilities(ctx, theta, func(outcome, p float64) {
		p = min(max(p, 0), 1)
		residual := (outcome - p) / math.Sqrt(max(p*(1-p), 1.0/(steps*steps)))
		cells[int(steps*math.Sqrt(p))].Add(calibration.Cell{Rows: 1, Weight: 1, Fitted: p, Observed: outcome, Residual: residual, Squares: residual * residual})
		rows++
	})
	return calibration.Gather(cells, rows), err
}
