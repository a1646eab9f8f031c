package solve

import (
	"cmp"
	"context"
	"errors"
	"math"

	"bigfit/engine/internal/exact"
	"bigfit/internal/numeric/information"
	"bigfit/internal/numeric/kernel"
)

const (
	// SettledDrift is how far any η may move for an information matrix to stay
	// valid: no weight changes by more than about 0.5%, so no standard error
	// by more than 0.25%.
	SettledDrift = 5e-3
	staleDrift   = 0.1 // beyond this, a matrix is worth making again
	// A short step gathers in a few rows, so it drifts further for its length than the last one did: from 1 to
	// 3.5 times on the NMMAPS shape. At this many, a guess that it is settled saves as much as it risks.
	gathering     = 1.5
	newtonHistory = 8

	// What a step leaves of the decrement: a guess before any is made, and the
	// shares above which an approximate matrix, or else rounding, is to blame.
	firstRate, slowRate, stuckRate = 0.15, 0.5, 0.95
	// Under a sampled matrix, a step may leave this many times the share that the last did.
	rateDoubt = 2
	// oneExactStep is about the largest decrement from which an exact step reaches the goal.
	oneExactStep = 2
)

// matrixKind is which information a pass computes.
type matrixKind int

const (
	noMatrix matrixKind = iota
	sampledMatrix
	exactMatrix
)

// Newton is Fisher scoring with step control. The information costs more than
// the score, so far from the optimum it is estimated from a sample of rows, and
// an old matrix is reused with quasi-Newton corrections.
type Newton struct {
	lineSearch
	Columns *Columns

	Stride   int  // sample one row in Stride for the information; 1 never samples
	Cheap    bool // every pass can afford the exact information
	Modest   bool // an exact information costs little more than a pass without it
	Attained bool // the optimum is known to be finite

	// Information is the last one computed, without the penalty.
	Information information.Matrix

	workspace information.Matrix // holds the factor
	factor    information.Factor
	made      matrixKind // what factor was made from
	history   history
	direction []float64
	retreats  int
	suspected *Outcome // the last sign of separation

	watch
}

// watch is what the steps so far say about convergence.
type watch struct {
	age          float64 // drift since the matrix was made
	provenDrift  float64 // of the last step, if a valid exact matrix made it; else +Inf
	driftPerUnit float64 // drift per unit of decrement
	last, rate   float64 // the decrement before the last step, and its contraction
	slow, stuck  int
	running      int
	unit         float64
	first        float64 // the decrement with which this Solve began
	leftOver     float64 // the decrement of the unchecked step that ended the last Solve, or 0
}

// NewNewton returns a solver that starts from start, which it keeps.
func NewNewton(problem Problem, columns *Columns, structure information.Structure, start []float64) *Newton {
	p := len(start)
	return &Newton{
		lineSearch: newLineSearch(problem, start), Columns: columns, Stride: 1,
		Information: structure.New(), workspace: structure.New(),
		history: history{limit: newtonHistory}, direction: make([]float64, p),
	}
}

// Inverse returns the inverse information at the optimum. It spends the solver.
func (n *Newton) Inverse(ctx context.Context) (information.Inverse, error) {
	return n.factor.Inverse(ctx)
}

func (n *Newton) request(want matrixKind) exact.Want {
	var request exact.Want
	if want != noMatrix {
		request.Information = n.Information
	}
	if want == sampledMatrix {
		request.Stride = n.Stride
	}
	return request
}

// Solve implements Solver.
func (n *Newton) Solve(ctx context.Context, share float64) (Outcome, error) {
	outcome, err := n.solve(ctx, share)
	if err == nil && outcome.Stop == Stalled && n.suspected != nil {
		return *n.suspected, nil
	}
	return outcome, err
}

