package absorb

import (
	"math"

	"bigfit/internal/absorbed"
)

// estimates returns the effects by factor and set, with the slopes' own origins.
func (f *Fit) estimates() [][][]float64 {
	vector := make([]float64, f.information.Size())
	for e := range vector {
		vector[e] = f.gamma[0][e][0]
	}
	return f.atOwnOrigins(vector)
}

func (f *Fit) atOwnOrigins(vector []float64) [][][]float64 {
	effects := f.bySet(vector)
	for k, own := range f.factors {
		for set, origins := range own.origins {
			for level, origin := range origins {
				effects[k][0][level] -= origin * effects[k][set][level]
			}
		}
	}
	return effects
}

// unseen returns a random direction that moves no row, or nils if the only ones are the
// constants that move between whole factors. It may be called once.
func (f *Fit) unseen() (coefficients []float64, effects [][][]float64) {
	found := f.unseenEffects != nil
	f.needUnseen()
	found = f.information.AddUnseen(f.unseenEffects, f.unseenSize) || found
	if found = f.addUnseenGroups(f.bySet(f.unseenEffects)) || found; !found {
		return nil, nil
	}
	return f.unseenCoefficients, f.atOwnOrigins(f.unseenEffects)
}

// Effects returns the effects after the bar, and the coefficients' share of their Unseen
// direction, which is nil if they have none.
func (f *Fit) Effects() (_ *absorbed.Effects, unseen []float64) {
	values := f.estimates()
	f.normalise(values)
	unseen, unseenEffects := f.unseen()
	all := &absorbed.Effects{WithinRSquared: f.withinRSquared()}
	for k, own := range f.factors {
		for _, set := range values[k] {
			for level, rows := range own.Rows {
				if rows == 0 {
					set[level] = math.NaN()
				}
			}
		}
		fitted := absorbed.Fitted{Factor: own.Factor, Levels: own.labels, Values: values[k], Partner: own.partner, Groups: own.groups}
		if unseenEffects != nil {
			fitted.Unseen = unseenEffects[k]
		}
		all.Factors = append(all.Factors, fitted)
	}
	return all, unseen
}

// Expanded is a fit whose effects are coefficients, with a value for each of the model's own.
type Expanded struct {
	Coefficients     []float64 // nil if the fit got no further than finding separated levels
	Aliased, Runaway []bool
	// Unseen, unless nil, is a direction in which every row has the value Centre.
	Unseen []float64
	Centre float64
}

// Expand places the regressors and the effects among the model's p coefficients.
func (f *Fit) Expand(p int) Expanded {
	dummies := f.Source.Dummies
	x := Expanded{Aliased: make([]bool, p), Runaway: make([]bool, p)}
	if f.Solved() {
		f.markAdrift()
	}
	for j, at := range dummies.Regressors {
		x.Aliased[at], x.Runaway[at] = f.Aliased[j], f.Runaway[j]
	}
	for k, own := range f.factors {
		for level, fate := range own.fates {
			at := dummies.Coefficient(k, level)
			if at < 0 {
				continue
			}
			x.Aliased[at] = f.Solved() && (own.Rows[level] == 0 || own.Pinned[level])
			x.Runaway[at] = own.runaway != nil && own.runaway[level] || own.Rows[level] == 0 && (fate != 0 || f.DropSeparated)
		}
	}
	if !f.Solved() {
		return x
	}
	x.Coefficients, _ = f.place(p, f.Coefficients, f.estimates())
	f.needUnseen() // for the levels that have no rows
	coefficients, effects := f.unseenWithEmptyLevels()
	x.Unseen, x.Centre = f.place(p, coefficients, effects)
	return x
}

func (f *Fit) unseenWithEmptyLevels() (coefficients []float64, effects [][][]float64) {
	coefficients, effects = f.unseen()
	for k, own := range f.factors {
		for level, rows := range own.Rows {
			if rows == 0 {
				effects[k][0][level] += f.unseenSize()
			}
		}
	}
	return coefficients, effects
}

// place takes each baseline's effect from its factor's others, and returns what that adds to every row.
func (f *Fit) place(p int, coefficients []float64, effects [][][]float64) (all []float64, added float64) {
	dummies := f.Source.Dummies
	all = make([]float64, p)
	for j, at := range dummies.Regressors {
		all[at] = coefficients[j]
	}
	for k, sets := range effects {
		var base float64
		if dummies.Baseline[k] {
			base = sets[0][0]
		}
		for level, value := range sets[0] {
			if at := dummies.Coefficient(k, level); at >= 0 {
				all[at] = value - base
			}
		}
		added -= base
	}
	return all, added
}
