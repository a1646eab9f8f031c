package engine

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"bigfit/internal/engine/exact"
	"bigfit/internal/engine/solve"
	"bigfit/internal/tri"
)

// The squared tolerances below which R drops a column: lm's, glm's and, near
// enough, coxph's.
const (
	linearTolerance = 1e-14
	glmTolerance    = 1e-22
	coxTolerance    = 1e-11
)

// The passes that a finish may make unless told otherwise.
const (
	newtonPasses = 1000
	lbfgsPasses  = 10000
)

// warmth is what a finish starts from.
type warmth struct {
	theta    []float64       // on the working columns
	bases    [][]exact.Basis // that make the working columns
	near     bool            // theta is within a few standard errors
	attained bool            // the optimum is known to be finite
}

// finisher is a solver with its model and columns.
type finisher struct {
	solve.Solver
	model   *model
	columns *solve.Columns
	newton  *solve.Newton // one of these two is the Solver
	lbfgs   *solve.LBFGS
	goal    float64
}

// finish solves the model exactly, and completes the result.
func (f *fit) finish(ctx context.Context, start warmth) (err error) {
	r := f.result
	if f.Penalty.path() {
		if start.theta, err = f.choosePenalty(ctx); err != nil || r.Stop != "" {
			return err
		}
	} else if f.Penalty.active() {
		r.Lambda = f.Penalty.Lambda[0]
	}
	end := f.stage(f.finishName())
	source := f.source
	for _, round := range start.bases {
		source = exact.Rebase(source, round)
	}
	m, err := f.newModel(ctx, source)
	if err != nil {
		return err
	}
	defer m.close()
	finisher := f.newFinisher(m, start, f.penalty(r.Lambda, 1), r.Aliased)
	outcome, err := f.solve(ctx, finisher)
	if err != nil {
		return err
	}
	return f.conclude(ctx, finisher, outcome, end)
}

func (f *fit) finishName() string {
	if f.newton {
		return "newton"
	}
	return "lbfgs"
}

// costs estimates the nanoseconds that a row adds to the score and to the
// information. Only their ratio and their order of magnitude matter.
func (f *fit) costs() (score, information float64) {
	dense, entries := float64(len(f.source.Layout().Dense)), f.typical.entries
	return 15 + 1.2*dense + 3*entries, 5 + 0.02*dense*dense + 0.2*dense*entries + 0.4*entries*entries
}

// cheap reports whether a pass with the exact information is too quick to notice.
func (f *fit) cheap() bool {
	score, information := f.costs()
	return float64(f.env.Stored)*(score+information)+0.01*math.Pow(float64(f.p), 3) < 1e7
}

// stride is how thinly the information may be sampled, or 1 if that saves little.
func (f *fit) stride() int {
	score, information := f.costs()
	if information < score/2 || f.family.Cox() {
		return 1
	}
	// Primes, so that the sample does not fall in step with a cycle in the file.
	stride := 1
	for _, prime := range []int{5, 11, 17, 37, 67} {
		if f.env.Stored/int64(prime) >= 100*int64(f.p) && information/float64(stride) > score/8 {
			stride = prime
		}
	}
	return stride
}

func (f *fit) newProblem(m *model, penalty *solve.Penalty) solve.Problem {
	limit := newtonPasses
	if !f.newton {
		limit = lbfgsPasses
	}
	problem := solve.Problem{
		Objective: m, Env: f.env, Penalty: penalty, Intercept: f.source.Layout().Intercept,
		Linear: f.family.Linear(), Canonical: f.family.Canonical(),
		Goal: solve.Tolerance / 2, Unit: 1, PassLimit: f.env.Passes() + float64(cmp.Or(f.MaxPasses, limit)),
		Rescue: f.rescuer(m),
	}
	if f.cheap() {
		problem.Goal = 1e-4 // users compare every printed digit with R's
	}
	if !problem.Canonical {
		problem.Goal /= 10 // the expected information may understate the distance
	}
	if !f.family.EstimatesDispersion() {
		problem.Unit = f.typical.weight
	}
	stage := f.env.Step
	problem.Report = func(at *exact.Point, decrement float64) {
		f.env.Step = fmt.Sprintf("%s, %.2g standard errors to go", stage, decrement)
		if stage != pathStage && decrement < math.MaxFloat64 {
			f.result.Trace = append(f.result.Trace, TracePoint{stage, f.env.Passes(), at.Deviance / float64(m.rows()), decrement})
		}
	}
	return problem
}

func (f *fit) newFinisher(m *model, start warmth, penalty *solve.Penalty, aliased []bool) *finisher {
	problem := f.newProblem(m, penalty)
	columns := &solve.Columns{Aliased: aliased, Tolerance: glmTolerance, GLM: m.glm, Source: f.source, Bases: start.bases}
	if f.family.Linear() || f.family.Huber() {
		columns.Tolerance = linearTolerance
	}
	if m.survival != nil {
		f.judgeSurvivalColumns(m.survival, columns, start.theta)
	}
	if penalty != nil {
		f.preparePenalised(columns, start.theta)
	}
	finisher := &finisher{model: m, columns: columns, goal: problem.Goal}
	if f.newton {
		finisher.newton = solve.NewNewton(problem, columns, start.theta)
		finisher.newton.Cheap, finisher.newton.Attained = f.cheap(), start.attained
		if !start.near {
			finisher.newton.Stride = f.stride()
		}
		finisher.Solver = finisher.newton
	} else {
		steps := min(max(f.Memory/3/int64(16*f.p), 3), 30)
		finisher.lbfgs = solve.NewLBFGS(problem, aliased, start.theta, int(steps))
		finisher.lbfgs.NullIntercept = f.typical.intercept
		finisher.Solver = finisher.lbfgs
	}
	return finisher
}

