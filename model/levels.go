package model

import (
	"context"
	"math"
	"slices"

	"bigfit/engine"
	"bigfit/internal/fitted"
	"bigfit/internal/fitted/grouped"
	"bigfit/internal/fitted/modelfile"
	"bigfit/internal/numeric/meta"
	"bigfit/internal/text/usage"
)

func byLevel(levels *grouped.Model, err error) (*Model, error) {
	if err != nil {
		return nil, err
	}
	return &Model{levels: levels}, nil
}

// Level is what became of one level of Options.By.
type Level struct {
	Name string
	N    int64 // rows used
	// Failure says why it has no fit, and NotPooled why its fit is not in the pool. Each may be "".
	Failure, NotPooled string
	// Own is its estimate of the pooled term, and Shrunken the best linear unbiased prediction.
	Own, Shrunken []Coefficient
}

// Levels lists those of Options.By, in order. One that could not be fitted is no error, so look at each Failure.
func (m *Model) Levels() (all []Level) {
	if m.levels == nil {
		return nil
	}
	for _, l := range m.levels.Levels {
		level := Level{Name: l.Name, N: l.N, Failure: l.Failure, NotPooled: l.Unpooled}
		if l.Pooled.Values != nil {
			level.Own, level.Shrunken = m.coefficientsOf(l.Pooled), m.coefficientsOf(m.levels.Pooled.Shrink(l.Pooled))
		}
		all = append(all, level)
	}
	return all
}

// Level returns the fit of the named level of Options.By. It cannot be refitted by itself.
func (m *Model) Level(ctx context.Context, name string) (*Model, error) {
	if m.levels == nil {
		return nil, usage.Errorf("the model has no levels\n  Fit it with --by.")
	}
	return usable(m.levels.Only(ctx, name, modelfile.Everything))
}

// Heterogeneity is how much the levels differ in the pooled term.
type Heterogeneity struct {
	Between  [][]float64 // the covariance of their true coefficients
	ISquared float64     // a share, from 0 to 1
	// Q is Cochran's statistic, with its degrees of freedom and its p-value.
	Q  float64
	DF int
	P  float64
}

// Heterogeneity is nil unless the model was fitted with Options.Pool.
func (m *Model) Heterogeneity() *Heterogeneity {
	if m.levels == nil || m.levels.Pooled == nil {
		return nil
	}
	p := m.levels.Pooled
	return &Heterogeneity{slices.Collect(slices.Chunk(slices.Clone(p.Between), len(p.Names))), p.ISquared, p.Q, p.DF, p.P()}
}

func (m *Model) levelsSummary() Summary {
	all, nan := m.levels, math.NaN()
	_, unfitted := all.Failed()
	return Summary{
		Formula: all.Spec.Formula, Family: string(all.Options.Family), Link: string(all.Options.Link), N: all.N(), LeftOut: total(all.LeftOut) + unfitted,
		Deviance: nan, NullDeviance: nan, Dispersion: nan, AIC: nan, Shape: nan, Scale: nan, WithinRSquared: nan, EDF: nan, LogLikelihood: nan, Parameters: nan, BIC: nan,
		Converged: all.Options.Finish != engine.NoFinish && all.Unconverged() == nil, Notes: slices.Clone(all.Notes),
	}
}

func (m *Model) coefficientsOf(e meta.Estimate) (all []Coefficient) {
	for _, c := range m.levels.Pooled.Coefficients(e, fitted.DefaultLevel) {
		all = append(all, Coefficient(c))
	}
	return all
}

func (m *Model) pooledCoefficients() []Coefficient {
	if m.levels.Pooled == nil {
		return nil
	}
	return m.coefficientsOf(m.levels.Pooled.Mean)
}

func (m *Model) pooledCovariance(i, j int) float64 {
	p := m.levels.Pooled
	if p == nil {
		return math.NaN()
	}
	return p.Mean.Covariance[i*len(p.Names):][:len(p.Names)][j]
}
