package model

import (
	"bigfit/internal/fitted"
	"slices"
)

// Smooth is one line of mgcv's table of smooth terms.
type Smooth struct {
	Term      string    // such as s(x), or s(x):gA for one level of a by
	EDF       float64   // its effective degrees of freedom
	SP        []float64 // the weight of each penalty, as s takes it
	RefDF     float64   // of the test that the term is zero
	Statistic float64   // F where the dispersion is estimated, χ² otherwise
	P         float64
}

// Smooths describes the terms written with s, te or ti.
func (m *Model) Smooths() (all []Smooth) {
	for _, c := range m.components() {
		if !c.Bar {
			all = append(all, Smooth{c.Label, c.EDF, slices.Clone(c.Weights), c.ReferenceDF, c.Statistic, c.P})
		}
	}
	return all
}

// Variance is one variance component.
type Variance struct {
	Term     string // such as (1 | g), (0 + x | g) or s(g)
	Levels   int
	Variance float64
}

// Variances describes the random effects. A linear model's residual variance is its Summary's Dispersion.
func (m *Model) Variances() (all []Variance) {
	for _, c := range m.components() {
		if c.Smooth == nil {
			all = append(all, Variance{c.Label, c.Count, c.Variance})
		}
	}
	return all
}

func (m *Model) components() []fitted.Component {
	if m.levels != nil {
		return nil
	}
	return m.fit.Components()
}
