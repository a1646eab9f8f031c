package absorb

import "math"

// Direction is a combination of the model's columns that puts separated rows, and no others,
// outside Low to High.
type Direction struct {
	Weights   []float64
	Low, High float64
	Unsigned  bool // some row lies on the side away from its outcome
}

// recordLevelEscape keeps the direction in which whole levels ran off, if they are coefficients.
func (f *Fit) recordLevelEscape() {
	dummies := f.Source.Dummies
	if dummies == nil {
		return
	}
	var weights []float64
	for k, own := range f.factors {
		for level, fate := range own.fates {
			at := dummies.Coefficient(k, level)
			if at < 0 || fate == 0 {
				continue
			}
			if weights == nil {
				weights = make([]float64, f.Source.Layout().P)
			}
			// An earlier round outweighs all the later ones.
			weights[at] = math.Copysign(math.Exp2(-2*math.Abs(float64(fate))), float64(fate))
		}
	}
	if weights != nil {
		f.Escapes = append(f.Escapes, Direction{Weights: weights})
	}
}

// regressorEscape is the regressors' share of an escape, with how far it moves each kind of row.
type regressorEscape struct {
	weights               []float64
	kept, falling, rising extent
}

type extent struct{ least, most float64 }

func newRegressorEscape(k int) *regressorEscape {
	empty := extent{math.Inf(1), math.Inf(-1)}
	return &regressorEscape{make([]float64, k), empty, empty, empty}
}

func (e *regressorEscape) add(move float64, separated bool, own side) {
	kind := &e.kept
	switch {
	case separated && own == lowest:
		kind = &e.falling
	case separated:
		kind = &e.rising
	}
	*kind = extent{min(kind.least, move), max(kind.most, move)}
}

// recordRegressorEscape keeps the direction if it moves all the kept rows alike. One that needs
// the effects to hold them still cannot be told from the columns.
func (f *Fit) recordRegressorEscape(e *regressorEscape) {
	d := Direction{Weights: e.weights, Low: e.kept.least - escapeNoise/2, High: e.kept.most + escapeNoise/2}
	if e.kept.most-e.kept.least > escapeNoise || min(e.falling.least, e.rising.least) >= d.Low && max(e.falling.most, e.rising.most) <= d.High {
		return
	}
	d.Unsigned = e.falling.most > d.High || e.rising.least < d.Low
	if dummies := f.Source.Dummies; dummies != nil {
		d.Weights = make([]float64, f.Source.Layout().P)
		for j, at := range dummies.Regressors {
			d.Weights[at] = e.weights[j]
		}
	}
	f.Escapes = append(f.Escapes, d)
}
