package modelfile

import (
	"errors"
	"math"
	"slices"

	"bigfit/internal/formula"
	"bigfit/internal/numeric/cornered"
	"bigfit/internal/numeric/information"
	"bigfit/internal/numeric/kernel"
	"bigfit/internal/numeric/tri"
	"bigfit/internal/penalised"
	"bigfit/internal/text/number"
)

// smoothing is what a fit found of its smooths and random effects.
type smoothing struct {
	EDF        float64         `json:"edf"`
	Parameters float64         `json:"parameters"`
	REML       number.Nullable `json:"reml"`
	Terms      []component     `json:"terms"`
}

type component struct {
	Weights     []float64       `json:"sp"`
	EDF         float64         `json:"edf"`
	ReferenceDF number.Nullable `json:"ref_df"`
	Statistic   number.Nullable `json:"statistic"`
	P           number.Nullable `json:"p_value"`
	Variance    number.Nullable `json:"variance"`
}

func smoothingOf(fit *penalised.Fit) *smoothing {
	if fit == nil {
		return nil
	}
	return &smoothing{fit.EDF, fit.Parameters, number.Nullable(fit.REML), each(fit.Terms, func(t penalised.Fitted) component {
		return component{t.Weights, t.EDF, number.Nullable(t.ReferenceDF), number.Nullable(t.Statistic), number.Nullable(t.P), number.Nullable(t.Variance)}
	})}
}

func (h *header) smoothing() (*penalised.Fit, error) {
	s, described := h.Smoothing, h.Formula.Components()
	if s == nil && described == nil {
		return nil, nil
	}
	if s == nil || described == nil || !slices.EqualFunc(s.Terms, described, func(t component, c formula.Component) bool { return len(t.Weights) == c.Penalties }) {
		return nil, errors.New("its smooths and random effects do not match its formula")
	}
	return &penalised.Fit{EDF: s.EDF, Parameters: s.Parameters, REML: float64(s.REML), Terms: each(s.Terms, func(t component) penalised.Fitted {
		return penalised.Fitted{
			Weights: t.Weights, EDF: t.EDF, ReferenceDF: float64(t.ReferenceDF), Statistic: float64(t.Statistic), P: float64(t.P), Variance: float64(t.Variance),
		}
	})}, nil
}

// factored is the form of such a model's covariance: a factor on working coordinates, and a map from those.
type factored struct {
	Leading  int64   `json:"leading"`
	Elements int64   `json:"elements"`
	Entries  int64   `json:"map_entries"`
	Factor   float64 `json:"times"`
}

// Its arrays.
const (
	factorOrder   = "factor_order"
	factorStart   = "factor_start"
	factorLater   = "factor_later"
	factorValues  = "factor_values"
	factorPivots  = "factor_reciprocals"
	inverseCorner = "inverse_corner"
	mapStart      = "map_start"
	mapIndex      = "map_index"
	mapValues     = "map_values"
)

func factoredOf(covariance information.Covariance) *factored {
	m, mapped := covariance.(*information.Mapped)
	if !mapped {
		return nil
	}
	_, reciprocals, elements, _ := m.Working.(cornered.Covariance).Parts()
	return &factored{int64(len(reciprocals)), int64(len(elements)), int64(len(m.Map.Value)), m.Factor}
}

func factoredArrays(covariance information.Covariance) []array {
	m, mapped := covariance.(*information.Mapped)
	if !mapped {
		return nil
	}
	s, reciprocals, elements, corner := m.Working.(cornered.Covariance).Parts()
	return []array{
		{factorOrder, asFloats(s.Order)}, {factorStart, asFloats(s.Start)}, {factorLater, asFloats(s.Later)},
		{factorValues, elements}, {factorPivots, reciprocals}, {inverseCorner, corner},
		{mapStart, asFloats(m.Map.Start)}, {mapIndex, asFloats(m.Map.Index)}, {mapValues, m.Map.Value},
	}
}

func asFloats[T int | int32](values []T) []float64 {
	floats := make([]float64, len(values))
	for k, value := range values {
		floats[k] = float64(value)
	}
	return floats
}

// asWhole gives the least int32 for anything that is not one, which no check lets through.
func asWhole[T int | int32](values []float64) []T {
	whole := make([]T, len(values))
	for k, value := range values {
		if whole[k] = math.MinInt32; math.Abs(value) <= math.MaxInt32 && value == math.Trunc(value) {
			whole[k] = T(value)
		}
	}
	return whole
}

// factoredLengths gives the length of each array that the header's covariance should have.
func (h *header) factoredLengths() map[string]int64 {
	f, width := h.Factored, int64(h.Formula.Width())
	if f == nil || f.Leading < 0 || f.Leading > width {
		return nil
	}
	return map[string]int64{
		factorOrder: width, factorStart: f.Leading + 1, factorLater: f.Elements, factorValues: f.Elements, factorPivots: f.Leading,
		inverseCorner: tri.Bytes(int(width-f.Leading)) / 8, mapStart: int64(h.Formula.P()) + 1, mapIndex: f.Entries, mapValues: f.Entries,
	}
}

func (c *contents) factored(h *header) (information.Covariance, error) {
	for name, length := range h.factoredLengths() {
		if int64(len(c.arrays[name])) != length {
			return nil, errors.New("its covariance is missing")
		}
	}
	s, err := cornered.Restore(asWhole[int32](c.arrays[factorOrder]), asWhole[int](c.arrays[factorStart]), asWhole[int32](c.arrays[factorLater]))
	if err != nil {
		return nil, err
	}
	m := kernel.SparseRows{Start: asWhole[int32](c.arrays[mapStart]), Index: asWhole[int32](c.arrays[mapIndex]), Value: c.arrays[mapValues]}
	sound := m.Start[0] == 0 && slices.IsSorted(m.Start) && int(m.Start[len(m.Start)-1]) == len(m.Index)
	for j := 0; sound && j < len(m.Start)-1; j++ {
		last := int32(-1)
		for _, index := range m.Index[m.Start[j]:m.Start[j+1]] {
			sound, last = sound && index > last && int(index) < s.Size(), index
		}
	}
	if !sound {
		return nil, errors.New("the map of its covariance is out of order")
	}
	return &information.Mapped{Working: s.NewCovariance(c.arrays[factorPivots], c.arrays[factorValues], c.arrays[inverseCorner]), Map: m, Factor: h.Factored.Factor}, nil
}
