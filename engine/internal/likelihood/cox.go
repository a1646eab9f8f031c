package likelihood

import (
	"context"
	"errors"
	"fmt"
	"math"

	"bigfit/engine/design"
	"bigfit/engine/internal/cox"
	"bigfit/engine/internal/descent"
	"bigfit/engine/internal/exact"
	"bigfit/engine/internal/solve"
	"bigfit/internal/numeric/calibration"
	"bigfit/internal/numeric/information"
	"bigfit/internal/numeric/kernel"
	"bigfit/internal/opaque"
)

// ErrNoEvents means that every survival time is censored.
var ErrNoEvents = errors.New("there are no events")

// coxphTolerance is the share of its squared norm below which a column is dropped:
// near enough coxph's.
const coxphTolerance = 1e-11

// Cox is the Likelihood of proportional hazards. Its deviance is −2 times the log
// partial likelihood.
type Cox struct{ Breslow bool }

// Traits implements Likelihood.
func (Cox) Traits() Traits {
	return Traits{Coupling: descent.RiskSets{}, Dependence: "Cox rows share risk sets", Sorts: true, PlainClusters: true}
}

// Suits implements Likelihood.
func (Cox) Suits(b *design.Batch) error {
	switch {
	case b.Event == nil:
		return errors.New("the rows have no Event, which a Cox model needs")
	case b.X.Layout.Intercept:
		return errors.New("the layout has an intercept, which a Cox model cannot estimate")
	}
	return nil
}

type coxModel struct {
	sets      *cox.RiskSets
	uncentred []float64 // the diagonal of the last information, before it was centred
	Setting
}

// Bind implements Likelihood. It sorts the source, in one pass.
func (c Cox) Bind(ctx context.Context, s Setting) (Model, error) {
	s.Env.Read += s.Env.Stored
	sets, err := cox.Sort(ctx, s.Source, cox.Options{Breslow: c.Breslow, Memory: s.SortMemory, ScratchDir: s.Env.ScratchDir, Progress: s.Env.Progress})
	if err != nil {
		return nil, err
	}
	summary := sets.Summary()
	switch {
	case summary.Rows == 0:
		err = exact.NoRows(summary.LeftOut)
	case summary.Events == 0:
		err = fmt.Errorf("%w among the %d rows, so a Cox model has nothing to fit", ErrNoEvents, summary.Rows)
	}
	if err != nil {
		sets.Close()
		return nil, err
	}
	return &coxModel{sets: sets, Setting: s}, nil
}

func (m *coxModel) countPass() { m.Env.Read += m.Env.Stored }

// Evaluate implements Objective.
func (m *coxModel) Evaluate(ctx context.Context, at *exact.Point, want exact.Want) error {
	m.countPass()
	summary := m.sets.Summary()
	out := cox.Outputs{Score: at.Score, Information: information.Triangle(want.Information), Step: want.Step, Spread: new(cox.Spread)}
	if out.Information != nil {
		out.Uncentred = m.uncentred
	}
	if want.Moments != nil {
		// Shifting a column changes nothing here, so the columns count as centred.
		want.Moments.Weight = 1
		clear(want.Moments.Mean)
		out.Diagonal = want.Moments.Variance
	}
	likelihood, err := m.sets.Evaluate(ctx, at.Theta, out)
	at.Deviance, at.Pearson, at.Dispersion = -2*likelihood, summary.Weight, min(summary.Weight/float64(summary.Rows), 1)
	at.Weight, at.Drift, at.Swing = float64(summary.Events)*summary.Weight/float64(summary.Rows), out.Spread.Rows, out.Spread.Events
	if math.IsNaN(likelihood) || math.IsInf(likelihood, 0) {
		at.Deviance = math.Inf(1)
	}
	if want.Moments != nil {
		for j, sd := range summary.SD {
			if sd == 0 {
				want.Moments.Variance[j] = 0
			}
		}
	}
	return err
}

// MulInformation implements Objective.
func (m *coxModel) MulInformation(ctx context.Context, theta, v, dst []float64) error {
	m.countPass()
	return m.sets.MulInformation(ctx, theta, v, dst)
}

// Follow implements Objective.
func (m *coxModel) Follow(ctx context.Context, theta, direction []float64) (exact.Motion, error) {
	m.countPass()
	found, err := m.sets.Follow(ctx, theta, direction)
	return exact.Motion{Reach: found.Rows, Unfitted: found.Unfitted, Low: found.Low, High: found.High}, err
}

