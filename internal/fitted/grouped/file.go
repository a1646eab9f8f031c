package grouped

import (
	"context"
	"encoding/json"
	"errors"
	"slices"

	"bigfit/colstore"
	"bigfit/engine/design"
	"bigfit/internal/fitted"
	"bigfit/internal/fitted/modelfile"
	"bigfit/internal/formula"
	"bigfit/internal/numeric/meta"
	"bigfit/internal/text/number"
)

// These structs are part of the model format.

type saved struct {
	Levels  []savedLevel             `json:"levels"`
	LeftOut modelfile.LeftOut        `json:"left_out"`
	Inputs  map[string]colstore.Kind `json:"inputs"`
	Ranges  map[string][2]float64    `json:"ranges,omitempty"`
	Notes   []string                 `json:"notes,omitempty"`
	Pool    []string                 `json:"pool,omitempty"`
	Pooled  *savedPool               `json:"pooled,omitempty"`
}

type savedLevel struct {
	Name       formula.Level   `json:"name"`
	Rows       int64           `json:"rows"`
	Failure    string          `json:"failure,omitempty"`
	Model      int             `json:"model"`
	N          int64           `json:"n"`
	Deviance   number.Nullable `json:"deviance"`
	Dispersion number.Nullable `json:"dispersion"`
	Pooled     estimate        `json:"pooled,omitzero"`
	Unpooled   string          `json:"unpooled,omitempty"`
}

type estimate struct {
	Values     []float64 `json:"estimates"`
	Covariance []float64 `json:"covariance"`
}

type savedPool struct {
	Names    []string  `json:"names"`
	Mean     estimate  `json:"mean"`
	Between  []float64 `json:"between"`
	Q        float64   `json:"q"`
	DF       int       `json:"df"`
	ISquared float64   `json:"i_squared"`
	Unlike   bool      `json:"unlike,omitempty"`
}

// Save writes the model at path. If it fails, what was there is left as it was.
func (m *Model) Save(ctx context.Context, path string) error {
	s := saved{LeftOut: modelfile.LeftOut(m.LeftOut), Inputs: m.inputs, Ranges: m.ranges, Notes: m.Notes, Pool: m.Pool}
	for _, l := range m.Levels {
		s.Levels = append(s.Levels, savedLevel{
			formula.Level(l.Name), l.Rows, l.Failure, l.shelved, l.N, number.Nullable(l.Deviance), number.Nullable(l.Dispersion), estimate(l.Pooled), l.Unpooled,
		})
	}
	if p := m.Pooled; p != nil {
		s.Pooled = &savedPool{p.Names, estimate(p.Mean), p.Between, p.Q, p.DF, p.ISquared, p.Unlike}
	}
	levels, err := json.Marshal(s)
	if err != nil {
		return err
	}
	return (&modelfile.Bundle{Spec: m.Spec, Options: m.Options, SEFor: m.SEFor, Data: m.Data, Levels: levels, Models: m.shelf}).Save(ctx, path)
}

// Load reads a file of either kind, and so returns one of the two models.
func Load(ctx context.Context, path string, parts modelfile.Parts) (*fitted.Model, *Model, error) {
	single, b, err := modelfile.Load(ctx, path, parts)
	if b == nil {
		return single, nil, err
	}
	m, err := restore(b)
	if err != nil {
		b.Models.Close()
		return nil, nil, modelfile.Damaged(path, err)
	}
	return nil, m, nil
}

func restore(b *modelfile.Bundle) (*Model, error) {
	var s saved
	if err := json.Unmarshal(b.Levels, &s); err != nil {
		return nil, err
	}
	plan, err := fitted.Prepare(fitted.Request{Spec: b.Spec, Options: b.Options, SEFor: b.SEFor})
	if err != nil {
		return nil, err
	}
	m := &Model{
		Spec: b.Spec, Options: plan.Request().Options, SEFor: b.SEFor, Pool: s.Pool, Data: b.Data,
		LeftOut: design.LeftOut(s.LeftOut), Notes: s.Notes, inputs: s.Inputs, ranges: s.Ranges, shelf: b.Models,
	}
	k := 0
	if p := s.Pooled; p != nil {
		k, m.Pooled = len(p.Names), &Pooled{meta.Pool{Mean: meta.Estimate(p.Mean), Between: p.Between, Q: p.Q, DF: p.DF, ISquared: p.ISquared}, p.Names, p.Unlike}
	}
	for _, l := range s.Levels {
		m.Levels = append(m.Levels, Level{string(l.Name), l.Rows, l.Failure, l.N, float64(l.Deviance), float64(l.Dispersion), meta.Estimate(l.Pooled), l.Unpooled, l.Model})
	}
	unsound := func(e meta.Estimate) bool { return k == 0 || len(e.Values) != k || len(e.Covariance) != k*k }
	incomplete := func(l Level) bool {
		return (l.Pooled.Values != nil || k > 0 && l.Failure+l.Unpooled == "") && unsound(l.Pooled)
	}
	switch {
	case b.Spec.By == "" || len(m.Fitted()) == 0 || slices.ContainsFunc(m.Levels, func(l Level) bool { return l.shelved < 0 || l.shelved >= m.shelf.Len() }):
		return nil, errors.New("its levels do not match its models")
	case (m.Pooled == nil) != (m.Pool == nil), slices.ContainsFunc(m.Levels, incomplete),
		m.Pooled != nil && (unsound(m.Pooled.Mean) || len(m.Pooled.Between) != k*k || len(m.InPool()) == 0):
		return nil, errors.New("its pooled estimates are incomplete")
	}
	return m, nil
}
