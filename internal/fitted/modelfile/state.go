package modelfile

import (
	"bigfit/engine"
	"bigfit/engine/design"
	"bigfit/internal/family"
	"bigfit/internal/fitted"
	"bigfit/internal/numeric/calibration"
	"bigfit/internal/opaque"
	"bigfit/internal/rows"
)

// state is the small part of what a refit starts from.
type state struct {
	Totals   totals    `json:"totals"`
	Deviance float64   `json:"deviance"`
	Null     nullFit   `json:"null"`
	Entries  float64   `json:"entries,omitempty"`
	Nuisance float64   `json:"nuisance,omitempty"`
	Aliased  []int     `json:"aliased,omitempty"`
	Bases    [][]basis `json:"bases,omitempty"`
	Bins     []bin     `json:"bins,omitempty"`
	Bordered bool      `json:"bordered,omitempty"` // the form of its information
}

type totals struct {
	Rows         int64   `json:"rows"`
	LeftOut      LeftOut `json:"left_out"`
	Weight       float64 `json:"weight"`
	Outcome      float64 `json:"outcome"`
	Squares      float64 `json:"squares"`
	Constant     float64 `json:"constant"`
	NoLikelihood bool    `json:"no_likelihood,omitempty"`
	HasOffset    bool    `json:"has_offset,omitempty"`
}

type nullFit struct {
	Intercept   float64 `json:"at"`
	Deviance    float64 `json:"deviance"`
	Score       float64 `json:"score"`
	Information float64 `json:"information"`
}

type basis struct {
	Column int       `json:"column"`
	Index  []int     `json:"index"`
	Weight []float64 `json:"weight"`
	Shrink float64   `json:"shrink"`
}

func insideState(r *engine.Result) *opaque.State {
	if r.State == nil {
		return nil
	}
	return *opaque.Inside(r.State)
}

func stateOf(s *opaque.State) *state {
	if s == nil {
		return nil
	}
	t := s.Totals
	return &state{
		Totals:   totals{t.Rows, LeftOut(t.LeftOut), t.Weight, t.Outcome, t.Squares, t.Constant, t.NoLikelihood, t.HasOffset},
		Deviance: s.Deviance, Null: nullFit(s.Null), Entries: s.Entries, Nuisance: s.Nuisance, Aliased: s.Aliased,
		Bases:    each(s.Bases, func(round []rows.Basis) []basis { return each(round, func(b rows.Basis) basis { return basis(b) }) }),
		Bins:     each(s.Bins, func(b calibration.Bin) bin { return bin(b) }),
		Bordered: store(s.Information).Bordered,
	}
}

func (s *state) bases() [][]rows.Basis {
	return each(s.Bases, func(round []basis) []rows.Basis {
		return each(round, func(b basis) rows.Basis { return rows.Basis(b) })
	})
}

// engine returns the state of model m, without its arrays.
func (s *state) engine(m *fitted.Model) *opaque.State {
	t := s.Totals
	return &opaque.State{
		Family: fitted.SpecOf(m.Options), Penalised: m.Penalised(), Stored: m.Data.Mark.Rows,
		Totals: family.Totals{
			Rows: t.Rows, LeftOut: design.LeftOut(t.LeftOut), Weight: t.Weight, Outcome: t.Outcome, Squares: t.Squares,
			Constant: t.Constant, NoLikelihood: t.NoLikelihood, HasOffset: t.HasOffset,
		},
		Deviance: s.Deviance, Null: family.NullFit(s.Null), Entries: s.Entries, Nuisance: s.Nuisance, Aliased: s.Aliased,
		Bases: s.bases(), Bins: each(s.Bins, func(b bin) calibration.Bin { return calibration.Bin(b) }),
	}
}
