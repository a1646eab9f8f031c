package solve

import "math"

// Penalty is Σ Lasso·|sⱼθⱼ| + Ridge·(sⱼθⱼ)²/2, added to half the deviance.
type Penalty struct {
	Lasso, Ridge float64
	SD           []float64 // sⱼ, each column's standard deviation, or nil for 1
	Intercept    bool      // coefficient 0 is free
}

func (p *Penalty) sd(j int) float64 {
	switch {
	case j == 0 && p.Intercept:
		return 0
	case p.SD == nil:
		return 1
	}
	return p.SD[j]
}

func (p *Penalty) lasso(j int) float64 {
	if p == nil {
		return 0
	}
	return p.Lasso * p.sd(j)
}

func (p *Penalty) ridge(j int) float64 {
	if p == nil {
		return 0
	}
	sd := p.sd(j)
	return p.Ridge * sd * sd
}

func (p *Penalty) hasLasso() bool { return p != nil && p.Lasso > 0 }

// Change returns how much the penalty grows from one point to another.
func (p *Penalty) Change(from, to []float64) float64 {
	lasso, ridge := p.change(from, to)
	return lasso + ridge
}

// change returns how much each part of the penalty grows from one point to
// another, summed term by term so that a small change keeps its digits.
func (p *Penalty) change(from, to []float64) (lasso, ridge float64) {
	if p == nil {
		return 0, 0
	}
	for j, before := range from {
		lasso += p.lasso(j) * (math.Abs(to[j]) - math.Abs(before))
		ridge += p.ridge(j) * (to[j] - before) * (to[j] + before) / 2
	}
	return lasso, ridge
}

// SoftThreshold moves x towards zero by amount, and stops there.
func SoftThreshold(x, amount float64) float64 {
	switch {
	case x > amount:
		return x - amount
	case x < -amount:
		return x + amount
	}
	return 0
}