// judgeSurvivalColumns allows for a column that varies only between risk sets,
// whose information is all rounding.
func (f *fit) judgeSurvivalColumns(survival *exact.Survival, columns *solve.Columns, theta []float64) {
	summary := survival.Summary()
	columns.Tolerance, columns.Floor = coxTolerance, make([]float64, f.p)
	for j, spread := range summary.SD {
		columns.Floor[j] = float64(summary.Events) * f.typical.weight * spread * spread
		if spread == 0 {
			columns.Aliased[j], theta[j] = true, 0
		}
	}
}

// rescuer returns the check of a finish's first point. A start that is outside
// the link's range, or far worse than no model at all, gives way to the null
// model, and that to a step of least squares from the outcomes themselves.
func (f *fit) rescuer(m *model) func(context.Context, *exact.Point) (bool, error) {
	tried := 0
	return func(ctx context.Context, at *exact.Point) (bool, error) {
		tried++
		invalid := math.IsInf(at.Deviance, 0)
		switch {
		case tried == 1 && (invalid || f.worseThanNull(m, at)):
			copy(at.Theta, f.nullStart())
			return true, nil
		case tried == 2 && invalid && f.newton && m.glm != nil:
			return true, startFromOutcomes(ctx, m.glm, at)
		}
		return false, nil
	}
}

func (f *fit) worseThanNull(m *model, at *exact.Point) bool {
	if m.survival != nil {
		// No model does worse than risk sets that each hold every row.
		summary := m.survival.Summary()
		return at.Deviance > 2*float64(summary.Events)*f.typical.weight*math.Log(summary.Weight+1)
	}
	return !f.family.Linear() && !f.family.Huber() && at.Deviance > 1.5*m.glm.Null().Deviance
}

func startFromOutcomes(ctx context.Context, glm *exact.GLM, at *exact.Point) error {
	information := tri.New(len(at.Theta))
	if err := glm.EvaluateAtOutcomes(ctx, at, information); err != nil {
		return err
	}
	factor, err := tri.Factor(ctx, information, func(_ int, pivot, diagonal float64) bool { return pivot < 1e-12*diagonal })
	if err == nil {
		factor.Solve(at.Theta, at.Score)
	}
	return err
}

// conclude completes the result from a solver that has ended.
func (f *fit) conclude(ctx context.Context, finisher *finisher, outcome solve.Outcome, end func(string)) error {
	r, at, m := f.result, finisher.Point(), finisher.model
	r.Decrement, r.Coefficients = outcome.Decrement, slices.Clone(at.Theta)
	finisher.columns.ToModel(r.Coefficients)
	if err := f.judge(ctx, finisher, outcome); err != nil {
		return err
	}
	if f.Penalty.active() {
		clear(r.Aliased) // a penalty makes a redundant coefficient 0, not unknown
	}
	if finisher.lbfgs != nil && slices.Contains(r.Aliased, true) {
		f.note("The lbfgs finish tells collinear columns less finely than R does, so it may alias one that R keeps. The newton finish matches R.")
	}
	if r.Stop == Converged {
		end(fmt.Sprintf("converged: Newton decrement %.1g", r.Decrement))
	} else {
		end(string(r.Stop))
	}
	end = f.stage("summary")
	if err := f.summarise(ctx, m, at); err != nil {
		return err
	}
	end("done")
	if r.Stop != Converged {
		return nil
	}
	r.State = f.state(finisher)
	return f.standardErrors(ctx, finisher)
}

// judge sets why the fit stopped.
func (f *fit) judge(ctx context.Context, finisher *finisher, outcome solve.Outcome) error {
	r := f.result
	switch {
	case outcome.Stop == solve.Converged && f.constantAtEdge(finisher.model):
		r.Stop, r.Runaway = Separated, []int{0}
	case outcome.Stop == solve.Converged:
		r.Stop = Converged
	case outcome.Stop == solve.PassLimit:
		r.Stop = PassLimit
	case outcome.Stop == solve.Stalled || f.family.HasUnits():
		r.Stop = Stalled
		if link := f.family.Spec().Link; f.family.Bounded() {
			f.note("The %s link cannot give every mean that the fit wants, so the best fit lies at the edge of its range. Try the family's default link, or --link log.", link)
		}
	default:
		r.Stop = Separated
		escape := slices.Clone(outcome.Escape)
		finisher.columns.ToModel(escape)
		return f.findRunaway(ctx, escape)
	}
	return nil
}

// constantAtEdge reports whether every outcome is at one end of its range, which
// no finite intercept fits, whatever the penalty.
func (f *fit) constantAtEdge(m *model) bool {
	if m.glm == nil || !f.source.Layout().Intercept {
		return false
	}
	totals := m.glm.Totals()
	return math.IsInf(f.family.Link(totals.Outcome/totals.Weight), 0) && !f.family.HasUnits()
}

// findRunaway names the coefficients that carry the direction of escape.
func (f *fit) findRunaway(ctx context.Context, escape []float64) error {
	moments, err := exact.ColumnMoments(ctx, f.env, f.source)
	if err != nil {
		return err
	}
	if f.source.Layout().Intercept {
		moments.Variance[0] = 1e-8 // so that it is named only when it runs alone
	}
	for j, variance := range moments.Variance {
		escape[j] = math.Abs(escape[j]) * math.Sqrt(variance)
	}
	var runaway []int
	least := slices.Max(escape) / 50
	for j, reach := range escape {
		if reach >= least {
			runaway = append(runaway, j)
		}
	}
	slices.SortStableFunc(runaway, func(a, b int) int { return cmp.Compare(escape[b], escape[a]) })
	f.result.Runaway = runaway
	return nil
}
