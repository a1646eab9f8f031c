package absorb

import (
	"math"
	"slices"

	"bigfit/engine/design"
	"bigfit/engine/internal/likelihood"
	"bigfit/internal/family"
	"bigfit/internal/numeric/kernel"
	"bigfit/internal/numeric/tri"
	"bigfit/internal/rows"
)

// A shape that changes by more than linearShape, in its log, leaves the linear model of a step behind.
const linearShape = 0.5

// hasShape reports whether the last column is that of a negative binomial's shape. With many small
// levels the shape and the effects move each other, so one Newton step is taken in both.
func (f *Fit) hasShape() bool { return f.Family.HasShape() }

// fillShapeColumn makes the column that, times the weights, is minus the score's derivative in the shape.
func (f *Fit) fillShapeColumn(column []float64, work *family.Work) {
	shape := f.Family.Nuisance()
	for i, mean := range work.Mean {
		column[i] = -work.Score[i] * mean / (shape * (mean + shape) * max(work.Weight[i], tiny))
	}
}

// stepShape adds a step in the shape's profile likelihood, and returns the change that the rest must follow.
func (f *Fit) stepShape(s *step) (change float64) {
	last, sums, shape := f.width-1, f.at.shape, f.Family.Nuisance()
	products, response := f.regressorsBy(last), make([]float64, len(f.Aliased))
	f.cholesky.Solve(response, products)
	sums.Score += f.at.corner.At(last, 0) - kernel.Dot(products, s.coefficients)
	sums.Curvature -= f.at.corner.At(last, last) - kernel.Dot(products, response)
	next := likelihood.NextShape(sums, f.totals)
	s.logShape = math.Log(next / shape)
	if s.gain += math.Abs(sums.Score * shape * s.logShape); math.Abs(s.logShape) < linearShape {
		change = shape * s.logShape
	}
	kernel.Axpy(-change, response, s.coefficients)
	return change
}

// shapeCounts reports whether the errors allow for the shape, as fixest's do. MASS's take it as known.
func (f *Fit) shapeCounts() bool {
	return f.hasShape() && f.Source.Dummies == nil && f.Family.Concave()
}

// addShapeRow completes the regressors' information, unless the shape does not count or has no finite estimate.
func (f *Fit) addShapeRow(information *tri.Matrix) {
	last := f.width - 1
	if f.shapeCounts() && !likelihood.NearlyPoisson(f.Family.Nuisance()) {
		copy(information.Row(last-1), f.regressorsBy(last))
		information.Set(last-1, last-1, f.at.corner.At(last, last)-f.at.shape.Curvature)
	}
}

// newShapeScores fills the last column so that, times a row's score, it is the score of the shape.
func (f *Fit) newShapeScores() rows.Recode {
	var work family.Work
	var column []float64
	sums := family.NewShape(f.Family.Nuisance())
	return func(b *design.Batch) {
		column = resized(column, b.X.N)
		f.Family.Evaluate(b.Y, b.Weight, b.Offset, &work)
		for i, score := range work.Score {
			sums.Score = 0
			sums.Add(b.Y[i:i+1], nil, work.Mean[i:])
			if column[i] = 0; score != 0 {
				column[i] = sums.Score * rows.WeightOf(b, i) / score
			}
		}
		b.X.Dense = append(slices.Clip(b.X.Dense[:f.width-2]), column)
	}
}
