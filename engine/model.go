package engine

import (
	"context"
	"math"

	"bigfit/engine/design"
	"bigfit/engine/internal/exact"
	"bigfit/internal/numeric/kernel"
	"bigfit/internal/numeric/tri"
)

// model is the objective of a fit. Exactly one of glm and survival is set.
type model struct {
	exact.Objective
	glm      *exact.GLM
	survival *exact.Survival

	saturated float64 // the negative binomial's log-likelihood constant
	exactLine bool    // Huber's scale has fallen to zero
}

func glmModel(glm *exact.GLM) *model { return &model{Objective: glm, glm: glm, saturated: math.NaN()} }

func (f *fit) newModel(ctx context.Context, source design.Source) (*model, error) {
	if !f.family.Cox() {
		return glmModel(exact.NewGLM(source, f.family, f.env, f.typical.intercept)), nil
	}
	memory := f.Memory * 3 / 4
	if f.errorKind() == "robust" || f.errorKind() == "cluster" {
		memory = f.Memory / 2
	}
	if f.Penalty.path() {
		memory /= 2 // the held-out rows are sorted too
	}
	if f.newton {
		memory = max(min(memory, f.Memory-2*tri.Bytes(f.p)), memory/4)
	}
	survival, err := exact.NewSurvival(ctx, source, f.env, f.Ties == "breslow", f.Clustered, memory)
	return &model{Objective: survival, survival: survival}, err
}

func (m *model) close() {
	if m.survival != nil {
		m.survival.Close()
	}
}

// rows is known once the model has been evaluated.
func (m *model) rows() int64 {
	if m.survival != nil {
		return m.survival.Summary().Rows
	}
	return m.glm.Totals().Rows
}

// summarise fills in what the result says of the fit as a whole at a point.
func (f *fit) summarise(ctx context.Context, m *model, at *exact.Point) error {
	r := f.result
	r.N, r.Rank, r.Deviance, r.Dispersion = m.rows(), f.p, at.Deviance, 1
	for _, aliased := range r.Aliased {
		if aliased {
			r.Rank--
		}
	}
	if math.IsInf(r.Deviance, 0) {
		r.Deviance = math.NaN()
	}
	if m.survival != nil {
		return f.summariseSurvival(ctx, m.survival, at)
	}
	fam, totals := m.glm.Family(), m.glm.Totals()
	r.LeftOut, r.StudentT = totals.LeftOut, fam.EstimatesDispersion()
	constant, pearson := totals.Constant, at.Pearson
	switch {
	case fam.Huber():
		if r.Scale = fam.Nuisance(); m.exactLine {
			r.Scale = 0
		}
	case fam.Negbin():
		r.Shape, constant = fam.Nuisance(), m.saturated
	case totals.NoLikelihood:
		constant = math.NaN()
	case fam.Linear():
		pearson = at.Deviance
	}
	if fam.Huber() {
		r.Dispersion = r.Scale * r.Scale
	} else if fam.EstimatesDispersion() {
		if r.Dispersion = pearson / float64(r.N-int64(r.Rank)); r.N <= int64(r.Rank) || math.IsInf(pearson, 0) {
			r.Dispersion = math.NaN()
		}
	}
	if !f.Penalty.active() {
		r.AIC = fam.AIC(r.Deviance, constant, float64(r.N), totals.Weight, r.Rank)
	}
	if !math.IsNaN(r.Deviance) {
		r.Bins = binFitted(fam, m.glm.Sample(), r.Dispersion)
	}
	if fam.Huber() || r.Stop != Converged && r.Stop != PassesDone {
		return nil
	}
	null, err := m.glm.FitNull(ctx)
	r.NullDeviance = null.Deviance
	return err
}

func (f *fit) summariseSurvival(ctx context.Context, survival *exact.Survival, at *exact.Point) (err error) {
	r, summary := f.result, survival.Summary()
	r.LeftOut, r.Events, r.Means = summary.LeftOut, summary.Events, summary.Mean
	r.Centre = kernel.Dot(summary.Mean, at.Theta) + summary.MeanOffset
	if !f.Penalty.active() {
		r.AIC = r.Deviance + 2*float64(r.Rank)
	}
	if r.Stop != Converged && r.Stop != PassesDone || math.IsNaN(r.Deviance) {
		return nil
	}
	null := &exact.Point{Theta: make([]float64, f.p)}
	if err := survival.Evaluate(ctx, null, exact.Request{}); err != nil {
		return err
	}
	r.NullDeviance = null.Deviance
	f.env.Read += f.env.Stored
	r.Bins, err = binEvents(ctx, survival, at.Theta)
	return err
}
