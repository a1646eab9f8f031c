package exact

import (
	"math"

	"bigfit/engine/design"
	"bigfit/internal/family"
	"bigfit/internal/rows"
	"bigfit/sparse"
)

// startShift moves an outcome that the link cannot take to one that it can.
const startShift = 0.1

// WorkingRows returns the view whose least-squares fit is one step of iteratively
// reweighted least squares from theta. If that is nil, each row's mean starts at its
// outcome, as in glm.
func WorkingRows(source design.Source, fam *family.Family, theta []float64) design.Source {
	return rows.Apply(source, workingRows{fam.Setting(), theta})
}

type workingRows struct {
	Family family.Setting
	Theta  []float64
}

func (w workingRows) On(layout *sparse.Layout) (*sparse.Layout, func() rows.Recode) {
	fam, theta := w.Family.Family(), w.Theta
	return layout, func() rows.Recode {
		var work RowWork
		return func(b *design.Batch) {
			if b.X.N == 0 {
				return
			}
			if theta != nil {
				work.Predict(b, theta)
			} else {
				work.predictOutcomes(fam, b)
			}
			fam.Evaluate(b.Y, b.Weight, work.Eta, &work.Work)
			for i, weight := range work.Weight {
				if response := work.Eta[i] + work.Score[i]/weight; math.IsNaN(response*0) || math.IsInf(weight, 0) {
					work.Eta[i], work.Weight[i] = 0, 0
				} else {
					work.Eta[i] = response
				}
			}
			b.Y, b.Weight, b.Trials = work.Eta, work.Weight, nil
		}
	}
}

func (w *RowWork) predictOutcomes(fam *family.Family, b *design.Batch) {
	w.Eta = resized(w.Eta, b.X.N)
	for i, y := range b.Y {
		if w.Eta[i] = fam.Link(fam.StartingMean(y, rows.WeightOf(b, i))); math.IsNaN(w.Eta[i]) {
			w.Eta[i] = fam.Link(math.Abs(y) + startShift)
		}
	}
}
