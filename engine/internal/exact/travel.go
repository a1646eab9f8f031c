package exact

import (
	"cmp"
	"encoding/gob"
	"errors"

	"bigfit/internal/numeric/information"
	"bigfit/internal/pass"
	"bigfit/internal/rows"
	"bigfit/sparse"
)

// This file has what lets each request go to a cluster, and its sum come back.

func init() {
	for _, kind := range []any{
		new(evaluation), new(meatRequest), new(momentRequest), new(motionRequest), new(normRequest), new(nullRequest), new(productRequest), workingRows{},
	} {
		gob.Register(kind)
	}
}

func require(holds bool, fault string) error {
	if !holds {
		return errors.New(fault)
	}
	return nil
}

func checkOptional(layout *sparse.Layout, vector []float64) error {
	if vector == nil {
		return nil
	}
	return pass.CheckVectors(layout, vector)
}

func checkForm(layout *sparse.Layout, form information.Form) error {
	return require(form == nil || form.Size() == layout.P, "its matrix is of another size than the model")
}

func checkOrigin(layout *sparse.Layout, origin []float64) error {
	return require(len(origin) == len(layout.Dense), "its moments lack an origin")
}

func (w workingRows) Check(layout *sparse.Layout) error {
	return cmp.Or(w.Family.Check(), checkOptional(layout, w.Theta))
}

func (e *evaluation) Check(layout *sparse.Layout) error {
	err := cmp.Or(e.Family.Check(), pass.CheckVectors(layout, e.Theta), checkOptional(layout, e.Step), checkForm(layout, e.Information),
		require(e.SampleStride > 0, "its sample has no stride"))
	if err == nil && e.Moments {
		return checkOrigin(layout, e.Origin)
	}
	return err
}

func (s *evaluationSum) Contents() []any {
	contents := []any{&s.Scalars, &s.Sample}
	if s.request.Score {
		contents = append(contents, s.Score)
	}
	if s.Information != nil {
		contents = append(contents, s.Information.Contents()...)
	}
	if s.Shape != nil {
		contents = append(contents, s.Shape.Contents()...)
	}
	if s.Moments != nil {
		contents = append(contents, s.Moments.contents()...)
	}
	return contents
}

func (r *meatRequest) Check(layout *sparse.Layout) error {
	const hc3 = 2
	l := r.Leverage
	return cmp.Or(r.Family.Check(), pass.CheckVectors(layout, r.Theta), require(r.Structure != nil, "it has no matrix"), checkForm(layout, r.Structure),
		require(l.Power == 0 || l.Power > 0 && l.Power <= hc3 && l.Bread != nil && l.Bread.Size() == layout.P, "its leverages do not suit the model"))
}

func (s *meatSum) Contents() []any { return s.Meat.Contents() }

func (r *momentRequest) Check(layout *sparse.Layout) error {
	return cmp.Or(require(r.P == layout.P, "its moments are of another size than the model"), checkOrigin(layout, r.Origin))
}

func (s *momentSum) Contents() []any { return s.Moments.contents() }

func (m *MomentSums) contents() []any { return []any{&m.Sums.Weight, m.Sums.Mean, m.Sums.Variance} }

func (r *motionRequest) Check(layout *sparse.Layout) error {
	return cmp.Or(r.Family.Check(), pass.CheckVectors(layout, r.Theta, r.Direction))
}

func (s *motionSum) Contents() []any { return []any{&s.Motion} }

func (r *normRequest) Check(layout *sparse.Layout) error {
	return cmp.Or(require(r.P == layout.P, "its norms are of another size than the model"),
		pass.CheckVectors(layout, r.Combinations...), rows.Round(r.Scattered).Check(layout))
}

func (s *normSum) Contents() []any { return []any{s.Residual, s.Column, s.Replaced} }

func (r *nullRequest) Check(*sparse.Layout) error { return r.Family.Check() }

func (s *nullSum) Contents() []any { return []any{&s.Null} }

func (r *productRequest) Check(layout *sparse.Layout) error {
	return cmp.Or(r.Family.Check(), pass.CheckVectors(layout, r.Theta, r.V))
}

func (s *productSum) Contents() []any { return []any{s.Product} }
