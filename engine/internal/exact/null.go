package exact

import (
	"context"
	"math"

	"bigfit/engine/design"
	"bigfit/engine/internal/pass"
	"bigfit/internal/family"
	"bigfit/internal/numeric/kernel"
	"bigfit/sparse"
)

const (
	maxNullPasses = 50
	// nullTolerance is the share of the null deviance that may be wrong: less than
	// its printed digits show.
	nullTolerance = 1e-10
	// devianceRounding is how much rounding can raise a deviance, as a share.
	devianceRounding = 1e-12
)

func addNull(sum *family.NullFit, fam *family.Family, b *design.Batch, w *RowWork) {
	w.Eta = resized(w.Eta, b.X.N)
	for i := range w.Eta {
		w.Eta[i] = sum.Intercept
	}
	if b.Offset != nil {
		kernel.Axpy(1, b.Offset, w.Eta)
	}
	if !b.X.Layout.Intercept {
		sum.Deviance += fam.Deviance(b.Y, b.Weight, w.Eta, &w.Work)
		return
	}
	deviance, _ := fam.Evaluate(b.Y, b.Weight, w.Eta, &w.Work)
	sum.Merge(family.NullFit{Deviance: deviance, Score: kernel.Sum(w.Score), Information: kernel.Sum(w.Weight)})
}

// nullModel is fitted alongside the first passes of the real one, so that it
// seldom costs a pass of its own.
type nullModel struct {
	best    family.NullFit // the best intercept met
	next    float64        // the intercept that the next pass should try
	tried   bool
	settled bool
}

// advance takes in a pass's sums and chooses the next intercept.
func (n *nullModel) advance(found family.NullFit, g *GLM) {
	if n.tried && !(found.Deviance <= n.best.Deviance*(1+devianceRounding)) {
		n.next = (found.Intercept + n.best.Intercept) / 2
		return
	}
	n.best, n.tried = found, true
	step := found.Score / found.Information
	switch {
	case !g.source.Layout().Intercept || math.IsInf(found.Deviance, 0):
		n.settled = true
		return
	case found.Score*step*g.quadraticError(step) <= nullTolerance*found.Deviance:
		n.best = family.NullFit{Intercept: found.Intercept + step, Deviance: max(found.Deviance-found.Score*step, 0), Information: found.Information}
		n.next, n.settled = n.best.Intercept, true
		return
	}
	if g.totals.HasOffset {
		if g.family.Spec().Link == "log" && step > -1 {
			step = math.Log1p(step) // exact for the Poisson and gamma variances
		}
		n.next = found.Intercept + step
		return
	}
	n.next = g.family.Link(g.totals.Outcome / g.totals.Weight)
	if math.IsInf(n.next, 0) || math.IsNaN(n.next) {
		n.best.Deviance, n.settled = 0, true // every outcome is at one end of the range
	}
}

// quadraticError is about the share of a Newton step's predicted gain that is wrong.
func (g *GLM) quadraticError(step float64) float64 {
	switch {
	case g.family.Linear():
		return 0
	case g.family.Canonical() && !g.family.HasUnits():
		return min(math.Abs(step), 1)
	}
	return 1
}

// Null returns the best null model met so far.
func (g *GLM) Null() family.NullFit { return g.null.best }

// NextNull returns the best guess at the null model's intercept.
func (g *GLM) NextNull() float64 { return g.null.next }

// FitNull finishes the null model, with passes of its own if it needs them. The
// deviance is NaN if the link cannot take the null model.
func (g *GLM) FitNull(ctx context.Context) (family.NullFit, error) {
	for range maxNullPasses {
		if g.null.settled {
			break
		}
		found, err := pass.Total[*nullSum](ctx, g.env, g.source, 0, &nullRequest{g.family.Setting(), g.null.next})
		if err != nil {
			return family.NullFit{}, err
		}
		g.null.advance(found.Null, g)
	}
	null := g.null.best
	if !g.null.settled || math.IsInf(null.Deviance, 0) {
		null.Deviance = math.NaN()
	}
	return null, nil
}

type nullRequest struct {
	Family    family.Setting
	Intercept float64
}

func (*nullRequest) Floats() int { return 1 }

func (r *nullRequest) NewSum(*sparse.Layout, pass.Sum) pass.Sum {
	return &nullSum{Null: family.NullFit{Intercept: r.Intercept}, family: r.Family.Family()}
}

type nullSum struct {
	Null   family.NullFit
	family *family.Family
	work   RowWork
}

func (s *nullSum) Add(b *design.Batch) error {
	addNull(&s.Null, s.family, b, &s.work)
	return nil
}

func (*nullSum) Flush() {}

func (s *nullSum) Merge(sum pass.Sum) {
	later := sum.(*nullSum)
	s.Null.Merge(later.Null)
	later.Null = family.NullFit{Intercept: later.Null.Intercept}
}
