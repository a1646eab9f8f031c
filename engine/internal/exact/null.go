package exact

import (
	"context"
	"math"

	"bigfit/engine/design"
	"bigfit/internal/family"
	"bigfit/internal/numeric/kernel"
)

const maxNullPasses = 50

// Line is the model with an intercept and offset alone, at one intercept.
type Line struct {
	At          float64 `json:"at"`
	Deviance    float64 `json:"deviance"`
	Score       float64 `json:"score"`
	Information float64 `json:"information"`
}

func (l *Line) add(fam *family.Family, b *design.Batch, w *rowWork) {
	w.eta = resized(w.eta, b.X.N)
	for i := range w.eta {
		w.eta[i] = l.At
	}
	if b.Offset != nil {
		kernel.Axpy(1, b.Offset, w.eta)
	}
	deviance, _ := fam.Evaluate(b.Y, b.Weight, w.eta, &w.Work)
	l.merge(Line{Deviance: deviance, Score: kernel.Sum(w.Score), Information: kernel.Sum(w.Weight)})
}

func (l *Line) merge(other Line) {
	l.Deviance += other.Deviance
	l.Score += other.Score
	l.Information += other.Information
}

// nullModel is fitted alongside the first passes of the real one, so that it
// seldom costs a pass of its own.
type nullModel struct {
	best    Line    // the best intercept met
	next    float64 // the intercept that the next pass should try
	tried   bool
	settled bool
}

// advance takes in a pass's sums and chooses the next intercept.
func (n *nullModel) advance(found Line, g *GLM) {
	if n.tried && !(found.Deviance <= n.best.Deviance*(1+1e-12)) {
		n.next = (found.At + n.best.At) / 2
		return
	}
	n.best, n.tried = found, true
	step := found.Score / found.Information
	switch {
	case !g.source.Layout().Intercept || math.IsInf(found.Deviance, 0):
		n.settled = true
		return
	case found.Score*step*g.quadraticError(step) <= 1e-10*found.Deviance:
		n.best = Line{At: found.At + step, Deviance: max(found.Deviance-found.Score*step, 0), Information: found.Information}
		n.next, n.settled = n.best.At, true
		return
	}
	if g.totals.HasOffset {
		if g.family.Spec().Link == "log" && step > -1 {
			step = math.Log1p(step) // exact for the Poisson and gamma variances
		}
		n.next = found.At + step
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
func (g *GLM) Null() Line { return g.null.best }

// NextNull returns the best guess at the null model's intercept.
func (g *GLM) NextNull() float64 { return g.null.next }

// FitNull finishes the null model, with passes of its own if it needs them. The
// deviance is NaN if the link cannot take the null model.
func (g *GLM) FitNull(ctx context.Context) (Line, error) {
	for range maxNullPasses {
		if g.null.settled {
			break
		}
		found, err := sum(ctx, g.env, g.source, 0, 1, func() *nullSums {
			return &nullSums{family: g.family, line: Line{At: g.null.next}}
		})
		if err != nil {
			return Line{}, err
		}
		g.null.advance(found.line, g)
	}
	line := g.null.best
	if !g.null.settled || math.IsInf(line.Deviance, 0) {
		line.Deviance = math.NaN()
	}
	return line, nil
}

type nullSums struct {
	noHeldWork
	family *family.Family
	line   Line
	work   rowWork
}

func (s *nullSums) add(b *design.Batch) error {
	s.line.add(s.family, b, &s.work)
	return nil
}

func (s *nullSums) absorb(other *nullSums) {
	s.line.merge(other.line)
	other.line = Line{At: other.line.At}
}
