// Package budget divides a fit's memory into named shares.
package budget

import (
	"fmt"
	"math"
)

// Default is the budget in bytes when none is given.
const Default = 256 << 20

const (
	// NewtonMatrices are the information, its factor and a partial sum.
	NewtonMatrices = 3
	// matrixShare of the budget may go to matrices. The rest is for batches.
	matrixShare = 0.85
	// maxHistory steps are about all that L-BFGS gains from.
	maxHistory = 30
	// maxColumns of the inverse information are as many as one pass serves well.
	maxColumns = 64
)

// Demand is what a fit needs memory for.
type Demand struct {
	Total        int64 // the budget, in bytes
	Coefficients int
	MatrixBytes  int64 // of one information matrix

	ConditionerBytes int64 // of the updates' conditioner, if it is a whole matrix

	MatrixFree  bool // the finish is to hold no matrix, even if it could
	Sorts       int  // how many sorted copies of the rows are held at once
	ScoreSums   bool // the standard errors sum the rows' scores
	ChosenCount int  // coefficients whose errors a matrix-free finish solves for
}

// Plan is the shares, in bytes. Those of one stage add up to no more than the
// budget; a few vectors of coefficients come on top.
type Plan struct {
	demand Demand

	// Fixing a formula's coding: quantiles, or the sorts that make its lags.
	Quantiles int64
	// Copies is for each of the things that wait in a scratch file once they outgrow it: lagged
	// columns, the rows sorted by level, one level's rows, and the levels' models. While the
	// engine runs, these four come on top of its shares.
	Copies int64

	// The stochastic updates.
	Window      int64 // the rows that are shuffled together
	Conditioner int64 // its matrices, and those that it is made from
	PilotSort   int64 // the pilot sample's rows, sorted

	// The finish and the standard errors.
	Matrices       int64 // 0 if the finish holds none
	History        int64 // L-BFGS's steps
	Preconditioner int64 // its matrix, and a partial sum
	InverseColumns int64 // columns of the inverse information, found one by one
	ScoreSums      int64 // sums of scores by cluster
	Sort           int64 // each sorted copy of the rows
	Workers        int64 // the partial sums and readers of threads past the first
	// WholeCovariance is for clustered errors that lack the information's structure.
	// They are made on one thread, so it stands in for Workers.
	WholeCovariance int64
}

// New plans the memory of a fit.
func New(d Demand) Plan {
	total, vector := d.Total, 8*int64(d.Coefficients)
	p := Plan{demand: d, Quantiles: total / 2, Copies: total / 32}

	if d.Sorts > 0 {
		p.PilotSort = total / 8
	}
	if p.Conditioner = total/2 - p.PilotSort; d.ConditionerBytes <= total-p.PilotSort-total/16 {
		p.Conditioner = max(p.Conditioner, d.ConditionerBytes)
	}
	p.Window = min(total/2, total-p.Conditioner-p.PilotSort)

	if !d.MatrixFree && p.Affords(NewtonMatrices) {
		p.Matrices = NewtonMatrices * d.MatrixBytes
	} else {
		p.History = min(total/3, maxHistory*2*vector)
		if d.Sorts == 0 && d.ConditionerBytes > 0 {
			p.Preconditioner = min(total/4, d.ConditionerBytes)
		}
		p.InverseColumns = min(total/8, int64(min(d.ChosenCount, maxColumns))*vector)
	}
	if d.ScoreSums || d.Sorts > 0 { // Cox errors turn robust if the weights prove fractional
		p.ScoreSums = total / 8
	}
	left := total - p.Matrices - p.History - p.Preconditioner - p.InverseColumns - p.ScoreSums
	if d.Sorts > 0 {
		most := total * 3 / 4
		if d.ScoreSums {
			most = total / 2
		}
		p.Sort = min(most, left) / int64(d.Sorts)
		left -= p.Sort * int64(d.Sorts)
	} else if p.Matrices > 0 && p.Affords(NewtonMatrices+1) {
		p.Matrices += d.MatrixBytes // the information that a refit starts from
		left -= d.MatrixBytes
	}
	p.Workers, p.WholeCovariance = min(total/2, left), left
	return p
}

// Affords reports whether a stage may hold this many matrices and little else.
func (p Plan) Affords(matrices int) bool {
	return float64(matrices)*float64(p.demand.MatrixBytes) <= matrixShare*float64(p.demand.Total)
}

// Needed is the least budget that Affords this many matrices, in words.
func (p Plan) Needed(matrices int) string {
	return fmt.Sprintf("%.0fMiB", math.Ceil(float64(matrices)*float64(p.demand.MatrixBytes)/matrixShare/(1<<20)))
}
