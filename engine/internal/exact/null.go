package exact

import (
	"context"
	"math"

	"bigfit/engine/design"
	"bigfit/internal/family"
	"bigfit/internal/numeric/kernel"
	"bigfit/internal/pass"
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

func addNull(sum *family.NullFit, fam *family.Family, intercept bool, b *design.Batch, w *RowWork) {
	w.Eta = resized(w.Eta, b.X.N)
	for i := range w.Eta {
		w.Eta[i] = sum.Intercept
	}
	if b.Offset != nil {
		kernel.Axpy(1, b.Offset, w.Eta)
	}
	if !intercept {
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
func (n *nullModel) advance(found family.NullFit, fam *family.Family, intercept bool, totals family.Totals) {
	if n.tried && !(found.Deviance <= n.best.Deviance*(1+devianceRounding)) {
		n.next = (found.Intercept + n.best.Intercept) / 2
		return
	}
	n.best, n.tried = found, true
	step := found.Score / found.Information
	switch {
	case !intercept || math.IsInf(found.Deviance, 0):
		n.settled = true
		return
	case found.Score*step*quadraticError(fam, step) <= nullTolerance*found.Deviance:
		n.best = family.NullFit{Intercept: found.Intercept + step, Deviance: max(found.Deviance-found.Score*step, 0), Information: found.Information}
		n.next, n.settled = n.best.Intercept, true
		return
	}
	if totals.HasOffset {
		if fam.Spec().Link == "log" && step > -1 {
			step = math.Log1p(step) // exact for the Poisson and gamma variances
		}
		n.next = found.Intercept + step
		return
	}
	n.next = fam.Link(totals.Outcome / totals.Weight)
	if math.IsInf(n.next, 0) || math.IsNaN(n.next) {
		n.best.Deviance, n.settled = 0, true // every outcome is at one end of the range
	}
}

// quadraticError is about the share of a Newton step's predicted gain that is wrong.
func quadraticError(fam *family.Family, step float64) float64 {
	switch {
	case fam.Linear():
		return 0
	case fam.Canonical() && !fam.HasUnits():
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
	return g.null.finish(func() error {
		found, err := pass.Total[*nullSum](ctx, g.env, g.source, 0, &nullRequest{g.family.Setting(), g.null.next})
		if err == nil {
			g.null.advance(found.Null, g.family, g.source.Layout().Intercept, g.totals)
		}
		return err
	})
}

// finish calls pass, which must advance the model, until it is settled.
func (n *nullModel) finish(pass func() error) (family.NullFit, error) {
	for passes := 0; passes < maxNullPasses && !n.settled; passes++ {
		if err := pass(); err != nil {
			return family.NullFit{}, err
		}
	}
	null := n.best
	if !n.settled || math.IsInf(null.Deviance, 0) {
		null.Deviance = math.NaN()
	}
	return null, nil
}

// NullModel is the null model of a fit that makes its own passes.
type NullModel struct {
	nullModel
	family    *family.Family
	intercept bool
	sum       family.NullFit
	work      RowWork
}

// NewNullModel returns the model with just the offset, and with an intercept that starts as given if it has one.
func NewNullModel(fam *family.Family, intercept bool, start float64) *NullModel {
	n := &NullModel{family: fam, intercept: intercept}
	if intercept {
		n.sum.Intercept = start
	}
	return n
}

// Add adds rows to the current pass, if one is needed.
func (n *NullModel) Add(b *design.Batch) {
	if !n.settled {
		addNull(&n.sum, n.family, n.intercept, b, &n.work)
	}
}

// EndPass follows the last Add of a pass.
func (n *NullModel) EndPass(totals family.Totals) {
	if !n.settled {
		n.advance(n.sum, n.family, n.intercept, totals)
		n.sum = family.NullFit{Intercept: n.next}
	}
}

// Finish returns the deviance, after calling addAll for as many more passes as it needs.
func (n *NullModel) Finish(totals family.Totals, addAll func() error) (float64, error) {
	null, err := n.finish(func() error {
		defer n.EndPass(totals)
		return addAll()
	})
	return null.Deviance, err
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
	addNull(&s.Null, s.family, b.X.Layout.Intercept, b, &s.work)
	return nil
}

func (*nullSum) Flush() {}

func (s *nullSum) Merge(sum pass.Sum) {
	later := sum.(*nullSum)
	s.Null.Merge(later.Null)
	later.Null = family.NullFit{Intercept: later.Null.Intercept}
}