func (n *Newton) solve(ctx context.Context, share float64) (Outcome, error) {
	fresh := exactMatrix
	switch {
	case n.Linear && n.made == exactMatrix:
		fresh = noMatrix
	case share == 0 && n.leftOver > 0 && n.leftOver*n.driftPerUnit <= SettledDrift:
	case !n.Linear && !n.Cheap && n.Stride > 1:
		fresh = sampledMatrix
	}
	if err := n.begin(ctx, n.current, n.request(fresh)); err != nil {
		return outcomeOf(err, math.NaN())
	}
	if fresh == noMatrix {
		fresh = exactMatrix // the penalty has changed, so factor it again
	}
	n.history.forget()
	before := n.first
	n.watch = watch{provenDrift: math.Inf(1), driftPerUnit: n.driftPerUnit, rate: firstRate, unit: cmp.Or(n.Unit, n.current.Dispersion)}
	enough := -1.0
	for {
		if err := n.refresh(ctx, fresh); err != nil {
			return outcomeOf(err, math.NaN())
		}
		decrement, err := n.aim(ctx)
		if err != nil {
			return Outcome{}, err
		}
		n.Report(n.current, decrement)
		n.observe(decrement)
		if enough < 0 {
			enough, n.first = share*decrement, decrement
		}
		switch lost := n.lostColumns(); {
		case n.Given:
			return Outcome{}, nil
		case lost != nil:
			outcome, err := n.examine(ctx, lost, decrement)
			if err != nil || outcome.Stop == Separated || n.Bounded || n.retreats == maxRetreats {
				return outcome, err
			}
			if fresh, err = exactMatrix, n.retreat(ctx); err != nil {
				return outcomeOf(err, decrement)
			}
			continue
		case n.settled(decrement) && (decrement < n.Goal || decrement < Tolerance && n.stuck >= 2):
			n.takeLastStep()
			return Outcome{Decrement: decrement}, nil
		case share > 0 && (decrement < max(enough, n.Goal) || n.last == 0 && decrement < before*slowRate && n.trusts(decrement)):
			if n.trusts(decrement) {
				kernel.Axpy(1, n.direction, n.current.Theta)
				n.leftOver = decrement
			}
			return Outcome{Decrement: decrement}, nil
		case n.running > 0 && n.running%runawaySteps == 0:
			if outcome, done, err := n.runsAway(ctx, decrement); done {
				return outcome, err
			}
		}
		fresh = n.plan(decrement)
		err = n.advance(ctx, fresh, decrement)
		if errors.Is(err, errStalled) && (n.made != exactMatrix || n.age > 0 || len(n.history.pairs) > 0) {
			// An approximation may be to blame, so try once more without any.
			fresh, n.Stride = exactMatrix, 1
			n.history.forget()
			err = n.evaluate(ctx, n.current, n.request(fresh))
		}
		if errors.Is(err, errStalled) {
			return n.stalled(ctx, decrement)
		}
		if err != nil {
			return outcomeOf(err, decrement)
		}
	}
}

// trusts reports whether a step is short enough to leave for the next Solve to check,
// which saves a pass each time that a shape or scale changes.
func (n *Newton) trusts(decrement float64) bool {
	return !n.Bounded && n.Penalty == nil && n.driftPerUnit > 0 && decrement*n.driftPerUnit <= staleDrift
}

// stalled judges a point from which an exact Newton step gains nothing.
func (n *Newton) stalled(ctx context.Context, decrement float64) (Outcome, error) {
	switch {
	case !(decrement < Tolerance):
		return Outcome{Stop: Stalled, Decrement: decrement}, nil
	case n.fullDrift > runawayDrift:
		return n.examine(ctx, n.direction, decrement)
	}
	// Only rounding is left. The failed trials overwrote the information.
	if err := n.evaluate(ctx, n.current, n.request(exactMatrix)); err != nil {
		return outcomeOf(err, decrement)
	}
	return Outcome{Decrement: decrement}, nil
}

// refresh factors the matrix that the last pass made. If the columns turn out to
// need another look, it makes that pass too.
func (n *Newton) refresh(ctx context.Context, fresh matrixKind) error {
	for fresh != noMatrix {
		factor, err := n.Columns.factor(ctx, &n.lineSearch, n.Information, n.workspace, fresh == exactMatrix)
		if err != nil {
			return err
		}
		if factor != nil {
			n.factor, n.made, n.age = factor, fresh, 0
			if n.Canonical && fresh == exactMatrix || n.current.Drift > 3*staleDrift {
				n.history.forget()
			}
			return nil
		}
		fresh, n.Stride = exactMatrix, 1
		n.history.forget()
		if err := n.begin(ctx, n.current, n.request(fresh)); err != nil {
			return err
		}
	}
	return nil
}

