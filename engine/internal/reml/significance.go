package reml

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"bigfit/internal/numeric/kernel"
	"bigfit/internal/numeric/tail"
	"bigfit/internal/numeric/tri"
	"bigfit/internal/penalised"
)

const (
	// A random effect with more levels than this is tested without its eigenvalues.
	mostEigenvalues = 300
	probes          = 16
	// An eigenvalue under this share of the largest is rounding.
	leastEigenvalue = 1e-13
	// So is one of I − A under this share, since the subtraction costs digits.
	leastWeight = 1e-8
)

// test is that of the hypothesis that a term is zero. Its statistic is on the scale of a χ².
func (f *Fit) test(ctx context.Context, t int, dispersion, df float64) (rank, statistic, p float64) {
	term := f.terms[t]
	switch {
	case slices.Contains(f.added[term.Column:][:term.Coefficients], 0):
		return f.testSmooth(ctx, t, dispersion, df)
	case term.Variance && term.Coefficients > mostEigenvalues:
		return f.testManyLevels(term, dispersion, df)
	}
	return f.testRandom(term, dispersion, df)
}

// block returns the term's part of Z = (H + S)⁻¹.
func (f *Fit) block(term penalised.Term) *mat.Dense {
	z, column := mat.NewDense(term.Coefficients, term.Coefficients, nil), make([]float64, len(f.added))
	for i := range term.Coefficients {
		row, found := z.RawRowView(i), true
		for j := 0; j < len(row) && found; j++ {
			row[j], found = f.inverse.At(term.Column+i, term.Column+j)
		}
		if !found {
			clear(column)
			column[term.Column+i] = 1
			f.factor.Solve(column, column)
			copy(row, column[term.Column:])
		}
	}
	return z
}

// eigenAlong returns a symmetric matrix's eigenvalues, descending, and the part of y along each eigenvector.
func eigenAlong(m *mat.Dense, y []float64) (values, along []float64) {
	var eigen mat.EigenSym
	var vectors mat.Dense
	if math.IsNaN(0*mat.Sum(m)) || !eigen.Factorize(mat.NewSymDense(len(y), m.RawMatrix().Data), true) {
		return nil, nil
	}
	eigen.VectorsTo(&vectors)
	values, along = eigen.Values(nil), make([]float64, len(y))
	for i, value := range y {
		kernel.Axpy(value, vectors.RawRowView(i), along)
	}
	slices.Reverse(values)
	slices.Reverse(along)
	return values, along
}

// testSmooth is the Wald test of the term's fitted values against a pseudo-inverse of their covariance, whose
// rank need not be whole (Wood, 2013, "On p-values for smooth components of an extended generalized additive model").
func (f *Fit) testSmooth(ctx context.Context, t int, dispersion, df float64) (rank, statistic, p float64) {
	term, m := f.terms[t], f.terms[t].Coefficients
	own := tri.New(m)
	for i := range m {
		for j := range i + 1 {
			own.Set(i, j, f.matrix.At(term.Column+i, term.Column+j))
		}
		if !f.skipped[term.Column+i] {
			rank++
		}
	}
	for _, k := range f.ofTerm[t] { // to tr(2F − F²), for F = (H + S)⁻¹H
		rank -= floats.Sum(f.traces.crossed.RawRowView(k))
	}
	if _, err := tri.Factor(ctx, own, func(_ int, pivot, diagonal float64) bool { return pivot < leastEigenvalue*diagonal }); err != nil {
		return math.NaN(), math.NaN(), math.NaN()
	}
	// With H = LL′, the fitted values are L′b and their covariance is L′ZL.
	z, fitted, half, covariance := f.block(term), make([]float64, m), mat.NewDense(m, m, nil), mat.NewDense(m, m, nil)
	for i := range m {
		kernel.Axpy(f.b[term.Column+i], own.Row(i), fitted)
		for j, value := range z.RawRowView(i) {
			kernel.Axpy(dispersion*value, own.Row(j), half.RawRowView(i))
		}
		for j, value := range own.Row(i) {
			kernel.Axpy(value, half.RawRowView(i), covariance.RawRowView(j))
		}
	}
	values, along := eigenAlong(covariance, fitted)
	var scores []float64
	for i, value := range values {
		if value > leastEigenvalue*values[0] && value > 0 {
			scores = append(scores, along[i]/math.Sqrt(value))
		}
	}
	return fractionalWald(scores, rank, df)
}

