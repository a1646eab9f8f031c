package meta

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// problem is the studies in working coordinates, which are changed to keep the search well scaled.
type problem struct {
	values []*mat.VecDense
	within []*mat.SymDense
	back   *mat.Dense // to the studies' own coordinates
	shift  float64    // what the changes have taken off the objective
}

// newProblem starts in units of the first study's standard errors.
func newProblem(studies []Estimate) *problem {
	k := len(studies[0].Values)
	p := &problem{back: mat.NewDense(k, k, nil)}
	units := mat.NewTriDense(k, mat.Upper, nil)
	for j := range k {
		p.back.Set(j, j, 1)
		units.SetTri(j, j, 1/studies[0].StdError(j))
	}
	for _, s := range studies {
		p.values, p.within = append(p.values, mat.NewVecDense(k, s.Values)), append(p.within, mat.NewSymDense(k, s.Covariance))
	}
	p.transform(units)
	return p
}

// transform multiplies every vector by u.
func (p *problem) transform(u *mat.TriDense) {
	for i, values := range p.values {
		p.values[i], p.within[i] = new(mat.VecDense), congruent(u, p.within[i])
		p.values[i].MulVec(u, values)
	}
	var inverse mat.TriDense
	_ = inverse.InverseTri(u) // a poor condition is no failure
	p.back.Mul(mat.DenseCopyOf(p.back), &inverse)
	for j := range p.values[0].Len() {
		p.shift -= float64(len(p.values)-1) * math.Log(u.At(j, j))
	}
}

func (p *problem) original(values *mat.VecDense, covariance *mat.SymDense) Estimate {
	var own mat.VecDense
	own.MulVec(p.back, values)
	return Estimate{own.RawVector().Data, mat.DenseCopyOf(congruent(p.back, covariance)).RawMatrix().Data}
}

// congruent returns a s a′.
func congruent(a mat.Matrix, s mat.Symmetric) *mat.SymDense {
	var half, whole mat.Dense
	half.Mul(mat.DenseCopyOf(a), mat.DenseCopyOf(s))
	whole.Mul(&half, mat.DenseCopyOf(a).T())
	return mat.NewSymDense(s.SymmetricDim(), whole.RawMatrix().Data)
}

// point is the objective at one covariance between studies: minus the restricted log likelihood.
type point struct {
	between  *mat.SymDense
	value    float64
	gradient *mat.SymDense

	mean       *mat.VecDense
	covariance *mat.SymDense // of the mean
	squares    float64       // of the residuals, weighted
	weight     mat.Cholesky  // of the sum of the studies' weights
	curvature  float64       // the Fisher information of an element of between, on average
}

func (p *problem) evaluate(between *mat.SymDense) *point {
	k := between.SymmetricDim()
	at := &point{between: between, gradient: mat.NewSymDense(k, nil), mean: mat.NewVecDense(k, nil), covariance: mat.NewSymDense(k, nil)}
	weights, total, sum := make([]mat.SymDense, len(p.values)), mat.NewSymDense(k, nil), mat.NewVecDense(k, nil)
	var variance mat.SymDense
	var factor mat.Cholesky
	var weighted, residual mat.VecDense
	for i := range weights {
		if variance.AddSym(p.within[i], between); !factor.Factorize(&variance) {
			at.value = math.Inf(1)
			return at
		}
		_ = factor.InverseTo(&weights[i]) // a poor condition is no failure
		weighted.MulVec(&weights[i], p.values[i])
		total.AddSym(total, &weights[i])
		sum.AddVec(sum, &weighted)
		at.value, at.curvature = at.value+factor.LogDet()/2, at.curvature+inner(&weights[i], &weights[i])/float64(2*k)
	}
	if !at.weight.Factorize(total) {
		at.value = math.Inf(1)
		return at
	}
	_ = at.weight.InverseTo(at.covariance)
	at.mean.MulVec(at.covariance, sum)
	for i := range weights {
		residual.SubVec(p.values[i], at.mean)
		weighted.MulVec(&weights[i], &residual)
		at.squares += mat.Dot(&residual, &weighted)
		at.gradient.AddSym(at.gradient, congruent(&weights[i], at.covariance))
		at.gradient.SymRankOne(at.gradient, 1, &weighted)
	}
	at.gradient.ScaleSym(0.5, plus(total, -1, at.gradient))
	at.value += (at.weight.LogDet() + at.squares) / 2
	return at
}

// plus returns a + scale × b.
func plus(a *mat.SymDense, scale float64, b *mat.SymDense) *mat.SymDense {
	var sum mat.SymDense
	sum.ScaleSym(scale, b)
	sum.AddSym(&sum, a)
	return &sum
}

func inner(a, b *mat.SymDense) (sum float64) {
	for i := range a.SymmetricDim() {
		for j := range i {
			sum += 2 * a.At(j, i) * b.At(j, i)
		}
		sum += a.At(i, i) * b.At(i, i)
	}
	return sum
}