// aim sets the direction and returns the decrement.
func (n *Newton) aim(ctx context.Context) (float64, error) {
	at := n.current
	if n.Penalty.hasLasso() {
		squared, err := lassoStep(ctx, n.direction, at, information.Triangle(n.Information), information.Triangle(n.workspace), n.Penalty, n.Columns.Aliased)
		return math.Sqrt(squared / at.Dispersion), err
	}
	solve := func(v []float64) { n.factor.Solve(v, v) }
	n.factor.Solve(n.direction, at.Score)
	squared := kernel.Dot(n.direction, at.Score)
	if len(n.history.pairs) > 0 {
		copy(n.direction, at.Score)
		n.history.apply(n.direction, solve, n.Columns.confine)
		squared = max(squared, kernel.Dot(n.direction, at.Score))
	}
	return math.Sqrt(max(squared, 0) / at.Dispersion), nil
}

func (n *Newton) observe(decrement float64) {
	if n.last == 0 {
		return
	}
	n.rate = min(decrement/n.last, 1)
	n.slow = counted(n.slow, n.rate > slowRate)
	n.stuck = counted(n.stuck, n.rate > stuckRate)
	vanishing := decrement*decrement*n.current.Dispersion < runawayDecrement*runawayDecrement*n.unit
	n.running = counted(n.running, vanishing && n.made == exactMatrix && n.current.Drift > runawayDrift)
}

// counted extends a streak, or ends it.
func counted(streak int, goesOn bool) int {
	if goesOn {
		return streak + 1
	}
	return 0
}

// settled reports whether the decrement and the information can be believed. A
// small decrement alone proves nothing: separated data have one too. So an exact
// Newton step must also leave every row's η almost where it was.
func (n *Newton) settled(decrement float64) bool {
	bounded := !n.Cheap && n.age == 0 && !n.Penalty.hasLasso() && n.current.DriftBound(decrement) <= SettledDrift
	return n.made == exactMatrix && n.age <= SettledDrift && (n.Linear || n.Attained || n.provenDrift <= SettledDrift || bounded)
}

// plan chooses the matrix for the next pass, which ends a step of this decrement.
func (n *Newton) plan(decrement float64) matrixKind {
	coming := decrement * n.driftPerUnit
	if n.driftPerUnit == 0 && decrement > 1 {
		coming = math.Inf(1)
	}
	// The exact matrix is best made just one small step from the optimum.
	nearlyThere := coming*n.rate <= SettledDrift
	if n.made == sampledMatrix && n.Modest {
		nearlyThere = nearlyThere || n.rate*decrement < oneExactStep
	} else if n.made == sampledMatrix {
		nearlyThere = rateDoubt*coming*n.rate <= SettledDrift // a dear matrix made too soon is made twice
	}
	switch {
	case n.Linear:
		return noMatrix
	case n.Cheap:
		return exactMatrix
	case n.made == exactMatrix && n.age+coming <= SettledDrift && (!n.Modest || gathering*coming <= SettledDrift):
		return noMatrix
	case nearlyThere || n.slow >= 2 || decrement < Tolerance:
		return exactMatrix
	case n.age+coming <= staleDrift:
		return noMatrix
	case n.made == sampledMatrix:
		return sampledMatrix
	}
	return exactMatrix
}

func (n *Newton) advance(ctx context.Context, want matrixKind, decrement float64) error {
	request := n.request(want)
	if !n.Linear {
		request.Step = n.step
	}
	n.fullDrift = 0
	err := n.search(ctx, request, func(t float64) {
		for j, change := range n.direction {
			n.step[j] = t * change
		}
	})
	if err != nil {
		return err
	}
	n.provenDrift = math.Inf(1)
	if n.made == exactMatrix && n.age <= staleDrift {
		n.provenDrift = n.fullDrift
	}
	n.age += n.current.Drift
	n.last, n.driftPerUnit = decrement, n.fullDrift/decrement
	if !n.Linear && !n.Penalty.hasLasso() {
		n.history.add(len(n.step), func(step, gradientDifference []float64) {
			copy(step, n.step)
			copy(gradientDifference, n.trial.Score)
			kernel.Axpy(-1, n.current.Score, gradientDifference)
		})
	}
	return nil
}

// takeLastStep takes the step that is known but too small to need a pass.
func (n *Newton) takeLastStep() {
	at := n.current
	if n.Penalty == nil {
		at.Deviance = max(at.Deviance-kernel.Dot(at.Score, n.direction), 0)
		clear(at.Score)
	}
	kernel.Axpy(1, n.direction, at.Theta)
}
