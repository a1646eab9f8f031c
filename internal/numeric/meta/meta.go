// Package meta pools estimates in a random-effects meta-analysis. Each study's vector is normal
// about a common mean, with its own known covariance plus an unstructured one between studies,
// which is estimated by REML (Gasparrini, Armstrong and Kenward, 2012).
package meta

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// ErrNotConverged means that the covariance between studies was not found.
var ErrNotConverged = errors.New("the variance between levels did not converge")

// Estimate is a vector of k values with their covariance, k × k by rows.
type Estimate struct {
	Values     []float64
	Covariance []float64
}

// StdError is that of value j.
func (e Estimate) StdError(j int) float64 { return math.Sqrt(e.Covariance[j*len(e.Values)+j]) }

// Combine returns the estimate and the variance of a weighted sum of the values.
func (e Estimate) Combine(weights []float64) (estimate, variance float64) {
	w := mat.NewVecDense(len(weights), weights)
	return mat.Dot(w, mat.NewVecDense(len(weights), e.Values)), mat.Inner(w, mat.NewDense(len(weights), len(weights), e.Covariance), w)
}

// Wald is the values' squared length in the metric of their covariance.
func (e Estimate) Wald() float64 {
	p := newProblem([]Estimate{e})
	var solved mat.VecDense
	_ = solved.SolveVec(p.within[0], p.values[0]) // a poor condition is no failure
	return mat.Dot(&solved, p.values[0])
}

// Usable reports whether the covariance is positive definite, beyond rounding.
func (e Estimate) Usable() bool {
	const singular = 1e14 // the condition number of its correlations
	var factor mat.Cholesky
	return !math.IsNaN(floats.Sum(e.Covariance)+floats.Sum(e.Values)) && factor.Factorize(newProblem([]Estimate{e}).within[0]) && factor.Cond() < singular
}

// Pool is a finished meta-analysis.
type Pool struct {
	Mean    Estimate
	Between []float64 // the covariance between studies
	// Q is Cochran's statistic, on DF degrees of freedom.
	Q  float64
	DF int
	// ISquared is the share of the variation that lies between studies (Higgins and Thompson, 2002). For one
	// value it comes from Between, as in the R package metafor. For several it comes from Q, as in mixmeta.
	ISquared float64
}

// Fit pools two or more usable estimates.
func Fit(ctx context.Context, studies []Estimate) (*Pool, error) {
	k, zero := len(studies[0].Values), newProblem(studies)
	fixed := zero.evaluate(mat.NewSymDense(k, nil))
	pool := &Pool{Q: fixed.squares, DF: k * (len(studies) - 1)}
	pool.ISquared = max(1-float64(pool.DF)/pool.Q, 0)
	// The likelihood can have a peak at no variance and another beyond it, so both ends are tried.
	best := math.Inf(1)
	for _, wide := range []bool{false, true} {
		p := newProblem(studies)
		at, err := p.minimise(ctx, p.start(wide))
		if errors.Is(err, ErrNotConverged) {
			continue
		} else if err != nil {
			return nil, err
		}
		if value := at.value + p.shift; value < best-rounding*math.Abs(value) {
			best, pool.Mean, pool.Between = value, p.original(at.mean, at.covariance), p.original(at.mean, at.between).Covariance
		}
	}
	if pool.Between == nil {
		return nil, ErrNotConverged
	}
	if k == 1 {
		var weights, squares float64
		for _, s := range studies {
			weights, squares = weights+1/s.Covariance[0], squares+1/(s.Covariance[0]*s.Covariance[0])
		}
		typical := float64(pool.DF) / (weights - squares/weights)
		pool.ISquared = pool.Between[0] / (pool.Between[0] + typical)
	}
	return pool, nil
}

// Shrink returns a study's best linear unbiased prediction. Its covariance counts the error of the mean too.
func (pool *Pool) Shrink(study Estimate) Estimate {
	k, p := len(study.Values), newProblem([]Estimate{study, pool.Mean, {pool.Mean.Values, pool.Between}})
	own, mean, between := p.within[0], p.within[1], p.within[2]
	var total, pull, kept mat.Dense // pull is the share of the way to the mean that the study goes
	total.Add(own, between)
	_ = pull.Solve(&total, own) // a poor condition is no failure
	var values mat.VecDense
	values.SubVec(p.values[1], p.values[0])
	values.MulVec(pull.T(), mat.VecDenseCopyOf(&values))
	values.AddVec(&values, p.values[0])
	kept.Mul(pull.T(), between)
	covariance := congruent(pull.T(), mean)
	for i := range k {
		for j := i; j < k; j++ {
			covariance.SetSym(i, j, covariance.At(i, j)+(kept.At(i, j)+kept.At(j, i))/2)
		}
	}
	return p.original(&values, covariance)
}