// RowScores implements Objective. A (start, stop] row comes in two parts.
func (m *coxModel) RowScores(ctx context.Context, theta []float64, visit exact.ScoreVisitor) error {
	m.countPass()
	index := make([]int32, len(theta))
	for j := range index {
		index[j] = int32(j)
	}
	return m.sets.Residuals(ctx, theta, func(row int64, clusters []design.Key, residual []float64) error {
		return visit(row, clusters, index, residual)
	})
}

func (m *coxModel) Size() (rows int64, weight float64) {
	summary := m.sets.Summary()
	return summary.Rows, summary.Weight
}

// Columns allows for a column that varies only between risk sets, whose
// information is all rounding.
func (m *coxModel) Columns(aliased []bool, theta []float64) *solve.Columns {
	summary := m.sets.Summary()
	m.uncentred = make([]float64, len(theta))
	columns := &solve.Columns{Aliased: aliased, Tolerance: coxphTolerance, Floor: m.uncentred}
	for j, sd := range summary.SD {
		if sd == 0 {
			aliased[j], theta[j] = true, 0
		}
	}
	return columns
}

// WorseThanNull knows that no model does worse than risk sets that each hold every row.
func (m *coxModel) WorseThanNull(at *exact.Point) bool {
	summary := m.sets.Summary()
	return at.Deviance > 2*float64(summary.Events)*m.MeanWeight*math.Log(summary.Weight+1)
}

func (*coxModel) AtEdge() bool                                               { return false }
func (*coxModel) UseBread() bool                                             { return false }
func (*coxModel) ScoreDispersion(_ *exact.Point, dispersion float64) float64 { return dispersion }
func (*coxModel) Keep(*opaque.State)                                         {}
func (m *coxModel) Close()                                                   { m.sets.Close() }

func (m *coxModel) Summarise(ctx context.Context, at *exact.Point, rank int, final bool) (s Summary, err error) {
	summary := m.sets.Summary()
	s = newSummary(at, summary.Rows)
	s.LeftOut, s.Events, s.Means = summary.LeftOut, summary.Events, summary.Mean
	s.Centre = kernel.Dot(summary.Mean, at.Theta) + summary.MeanOffset
	s.SplitRows, s.SamplingWeights = summary.Intervals, summary.FractionalWeights
	s.AIC = s.Deviance + 2*float64(rank)
	if final {
		err = s.addNullAndBins(ctx, m, at.Theta)
	}
	return s, err
}

// relativeModel has no intercept, so its null model has no coefficients.
type relativeModel interface {
	Model
	bins(ctx context.Context, theta []float64) ([]calibration.Bin, error)
}

func (s *Summary) addNullAndBins(ctx context.Context, m relativeModel, theta []float64) (err error) {
	if math.IsNaN(s.Deviance) {
		return nil
	}
	null := &exact.Point{Theta: make([]float64, len(theta))}
	if err := m.Evaluate(ctx, null, exact.Want{}); err != nil {
		return err
	}
	s.NullDeviance = null.Deviance
	s.Bins, err = m.bins(ctx, theta)
	return err
}

// bins compares expected with observed events, by log relative risk.
func (m *coxModel) bins(ctx context.Context, theta []float64) ([]calibration.Bin, error) {
	const perUnit, reach = 64, 20
	m.countPass()
	cells := make([]calibration.Cell, 2*perUnit*reach+1)
	err := m.sets.Martingale(ctx, theta, func(eta, event, expected, weight float64) {
		c := &cells[int(perUnit*(min(max(eta, -reach), reach)+reach))]
		if expected >= 0 { // the second part of a (start, stop] row is negative
			c.Rows, c.Weight = c.Rows+1, c.Weight+weight
		}
		c.Fitted += weight * expected
		c.Observed += weight * event
	})
	bins := calibration.Gather(cells, float64(m.sets.Summary().Rows))
	for k := range bins {
		// A row's martingale residual has the variance of its expected events.
		if bin := &bins[k]; bin.Fitted > 0 {
			bin.Residual, bin.ResidualSE = (bin.Observed-bin.Fitted)/math.Sqrt(bin.Fitted), 1/math.Sqrt(float64(bin.Rows))
		}
	}
	return bins, err
}