// fractionalWald sums the squares of the first standard scores, and mixes the last two so that the sum has the
// mean and variance of a χ² on rank degrees of freedom. The mix has a sign, so the two results are averaged.
func fractionalWald(scores []float64, rank, df float64) (_, statistic, p float64) {
	if len(scores) == 0 {
		return math.NaN(), math.NaN(), math.NaN()
	}
	rank = min(max(rank, 1), float64(len(scores)))
	whole, fraction := int(rank), rank-math.Floor(rank)
	if statistic = kernel.Dot(scores[:whole], scores); fraction == 0 {
		return rank, statistic, tail.F(statistic/rank, rank, df)
	}
	statistic += fraction * scores[whole] * scores[whole]
	mixed, larger := math.Sqrt(2*fraction*(1-fraction))*scores[whole-1]*scores[whole], (1+fraction+math.Sqrt(1-fraction*fraction))/2
	parts := []tail.Part{{Weight: 1, DF: float64(whole - 1)}, {Weight: larger, DF: 1}, {Weight: 1 + fraction - larger, DF: 1}}
	return rank, statistic, (tail.Mixture(statistic+mixed, parts, df) + tail.Mixture(statistic-mixed, parts, df)) / 2
}

// whitened returns √S and √S·b̂ on the term's columns.
func (f *Fit) whitened(term penalised.Term) (root, y []float64) {
	for j := term.Column; j < term.Column+term.Coefficients; j++ {
		root, y = append(root, math.Sqrt(f.added[j])), append(y, math.Sqrt(f.added[j])*f.b[j])
	}
	return root, y
}

// testRandom serves a term that its penalty can take to zero (Wood, 2013, "A simple test for random effects in
// regression models"). The statistic is Wald's, y′A⁻¹y for A = √S·Z·√S. Under the hypothesis it is a sum
// of χ², weighted by the eigenvalues of I − A.
func (f *Fit) testRandom(term penalised.Term, dispersion, df float64) (rank, statistic, p float64) {
	root, y := f.whitened(term)
	a := f.block(term)
	a.Apply(func(i, j int, z float64) float64 { return root[i] * z * root[j] }, a)
	values, along := eigenAlong(a, y)
	var parts []tail.Part
	for i, value := range values {
		if value > 0 && 1-value > max(leastWeight*(1-values[len(values)-1]), leastEigenvalue) {
			statistic, parts = statistic+along[i]*along[i]/value/dispersion, append(parts, tail.Part{Weight: 1 - value, DF: 1})
		}
	}
	return float64(len(parts)), statistic, tail.Mixture(statistic, parts, df)
}

// testManyLevels is testRandom by products with A alone. Conjugate gradients give the statistic, and
// its mean and Hutchinson's estimate of its variance give a scaled χ², as in Satterthwaite's method.
func (f *Fit) testManyLevels(term penalised.Term, dispersion, df float64) (rank, statistic, p float64) {
	root, y := f.whitened(term)
	column := make([]float64, len(f.added))
	timesA := func(v []float64) []float64 {
		clear(column)
		own := column[term.Column:][:len(v)]
		kernel.Mul(own, root, v)
		f.factor.Solve(column, column)
		return floats.MulTo(make([]float64, len(v)), root, own)
	}
	random, probe, diagonal := rand.New(rand.NewPCG(7, 8)), make([]float64, len(y)), make([]float64, len(y))
	mean, halfVariance := f.edf(term.Column, term.Coefficients), 0.0
	for range probes {
		for j := range probe {
			probe[j] = float64(2*random.IntN(2) - 1)
		}
		floats.Sub(probe, timesA(probe))
		halfVariance += kernel.Dot(probe, probe) / probes
	}
	for j := range diagonal {
		if diagonal[j] = f.added[term.Column+j] * f.inverse.Diagonal(term.Column+j); f.matrix.Diagonal(term.Column+j) > 0 {
			rank++
		}
	}
	statistic = kernel.Dot(y, conjugateGradients(timesA, diagonal, slices.Clone(y))) / dispersion
	return rank, statistic, tail.Mixture(statistic, []tail.Part{{Weight: halfVariance / mean, DF: mean * mean / halfVariance}}, df)
}

// conjugateGradients solves against a matrix with the given diagonal. It spends the right side.
func conjugateGradients(times func([]float64) []float64, diagonal, residual []float64) []float64 {
	const tolerance, mostSteps = 1e-14, 1000
	x, direction, scaled := make([]float64, len(residual)), make([]float64, len(residual)), make([]float64, len(residual))
	first, last := 0.0, math.Inf(1)
	for range mostSteps {
		size := kernel.Dot(residual, floats.DivTo(scaled, residual, diagonal))
		if first = max(first, size); size <= tolerance*first {
			break
		}
		floats.AddScaledTo(direction, scaled, size/last, direction)
		image := times(direction)
		length := size / kernel.Dot(direction, image)
		kernel.Axpy(length, direction, x)
		kernel.Axpy(-length, image, residual)
		last = size
	}
	return x
}
