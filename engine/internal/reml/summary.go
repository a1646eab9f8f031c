package reml

import (
	"context"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"bigfit/engine/internal/solve"
	"bigfit/internal/numeric/information"
	"bigfit/internal/numeric/kernel"
	"bigfit/internal/penalised"
)

// zeroDF is the degrees of freedom under which a variance component is reported as zero.
const zeroDF = 1e-4

// Theta returns the estimate on the source's own columns.
func (f *Fit) Theta() []float64 {
	theta := slices.Clone(f.At.Theta)
	f.columns.ToModel(theta)
	return theta
}

// Estimate returns the model's coefficients, and which of them are aliased.
func (f *Fit) Estimate() (coefficients []float64, aliased []bool) {
	b := f.centre
	if f.Stop == solve.Converged {
		b = f.b
	}
	coefficients, aliased = make([]float64, f.Coefficients()), make([]bool, f.Coefficients())
	f.toCoefficients().MulVec(coefficients, b)
	copy(aliased, f.skipped[:f.Parametric])
	return coefficients, aliased
}

// Weights returns those of each term's penalties.
func (f *Fit) Weights(t int) []float64 {
	weights := slices.Clone(f.terms[t].Given)
	for _, k := range f.ofTerm[t] {
		if p := f.penalties[k]; !p.given {
			weights[p.slot] = math.Exp(f.rho[k])
		}
	}
	return weights
}

// Collinear lists the terms with an unpenalised column that is aliased.
func (f *Fit) Collinear() (labels []string) {
	for _, term := range f.terms {
		if slices.Contains(f.skipped[term.Column:][:term.Coefficients], true) {
			labels = append(labels, term.Label)
		}
	}
	return labels
}

// toCoefficients is the map from the working coordinates.
func (f *Fit) toCoefficients() kernel.SparseRows {
	parts := map[int]map[int]float64{} // of orthogonalised columns in other coefficients
	for _, basis := range slices.Concat(f.columns.Bases...) {
		column := make([]float64, f.Parametric)
		column[basis.Column] = 1
		f.columns.ToModel(column)
		for j, weight := range column {
			if weight == 0 {
				continue
			}
			if parts[j] == nil {
				parts[j] = map[int]float64{j: 1}
			}
			parts[j][basis.Column] = weight
		}
	}
	m := kernel.SparseRows{Start: []int32{0}}
	for j := range f.Parametric {
		if parts[j] == nil {
			m.AppendRow(j, []float64{1})
			continue
		}
		for _, column := range slices.Sorted(maps.Keys(parts[j])) {
			m.Index, m.Value = append(m.Index, int32(column)), append(m.Value, parts[j][column])
		}
		m.Start = append(m.Start, int32(len(m.Index)))
	}
	for _, term := range f.terms {
		for j := range term.Coefficients {
			if term.ToCoefficients == nil {
				m.AppendRow(term.Column+j, []float64{1})
			} else {
				m.AppendRow(term.Column, term.ToCoefficients.RawRowView(j))
			}
		}
	}
	return m
}

// edf is the trace of (H + S)⁻¹H over some columns.
func (f *Fit) edf(first, count int) (sum float64) {
	for j := first; j < first+count; j++ {
		if !f.skipped[j] {
			sum += 1 - f.inverse.Diagonal(j)*f.added[j]
		}
	}
	return max(sum, 0)
}

// EDF is the effective degrees of freedom of a fit that converged.
func (f *Fit) EDF() float64 { return f.edf(0, len(f.added)) }

// ChosenDF is what choosing the weights adds to those, for the AIC (Wood, Pya and Säfken, 2016): the trace of
// J·Var(ρ)·J′·H/φ, where J is the derivative of b̂ in ρ.
func (f *Fit) ChosenDF() float64 {
	gradient := f.gradient()
	active, pulls := f.active(gradient), f.pulls()
	if active == nil {
		return 0
	}
	moved, change, image := mat.NewDense(len(active), len(active), nil), make([]float64, len(f.b)), make([]float64, len(f.b))
	for a, k := range active {
		clear(change)
		copy(f.own(k, change), pulls[k])
		f.factor.Solve(change, change)
		f.matrix.MulVec(image, change)
		f.factor.Solve(image, image)
		for b, l := range active {
			moved.Set(a, b, kernel.Dot(pulls[l], f.own(l, image))/f.dispersion())
		}
	}
	var cholesky mat.Cholesky
	var product mat.Dense
	if !cholesky.Factorize(f.hessian(active, gradient)) {
		return 0
	}
	_ = cholesky.SolveTo(&product, moved) // weights near infinity make it ill-conditioned, but only by their scale
	return max(mat.Trace(&product), 0)
}

// Criterion is −2 times the restricted log-likelihood of a linear model whose prior weights are 1,
// and the number of parameters that lme4 counts for it.
func (f *Fit) Criterion() (value float64, parameters int) {
	rows, _ := f.Model.Size()
	parameters = int(rows-int64(f.freeRows)) + len(f.penalties) + 1
	return f.logRatio + f.freeRows*(1+math.Log(2*math.Pi*f.dispersion())), parameters
}

// Describe summarises each term of a fit that converged. Its tests refer to df residual degrees of
// freedom, or +Inf if the dispersion is known. With none, there are no tests.
func (f *Fit) Describe(ctx context.Context, dispersion, df float64) ([]penalised.Fitted, error) {
	nan, all := math.NaN(), make([]penalised.Fitted, len(f.terms))
	for t, term := range f.terms {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		d := &all[t]
		*d = penalised.Fitted{Weights: f.Weights(t), EDF: f.edf(term.Column, term.Coefficients), ReferenceDF: nan, Statistic: nan, P: nan, Variance: nan}
		if term.Variance {
			if d.Variance = dispersion / f.added[term.Column]; d.EDF < zeroDF && term.Given[0] < 0 {
				d.Variance = 0
			}
		}
		if term.Tested && df > 0 && dispersion > 0 {
			if d.ReferenceDF, d.Statistic, d.P = f.test(ctx, t, dispersion, df); !math.IsInf(df, 1) {
				d.Statistic /= d.ReferenceDF
			}
		}
	}
	return all, ctx.Err()
}

// Covariance returns the Bayesian covariance of the coefficients, with their standard errors. It spends the fit.
func (f *Fit) Covariance(dispersion float64) (*information.Mapped, []float64) {
	covariance := &information.Mapped{Working: f.inverse.Covariance(), Map: f.toCoefficients(), Factor: dispersion}
	errors, variance, m := make([]float64, f.Coefficients()), covariance.NewVariance(), covariance.Map
	for j := range errors {
		if e := m.Start[j]; m.Start[j+1] == e+1 {
			errors[j] = math.Abs(m.Value[e]) * math.Sqrt(dispersion*f.inverse.Diagonal(int(m.Index[e])))
		} else {
			errors[j] = math.Sqrt(max(variance([]int{j}, []float64{1}), 0))
		}
		if j < f.Parametric && f.skipped[j] {
			errors[j] = math.NaN()
		}
	}
	return covariance, errors
}
